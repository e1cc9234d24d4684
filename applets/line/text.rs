//! `line --text`: chosen lines of a file as people saved it.

use std::io::{self, BufRead};
use std::mem;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::sys::IoError;

use super::ranges::Ranges;
use super::selector::{Selector, Style};
use crate::common::cli::{Context, Exit, quote};
use crate::common::decode::{Malformed, Text};

/// A line is printed only once all of it is known to be valid, unless it is longer than this.
const LONGEST_HELD: usize = 16 << 20;

/// For the completions. Many more are known.
pub const COMMON_ENCODINGS: [&str; 6] = ["utf-8", "utf-16le", "utf-16be", "windows-1252", "shift_jis", "gbk"];

/// Names from Windows, Python and iconv, for encodings that the standard knows by others.
const ALIASES: [(&str, &str); 9] = [
    ("cp932", "shift_jis"),
    ("cp936", "gbk"),
    ("cp949", "euc-kr"),
    ("cp950", "big5"),
    ("eucjp", "euc-jp"),
    ("euckr", "euc-kr"),
    ("latin9", "iso-8859-15"),
    ("macroman", "macintosh"),
    ("utf-8-sig", "utf-8"),
];

pub fn encoding(label: &[u8]) -> Result<&'static Encoding, Exit> {
    let alias = ALIASES.iter().find(|(alias, _)| label.eq_ignore_ascii_case(alias.as_bytes()));
    let label = alias.map_or(label, |(_, name)| name.as_bytes());
    // Other tools take `utf16le`, `latin-1` and `shift-jis` too.
    let respelled =
        |from: &str, to: &str| bstr::ByteSlice::replace(&label.to_ascii_lowercase()[..], from, to);
    [label.to_vec(), respelled("utf", "utf-"), respelled("-", ""), respelled("_", "-")]
        .iter()
        .find_map(|label| Encoding::for_label_no_replacement(label))
        .ok_or_else(|| {
            usage!(
                "unknown encoding ",
                quote::value(label),
                "; some known ones are ",
                COMMON_ENCODINGS.join(", ")
            )
        })
}

/// Returns whether any line was printed. If the input `is_shared`, it is left just past the last of them.
pub fn select(
    input: &mut Input<'_>,
    is_shared: bool,
    encoding: Option<&'static Encoding>,
    ranges: &Ranges,
    style: Style,
    context: &mut Context<'_>,
) -> Result<bool, IoError> {
    let start = input.position();
    let out = &mut context.out;
    let mut selector = Selector::new(ranges, None, style);
    // Under `-z`, NUL bytes are no sign of UTF-16.
    let encoding = if encoding.is_none() && style.terminator == 0 { Some(UTF_8) } else { encoding };
    let mut text = Text::new(&mut *input, encoding, Malformed::Refuse);
    let mut unfinished = Vec::new();
    while !selector.is_done() {
        if start.is_none() {
            out.flush()?;
        }
        let len = match text.fill_buf() {
            Ok([]) => break,
            Ok(bytes) => {
                let ended = memchr::memrchr(style.terminator, bytes).map_or(0, |last| last + 1);
                if ended > 0 || unfinished.len() > LONGEST_HELD {
                    selector.push(&mem::take(&mut unfinished), out)?;
                    selector.push(&bytes[..ended], out)?;
                }
                unfinished.extend_from_slice(&bytes[ended..]);
                bytes.len()
            }
            Err(error) => {
                selector.end_line(out)?;
                return Err(with_advice(error, text.has_mark()));
            }
        };
        text.consume(len);
    }
    selector.push(&unfinished, out)?;
    let encoding = text.encoding();
    let last_printed = selector.finish(out)?;
    if is_shared
        && let Some(start) = start
        && let Some(last) = last_printed
    {
        input.seek(start).map_err(IoError::Read)?;
        skip_stored_lines(input, last.number, encoding, style.terminator, out)?;
        input.seek_back_unread();
    }
    Ok(last_printed.is_some())
}

/// Adds the advice to name an encoding, unless the text has a byte-order mark, which wins over a name.
fn with_advice(error: io::Error, has_mark: bool) -> IoError {
    IoError::Read(match error.kind() {
        io::ErrorKind::InvalidData if !has_mark => {
            io::Error::other(format!("{error}; name the file's encoding, as in --text=windows-1252"))
        }
        _ => error,
    })
}

/// Consumes `lines` as they are stored. Outside UTF-16, no character holds the byte of a CR, LF or NUL.
fn skip_stored_lines(
    input: &mut Input<'_>,
    mut lines: u64,
    encoding: &'static Encoding,
    terminator: u8,
    out: &mut Output<'_>,
) -> Result<(), IoError> {
    let stored = |ascii: u8| match encoding {
        _ if encoding == UTF_16LE => vec![ascii, 0],
        _ if encoding == UTF_16BE => vec![0, ascii],
        _ => vec![ascii],
    };
    let ending = stored(terminator);
    let carriage_return = stored(b'\r');
    let unit = ending.len();
    let crlf = [stored(b'\r'), stored(b'\n')].concat();
    while lines > 0 {
        input.fill_to(crlf.len(), out)?;
        let (len, ends_line) = match input.buffered() {
            [] => break,
            rest if terminator == b'\n' && rest.starts_with(&crlf) => (crlf.len(), true),
            rest => (
                unit,
                rest.starts_with(&ending) || (terminator == b'\n' && rest.starts_with(&carriage_return)),
            ),
        };
        input.consume(len);
        lines -= u64::from(ends_line);
    }
    Ok(())
}
