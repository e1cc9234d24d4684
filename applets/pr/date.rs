//! Dates in the formats of `date +FORMAT`: the C library's directives, and the few that GNU adds.

use pipebox::sys::locale::Locale;
use pipebox::sys::time::LocalTime;

use crate::common::cli::number;

/// Wider directives are cut to this.
const WIDEST: usize = 1 << 16;

/// The moment so many `seconds` and `nanoseconds` after 1970, as `format` asks.
pub fn format(mut format: &[u8], seconds: i64, nanoseconds: u32) -> Vec<u8> {
    let Some(time) = LocalTime::at(seconds) else { return format!("{seconds}.{nanoseconds:09}").into() };
    let mut text = Vec::new();
    while let Some(start) = memchr::memchr(b'%', format) {
        text.extend(&format[..start]);
        let directive = Directive::first(&format[start..]);
        text.extend(directive.expand(&time, nanoseconds));
        format = &format[start + directive.text.len()..];
    }
    message!(text, format)
}

/// One directive, such as `%_10:z`.
struct Directive<'a> {
    text: &'a [u8],
    /// The last of the flags `_-0+`.
    padding: Option<u8>,
    width: Option<usize>,
    colons: usize,
    letter: Option<u8>,
}

impl<'a> Directive<'a> {
    /// The one that `format` starts with.
    fn first(format: &'a [u8]) -> Self {
        let (flags, rest) =
            format[1..].split_at(format[1..].iter().take_while(|flag| b"_-0+^#".contains(flag)).count());
        let (width, rest) = number::leading_count(rest);
        let rest = rest.strip_prefix(b"E").or(rest.strip_prefix(b"O")).unwrap_or(rest);
        let colons = rest.iter().take_while(|&&byte| byte == b':').count();
        let colons = if rest.get(colons) == Some(&b'z') { colons } else { 0 };
        // Only a bare `%%` is a directive. After flags, the second `%` starts the next.
        let letter =
            rest.get(colons).copied().filter(|&letter| letter != b'%' || rest.len() + 1 == format.len());
        let len = format.len() - rest.len() + colons + usize::from(letter.is_some());
        let padding = flags.iter().copied().rfind(|flag| b"_-0+".contains(flag));
        Self { text: &format[..len], padding, width: width.map(|width| width.min(WIDEST)), colons, letter }
    }

    fn expand(&self, time: &LocalTime, nanoseconds: u32) -> Vec<u8> {
        let ask = |format: &[u8]| time.format(Locale::get(), format);
        match (self.letter, self.colons) {
            (Some(b'N'), _) => {
                let width = self.width.unwrap_or(9);
                let all = format!("{nanoseconds:09}");
                let digits = &all[..width.min(9)];
                let digits = &digits[..digits.trim_end_matches('0').len().max(1)];
                message!(digits, self.filling(width - digits.len()))
            }
            (Some(b'q'), _) => self.number("", &[b'1' + (time.month() / 3) as u8], 1),
            (Some(b'z'), 0..=3) => self.zone(time.offset()),
            (Some(b'Y' | b'G' | b'C' | b'F'), _)
                if self.padding == Some(b'+') || (self.width.is_some() && self.letter == Some(b'F')) =>
            {
                let letter = self.letter.unwrap_or_default();
                let digits = ask(&[b'%', letter]);
                let has_sign = self.padding == Some(b'+') && self.width > Some(digits.len());
                self.number(if has_sign { "+" } else { "" }, &digits, 0)
            }
            _ => {
                ask(&self.text.iter().map(|&byte| if byte == b'+' { b'0' } else { byte }).collect::<Vec<_>>())
            }
        }
    }

    /// The `offset` from UTC as +0530, and with one, two or three colons as +05:30, +05:30:00 or the shortest.
    fn zone(&self, offset: i64) -> Vec<u8> {
        let (hours, minutes, seconds) = (offset.abs() / 3600, offset.abs() / 60 % 60, offset.abs() % 60);
        let (digits, width) = match (self.colons, minutes, seconds) {
            (0, ..) => (format!("{}", 100 * hours + minutes), 5),
            (3, 0, 0) => (format!("{hours}"), 3),
            (1, ..) | (3, _, 0) => (format!("{hours}:{minutes:02}"), 6),
            _ => (format!("{hours}:{minutes:02}:{seconds:02}"), 9),
        };
        self.number(if offset < 0 { "-" } else { "+" }, digits.as_bytes(), width)
    }

    fn number(&self, sign: &str, digits: &[u8], usual_width: usize) -> Vec<u8> {
        let filling =
            self.filling(self.width.unwrap_or(usual_width).saturating_sub(sign.len() + digits.len()));
        if self.padding == Some(b'_') {
            message!(filling, sign, digits)
        } else {
            message!(sign, filling, digits)
        }
    }

    fn filling(&self, len: usize) -> Vec<u8> {
        match self.padding {
            Some(b'-') => Vec::new(),
            Some(b'_') => vec![b' '; len],
            _ => vec![b'0'; len],
        }
    }
}
