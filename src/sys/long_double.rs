//! The C library's `long double`, in which the GNU tools read, compute and print numbers.
//!
//! Rust has no such type, so the work is done in `long_double.c`.

use std::cmp::Ordering;
use std::ffi::{c_char, c_int};
use std::io;
use std::ops::{Add, Div, Mul, Neg};

use super::locale::Locale;

unsafe extern "C" {
    fn pipebox_ld_parse(text: *const c_char, in_c: bool, len: &mut usize, range: &mut bool) -> LongDouble;
    safe fn pipebox_ld_compare(left: LongDouble, right: LongDouble) -> c_int;
    safe fn pipebox_ld_is_finite(value: LongDouble) -> bool;
    safe fn pipebox_ld_to_double(value: LongDouble) -> f64;
    safe fn pipebox_ld_from_integer(value: u64) -> LongDouble;
    safe fn pipebox_ld_add(left: LongDouble, right: LongDouble) -> LongDouble;
    safe fn pipebox_ld_multiply(left: LongDouble, right: LongDouble) -> LongDouble;
    safe fn pipebox_ld_divide(left: LongDouble, right: LongDouble) -> LongDouble;
    safe fn pipebox_ld_negate(value: LongDouble) -> LongDouble;
    safe fn pipebox_ld_to_integer(value: LongDouble, whole: &mut u64) -> bool;
    fn pipebox_ld_print(
        to: *mut u8,
        capacity: usize,
        in_c: bool,
        format: *const c_char,
        width: c_int,
        precision: c_int,
        value: LongDouble,
    ) -> c_int;
}

/// A C `long double`: 80 bits on x86 and 128 on aarch64. It compares as floats do: NaN is unordered, and the
/// zeros are equal.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct LongDouble([u64; 2]);

/// The result of `strtold` on the start of a text.
#[derive(Clone, Copy, Debug)]
pub struct Parsed {
    pub value: LongDouble,
    /// The bytes used, with leading white space. 0 if the text starts with no number.
    pub len: usize,
    /// The number overflowed or underflowed.
    pub out_of_range: bool,
}

/// A `printf` conversion.
#[derive(Clone, Debug)]
pub struct Conversion {
    /// Any of `-+ #0'`.
    pub flags: Vec<u8>,
    pub width: usize,
    pub precision: Option<usize>,
    /// One of [`Conversion::LETTERS`].
    pub letter: u8,
}

impl Conversion {
    pub const FLAGS: &[u8; 6] = b"-+ #0'";
    pub const LETTERS: &[u8; 8] = b"aAeEfFgG";

    /// `%0*.*f`.
    pub fn fixed(width: usize, precision: usize) -> Self {
        Self { flags: b"0".to_vec(), width, precision: Some(precision), letter: b'f' }
    }
}

impl LongDouble {
    pub const ZERO: Self = Self([0; 2]);

    /// The number whose bits in memory are these.
    pub fn from_bits(bits: u128) -> Self {
        Self([bits as u64, (bits >> 64) as u64])
    }

    /// Reads the number that `text` starts with, with the decimal point of the user's locale.
    pub fn parse(text: &[u8]) -> Parsed {
        Locale::get();
        parse(text, false)
    }

    /// Like [`parse`](Self::parse), in the C locale.
    pub fn parse_in_c_locale(text: &[u8]) -> Parsed {
        parse(text, true)
    }

    pub fn is_nan(self) -> bool {
        self.partial_cmp(&self).is_none()
    }

    pub fn is_finite(self) -> bool {
        pipebox_ld_is_finite(self)
    }

    /// The nearest `f64`. Distinct numbers may become equal, but never change their order.
    pub fn to_f64(self) -> f64 {
        pipebox_ld_to_double(self)
    }

    /// The number without its fraction, if it is at least 0 and below 2^63.
    pub fn whole_part(self) -> Option<u64> {
        let mut whole = 0;
        pipebox_ld_to_integer(self, &mut whole).then_some(whole)
    }

    /// Appends the number as `printf` writes it in the user's locale.
    pub fn print(self, conversion: &Conversion, to: &mut Vec<u8>) -> io::Result<()> {
        Locale::get();
        self.print_in(false, conversion, to)
    }

    /// Like [`print`](Self::print), in the C locale.
    pub fn print_in_c_locale(self, conversion: &Conversion, to: &mut Vec<u8>) -> io::Result<()> {
        self.print_in(true, conversion, to)
    }

    fn print_in(self, c_locale: bool, conversion: &Conversion, to: &mut Vec<u8>) -> io::Result<()> {
        assert!(Conversion::LETTERS.contains(&conversion.letter));
        let flags = Conversion::FLAGS.iter().copied().filter(|flag| conversion.flags.contains(flag));
        let mut format = [0; 16];
        let bytes = [b'%'].into_iter().chain(flags).chain(*b"*.*L").chain([conversion.letter]);
        format.iter_mut().zip(bytes).for_each(|(to, byte)| *to = byte as c_char);
        let narrow =
            |count| c_int::try_from(count).map_err(|_| io::Error::from_raw_os_error(libc::EOVERFLOW));
        let width = narrow(conversion.width)?;
        let precision = conversion.precision.map_or(Ok(-1), narrow)?;
        let mut wanted = 64;
        loop {
            to.try_reserve(wanted).map_err(|_| io::Error::from_raw_os_error(libc::ENOMEM))?;
            let spare = to.spare_capacity_mut();
            let start = spare.as_mut_ptr().cast();
            let capacity = spare.len();
            // SAFETY: the format ends in a NUL and takes two `int`s and a `long double`, and `capacity` bytes
            // may be written at `start`.
            let len = unsafe {
                pipebox_ld_print(start, capacity, c_locale, format.as_ptr(), width, precision, self)
            };
            let len = usize::try_from(len).map_err(|_| io::Error::last_os_error())?;
            if len < capacity {
                // SAFETY: that many bytes were just written.
                unsafe { to.set_len(to.len() + len) };
                return Ok(());
            }
            wanted = len + 1;
        }
    }
}

fn parse(text: &[u8], in_c_locale: bool) -> Parsed {
    let mut short;
    let long;
    let terminated: &[u8] = if text.len() < 64 {
        short = [0; 64];
        short[..text.len()].copy_from_slice(text);
        &short
    } else {
        long = [text, b"\0"].concat();
        &long
    };
    let mut len = 0;
    let mut out_of_range = false;
    // SAFETY: the text ends in a NUL.
    let value =
        unsafe { pipebox_ld_parse(terminated.as_ptr().cast(), in_c_locale, &mut len, &mut out_of_range) };
    Parsed { value, len, out_of_range }
}

impl From<u64> for LongDouble {
    fn from(value: u64) -> Self {
        pipebox_ld_from_integer(value)
    }
}

impl PartialEq for LongDouble {
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for LongDouble {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        match pipebox_ld_compare(*self, *other) {
            2 => None,
            sign => Some(sign.cmp(&0)),
        }
    }
}

impl Add for LongDouble {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        pipebox_ld_add(self, other)
    }
}

impl Mul for LongDouble {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        pipebox_ld_multiply(self, other)
    }
}

impl Div for LongDouble {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        pipebox_ld_divide(self, other)
    }
}

impl Neg for LongDouble {
    type Output = Self;

    fn neg(self) -> Self {
        pipebox_ld_negate(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> LongDouble {
        LongDouble::parse_in_c_locale(text.as_bytes()).value
    }

    #[test]
    fn a_prefix_is_read_and_measured() {
        let long = format!("{}7x", "0".repeat(100));
        for (text, value, len) in
            [(" -1.5e2x", -150.0, 7), ("0x10", 16.0, 4), ("x", 0.0, 0), (&long, 7.0, 101)]
        {
            let parsed = LongDouble::parse_in_c_locale(text.as_bytes());
            assert_eq!(
                (parsed.value.to_f64(), parsed.len, parsed.out_of_range),
                (value, len, false),
                "{text}"
            );
        }
        assert_eq!(LongDouble::parse(&b"123"[..2]).value, LongDouble::from(12));
        assert!(LongDouble::parse(b"1e99999").out_of_range);
    }

    #[test]
    fn comparison_sees_more_than_a_double() {
        assert!(number("9007199254740993") > number("9007199254740992"));
        assert!(number("1e400").is_finite() && number("1e400") < number("inf") && !number("inf").is_finite());
        assert_eq!(number("-0"), LongDouble::ZERO);
        assert!(number("nan").is_nan() && !number("inf").is_nan());
        assert_eq!(number("nan").partial_cmp(&LongDouble::ZERO), None);
    }

    #[test]
    fn results_are_printed_at_any_width() {
        let value = LongDouble::from(1 << 62) * LongDouble::from(2) + LongDouble::from(1);
        let mut conversion =
            Conversion { flags: b"+0".to_vec(), width: 100, precision: Some(0), letter: b'f' };
        let mut text = b"=".to_vec();
        value.print(&conversion, &mut text).unwrap();
        assert_eq!(text, format!("={:+0100}", (1_u64 << 63) + 1).as_bytes());
        conversion.width = usize::MAX;
        assert!(value.print(&conversion, &mut text).is_err());
    }
}
