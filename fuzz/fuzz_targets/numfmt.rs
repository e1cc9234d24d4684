//! numfmt's numbers and formats. The input is five bytes that pick the options, a number, a NUL and a format.
//!
//! Scaling in integers is held to scaling in floats, and the digits that are written to those of `printf`.

#![no_main]

use bstr::ByteSlice;
use pipebox::memory::Buffer;
use pipebox::sys::locale::Locale;
use pipebox::sys::long_double::LongDouble;
use pipebox_fuzz::numfmt::format::Format;
use pipebox_fuzz::numfmt::number::{Notation, Units};
use pipebox_fuzz::numfmt::printer::Printer;
use pipebox_fuzz::numfmt::report::Report;
use pipebox_fuzz::numfmt::scale::{Magnitude, Rounding, Scale, Scaled};

const UNITS: [Units; 5] = [Units::None, Units::Si, Units::Iec, Units::IecI, Units::Auto];
const ROUNDINGS: [Rounding; 5] =
    [Rounding::Up, Rounding::Down, Rounding::FromZero, Rounding::TowardsZero, Rounding::Nearest];
const SIZES: [u64; 6] = [1, 1, 3, 512, 1000, u64::MAX];

fn pick<T: Copy>(choices: &[T], byte: u8) -> T {
    choices[usize::from(byte) % choices.len()]
}

fn printed(printer: &Printer<'_>, scaled: Scaled) -> Vec<u8> {
    let mut out_buf = Buffer::default();
    printer.print(scaled, printer.format.padding.unwrap_or(0), &mut Report::new(&mut out_buf));
    out_buf.to_vec()
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [from, to, rounding, multiplier, divisor, rest @ ..] = input else { return };
    let (text, format) = rest.split_once_str("\0").unwrap_or((rest, b"%f"));
    let Ok(format) = Format::parse(format) else { return };
    let (locale, point) = (Locale::get(), b".");
    let unit_separator = pick(&[None, Some(&b""[..]), Some(b"_")], from >> 4);
    let notation = Notation { locale, point, group_mark: b",", units: pick(&UNITS, *from), unit_separator };
    let number = match notation.read(text) {
        Ok(number) => number,
        Err(fault) => return assert!(!fault.describe(text).is_empty()),
    };
    let scale = Scale {
        multiplier: pick(&SIZES, *multiplier),
        divisor: pick(&SIZES, *divisor),
        units: pick(&UNITS[..4], *to),
        rounding: pick(&ROUNDINGS, *rounding),
        precision: format.precision,
    };
    let printer =
        Printer { locale, point, format: &format, units: scale.units, unit_separator: b"", suffix: b"" };
    let in_floats = scale.in_floats(&number).ok().map(|scaled| (scaled, printed(&printer, scaled)));
    if let Some(scaled) = scale.in_integers(&number) {
        assert_eq!(Some(&printed(&printer, scaled)), in_floats.as_ref().map(|(_, text)| text));
    }
    if let Some((scaled @ Scaled { magnitude: Magnitude::Digits(digits), precision, .. }, text)) = in_floats {
        let value = LongDouble::from(digits) / 10_u64.pow(precision as u32).into();
        assert_eq!(text, printed(&printer, Scaled { magnitude: Magnitude::Float(value), ..scaled }));
    }
});
