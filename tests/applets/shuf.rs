use std::collections::BTreeMap;
use std::fs;

use bstr::ByteSlice;

use crate::common::samples::{self, ASCII};
use crate::{common, expect_on_any_path};

/// The draws from a source of random bytes, in the plainest arithmetic.
fn draws(source: &[u8]) -> impl FnMut(usize) -> usize {
    let (mut bytes, mut value, mut range) = (source.iter(), 0, 1);
    move |bound| {
        let bound = bound as u128;
        loop {
            while range < bound {
                (value, range) = (256 * value + u128::from(*bytes.next().unwrap()), 256 * range);
            }
            let (draw, is_fair) = (value % bound, value < range - range % bound);
            (value, range) = if is_fair { (value / bound, range / bound) } else { (draw, range % bound) };
            if is_fair {
                return draw as usize;
            }
        }
    }
}

#[test]
fn every_path_matches_a_naive_model() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let source_option = format!("--random-source={}", file.path().display());
    common::for_seeds(80, |rng| {
        let source: Vec<u8> = (0..8000).map(|_| rng.u8(..)).collect();
        fs::write(&file, &source).unwrap();
        let mut draw = draws(&source);
        let input = samples::lines(rng, ASCII);
        let mut lines: Vec<Vec<u8>> = input.split_inclusive(|&byte| byte == b'\n').map(Vec::from).collect();
        lines.iter_mut().filter(|line| !line.ends_with(b"\n")).for_each(|line| line.push(b'\n'));
        let wanted = rng.usize(..300);
        let options = match rng.usize(..3) {
            0 if !lines.is_empty() => {
                lines = (0..wanted).map(|_| lines[draw(lines.len())].clone()).collect();
                format!("-rn{wanted}")
            }
            1 => {
                let count = (rng.usize(..) >> rng.u32(..64)).max(wanted);
                let mut moved = BTreeMap::new();
                for index in 0..wanted {
                    let partner = index + draw(count - index);
                    let [here, there] = [index, partner].map(|at| *moved.get(&at).unwrap_or(&at));
                    moved.extend([(partner, here), (index, there)]);
                }
                lines = (0..wanted).map(|index| format!("{}\n", moved[&index] + 1).into()).collect();
                format!("-n{wanted} -i1-{count}")
            }
            _ => {
                let count = lines.len();
                (0..count).for_each(|index| lines.swap(index, index + draw(count - index)));
                "-".into()
            }
        };
        let words: Vec<_> = ["shuf", &source_option].into_iter().chain(options.split(' ')).collect();
        expect_on_any_path(rng, &words, "C", &input, &lines.concat());
    });
}

#[test]
fn the_kernel_s_draws_are_uniform() {
    let output = common::ours_raw("shuf").args(["-rn60000", "-i0-5"]).output().unwrap();
    for digit in b'0'..b'6' {
        // The bounds lie eleven standard deviations out.
        let count = output.stdout.find_iter(&[digit]).count();
        assert!((9000..11_000).contains(&count), "{count}");
    }
}

#[test]
fn a_sample_takes_memory_only_for_its_results() {
    let script =
        "seq -f %0999.0f 40000 | (ulimit -v 20000; shuf -n3; shuf -n3 -i 1-18446744073709551615) | wc -l
        shuf -i 1-18446744073709551615; shuf -n 1000000000000000000 -i 1-18446744073709551615";
    common::run_script(&["shuf"], script).stdout("6\n").stderr("shuf: memory exhausted\n".repeat(2));
}

#[test]
fn a_file_that_is_shuffled_in_place_survives_a_failure() {
    let script = "seq 9999 >f; (ulimit -f 8; shuf -o f f; shuf -rn 9000 -o f <f); shuf -rn9 --random-source=/dev/null -o f f
        seq 9999 | cmp f && ls -A";
    let assert = common::run_script(&["shuf"], &format!("trap '' XFSZ; {script}"));
    let messages = "shuf: write failed: f: File too large\n".repeat(2) + "shuf: '/dev/null': end of file\n";
    assert.success().stdout("f\n").stderr(messages);
}
