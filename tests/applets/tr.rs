//! tr against a naive model.

use assert_cmd::assert::Assert;
use fastrand::Rng;

use crate::common::samples::pick;
use crate::{common, expect_on_any_path};

fn run_script(text: &str) -> Assert {
    common::run_script(&["tr"], text)
}

fn bytes(rng: &mut Rng) -> Vec<u8> {
    let len = pick(rng, &[1, 2, 10, 100, 400]);
    let first = rng.u8(..);
    let is_range = rng.bool();
    (0..len).map(|step| if is_range { first.wrapping_add(step as u8) } else { rng.u8(..) }).collect()
}

#[test]
fn any_sets_on_every_path_match_a_naive_model() {
    let _paths = common::paths::expect(common::paths::ALL);
    common::for_seeds(100, |rng| {
        let options = pick(rng, &["--", "-c", "-t", "-s", "-cs", "-d", "-cd", "-ds", "-cds"]);
        let first = bytes(rng);
        let second = bytes(rng);
        let alphabet = bytes(rng);
        let alphabet = [&first[..], &second, &alphabet].concat();
        let mut input = Vec::new();
        for _ in 0..pick(rng, &[0, 3, 100, 2000]) {
            input.extend(vec![pick(rng, &alphabet); pick(rng, &[1, 1, 1, 1, 1, 2, 3, 70])]);
        }
        let spell = |set: &[u8]| set.iter().map(|byte| format!("\\{byte:03o}")).collect::<String>();
        let sets = [spell(&first), spell(&second)];
        let sets = &sets[..if options.ends_with('d') { 1 } else { 2 }];

        let others = (0..=u8::MAX).filter(|byte| !first.contains(byte)).collect();
        let mut first = if options.contains('c') { others } else { first };
        first.truncate(if options == "-t" { second.len() } else { usize::MAX });
        let images: [_; 256] =
            std::array::from_fn(|byte| match first.iter().rposition(|&it| it == byte as u8) {
                Some(_) if options.contains('d') => None,
                Some(index) => Some(second[index.min(second.len() - 1)]),
                None => Some(byte as u8),
            });
        let mut expected: Vec<u8> = input.iter().filter_map(|&byte| images[usize::from(byte)]).collect();
        expected.dedup_by(|byte, before| options.contains('s') && byte == before && second.contains(byte));

        let words: Vec<_> = ["tr", options].into_iter().chain(sets.iter().map(String::as_str)).collect();
        expect_on_any_path(rng, &words, "C.UTF-8", &input, &expected);
    });
}

#[test]
fn a_repeat_of_any_length_is_not_spelled_out() {
    run_script("echo abc | tr '[a*9000000000000000000]bc' '[x*9000000000000000000]y[z*]'")
        .success()
        .stdout("xyz\n");
}
