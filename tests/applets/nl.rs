//! nl against a naive model, and at its limits.

use assert_cmd::assert::Assert;

use crate::common::{self, samples, samples::pick, text};
use crate::expect_on_any_path;

fn run_script(text: &str) -> Assert {
    common::run_script(&["nl"], text)
}

/// The styles are those of the footer, the body and the header.
fn model(input: &[u8], styles: [&str; 3], delimiter: &str, label: impl Fn(Option<i64>) -> String) -> Vec<u8> {
    let mut out = Vec::new();
    let mut style = styles[1];
    let mut count = 0;
    for line in text::lines(input, b'\n') {
        if let Some(section) = (0..3).find(|section| line == delimiter.repeat(section + 1).as_bytes()) {
            style = styles[section];
            count = 0;
        } else {
            let is_numbered =
                style == "a" || (style == "t" && !line.is_empty()) || (style == "pb" && line.contains(&b'b'));
            out.extend(label(is_numbered.then_some(count)).bytes().chain(line.iter().copied()));
            count += i64::from(is_numbered);
        }
        out.push(b'\n');
    }
    out
}

#[test]
fn every_path_matches_a_naive_model() {
    let _paths = common::paths::expect(common::paths::ALL);
    common::for_seeds(130, |rng| {
        let (given, delimiter) = pick(rng, &[("\\:", "\\:"), ("é", "é:"), ("éé", "éé"), ("a", "a:")]);
        let mut input = Vec::new();
        for _ in 0..rng.usize(1..5) {
            input.extend(samples::lines(rng, samples::ASCII));
            input.extend(delimiter.repeat(rng.usize(..5)).bytes().chain(rng.bool().then_some(b'\n')));
        }
        let styles = [(); 3].map(|()| pick(rng, &["a", "a", "t", "t", "n", "pb"]));
        let first = pick(rng, &[1, 90, 980, 999_990, -120]);
        let step = pick(rng, &[1, 1, 0, 7, 1001, -3]);
        let width = pick(rng, &[1, 3, 6, 31, 90]);
        let format = pick(rng, &["ln", "rn", "rz"]);
        let separator = pick(rng, &["\t", "", ": "]);
        let label = |count: Option<i64>| match (count.map(|count| first + count * step), format) {
            (None, _) => " ".repeat(width + separator.len()),
            (Some(number), "ln") => format!("{number:<width$}{separator}"),
            (Some(number), "rn") => format!("{number:width$}{separator}"),
            (Some(number), _) => format!("{number:0width$}{separator}"),
        };
        let [footer, body, header] = styles;
        let options =
            format!("nl -f{footer} -b{body} -h{header} -d{given} -v{first} -i{step} -w{width} -n{format} -s");
        let words: Vec<_> = options.split(' ').chain([separator]).collect();
        let expected = model(&input, styles, delimiter, label);
        expect_on_any_path(rng, &words, "C.UTF-8", &input, &expected);
    });
}

#[test]
fn neither_a_long_line_nor_a_wide_label_is_held() {
    for (options, len) in [("", 50_000_008), ("-ba -l2", 50_000_008), ("-w50000000", 100_000_002)] {
        let script = format!("head -c 50000000 /dev/zero | (ulimit -v 32768; nl {options}) | wc -c");
        run_script(&script).stderr("").stdout(format!("{len}\n"));
    }
}

#[test]
fn only_a_number_that_is_printed_overflows() {
    run_script("echo a | nl -v9223372036854775807").success().stdout("9223372036854775807\ta\n");
    run_script("seq 3 | nl -v9223372036854775807")
        .code(1)
        .stdout("9223372036854775807\t1\n")
        .stderr("nl: line number overflow\n");
}
