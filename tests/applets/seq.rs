use assert_cmd::assert::Assert;

use crate::common::{self, samples::pick};
use crate::expect_on_any_path;

fn run_script(text: &str) -> Assert {
    common::run_script(&["seq"], text)
}

#[test]
fn integers_of_any_size_match_a_naive_model() {
    common::for_seeds(100, |rng| {
        let near = pick(rng, &[0, 1000, 10_i128.pow(19), 1 << 64, 10_i128.pow(30)]) * pick(rng, &[1, -1]);
        let step = pick(rng, &[1, 1, 2, 7, 333, 999, 1000, 10_i128.pow(29) + 1]) * pick(rng, &[1, -1]);
        let first = near - step * rng.i128(0..1500) + rng.i128(-2..3);
        let count = pick(rng, &[0, 1, 2, 999, 3000]);
        let last = first + step * count - step.signum() * rng.i128(1..=step.abs());
        let separator = pick(rng, &["\n", "", ", "]);
        let is_padded = rng.bool();
        let operands = [first, step, last].map(|number| number.to_string());
        let width = if is_padded { operands[0].len().max(operands[2].len()) } else { 0 };
        let numbers: Vec<_> = (0..count).map(|index| format!("{:0width$}", first + index * step)).collect();
        let expected = numbers.join(separator) + if count > 0 { "\n" } else { "" };
        let words = [
            "seq",
            if is_padded { "-ws" } else { "-s" },
            separator,
            &operands[0],
            &operands[1],
            &operands[2],
        ];
        expect_on_any_path(rng, &words, "C", b"", expected.as_bytes());
    });
}

#[test]
fn integers_may_be_too_large_for_a_long_double() {
    let nines = "9".repeat(5000);
    let zeros = "0".repeat(5000);
    run_script(&format!("seq {nines} inf | head -n2")).stdout(format!("{nines}\n1{zeros}\n"));
    run_script(&format!("seq -f%g {nines}"))
        .code(1)
        .stderr(predicates::str::contains("invalid floating point"));
}

#[test]
fn a_format_that_printf_refuses_is_an_error() {
    run_script("seq -f %2147483648g 1")
        .code(1)
        .stderr("seq: write error: Value too large for defined data type\n");
}

#[test]
#[ignore = "needs the locale de_DE.UTF-8"]
fn digits_after_a_decimal_comma_set_the_precision() {
    common::expect_locale("de_DE.UTF-8");
    let sequences = [
        ("1 0,5 2", "1,0 1,5 2,0\n"),
        ("1,25 0.5 2", "1,25 1,75\n"),
        ("1 2,5e-1 1,5", "1,00 1,25 1,50\n"),
        ("0x1,8 3", "1,5 2,5\n"),
        ("-w 8 10,5", "08 09 10\n"),
    ];
    for (arguments, expected) in sequences {
        run_script(&format!("LC_ALL=de_DE.UTF-8 seq -s ' ' {arguments}")).success().stdout(expected);
    }
}
