//! seq's formats and numbers. The input is a format and up to three operands, separated by NUL.
//!
//! The printer is held to `printf`, and the integers to `i128`.

#![no_main]

use pipebox::sys::long_double::{Conversion, LongDouble};
use pipebox_fuzz::seq::{format::Format, integer::Integer, operand::Bounds, printer::Printer};

fn value(integer: &Integer) -> Option<i128> {
    let mut text = Vec::new();
    integer.write(0, &mut text);
    str::from_utf8(&text).expect("digits are ASCII").parse().ok()
}

fn check_integers(mut first: Integer, step: &Integer) {
    let values = value(&first).zip(value(step));
    assert!(values.is_none_or(|(one, other)| first.compare(step) == one.cmp(&other)));
    first.add(step);
    assert!(values.is_none_or(|(one, other)| value(&first) == one.checked_add(other)));
}

fn check_printer(conversion: &Conversion, number: LongDouble) {
    // Wider ones only take time.
    if conversion.width.max(conversion.precision.unwrap_or(0)) < 2000 {
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        Printer::new(conversion).print(number, &mut ours).expect("it fits");
        number.print(conversion, &mut theirs).expect("it fits");
        assert_eq!(ours, theirs);
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let words: Vec<&[u8]> = input.split(|&byte| byte == 0).take(4).collect();
    let format = Format::parse(words[0]);
    let Some(Ok(bounds)) = (words.len() > 1).then(|| Bounds::parse(&words[1..])) else { return };
    if let Some((first, step, _)) = bounds.integers(true) {
        check_integers(first, &step);
    }
    let Ok([first, step, last]) = bounds.floats() else { return };
    let conversion = format.map_or_else(|_| bounds.conversion(true), |format| format.conversion);
    for number in [first, last, first + LongDouble::from(3) * step] {
        check_printer(&conversion, number);
    }
});
