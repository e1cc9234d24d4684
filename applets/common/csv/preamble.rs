//! What may come before a table's first record, and text that cannot be split by bytes.

use bstr::ByteSlice;
use pipebox::input::Input;
use pipebox::output::Output;

use super::quoting::trailer_len;
use crate::common::cli::Exit;
use crate::common::decode::{self, byte_order_mark, is_unmarked_utf32, unmarked_utf16};

pub const UTF8_BOM: &[u8] = b"\xef\xbb\xbf";

/// The bytes before the first record: UTF-8's byte-order mark, and a line such as `sep=;`. Either may be missing.
pub struct Preamble {
    pub len: usize,
    /// What the `sep=` line names, if there is one.
    pub delimiter: Option<u8>,
}

impl Preamble {
    /// Buffers the start of `input`, and consumes none of it. Refuses what [`refuse_wide_text`] does.
    pub fn read(input: &mut Input<'_>, out: &mut Output<'_>, may_have_nuls: bool) -> Result<Self, Exit> {
        let is_enough = |start: &[u8]| {
            let ends_line = |at: usize| start[at] != b'\r' || trailer_len(&start[at..]).is_some();
            let line_ends: &[u8] = if may_have_nuls { b"\r\n\0" } else { b"\r\n" };
            start.len() >= decode::SAMPLE || start.find_byteset(line_ends).is_some_and(ends_line)
        };
        while !is_enough(input.buffered()) && input.read_more(usize::MAX, out)? > 0 {}
        let start = input.buffered();
        refuse_wide_text(start, may_have_nuls)?;
        let text = start.strip_prefix(UTF8_BOM).unwrap_or(start);
        let line = &text[..text.find_byteset(b"\r\n").unwrap_or(text.len())];
        let delimiter = named_delimiter(line);
        let after = &text[line.len()..];
        let line_len = delimiter.map_or(0, |_| line.len() + trailer_len(after).unwrap_or(after.len()));
        Ok(Self { len: start.len() - text.len() + line_len, delimiter })
    }
}

/// The delimiter of a line such as `sep=;` or `"SEP=;"`.
fn named_delimiter(line: &[u8]) -> Option<u8> {
    let bare = line.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\"")).unwrap_or(line);
    let (_, named) = bare.split_at_checked(4).filter(|(key, _)| key.eq_ignore_ascii_case(b"sep="))?;
    match *named {
        [b'\\', b't'] => Some(b'\t'),
        [byte @ 1..=b' '] => Some(byte),
        [byte] if byte.is_ascii_punctuation() && byte != b'"' => Some(byte),
        _ => None,
    }
}

/// Refuses UTF-16 and UTF-32, which cannot be split by bytes. If the text `may_have_nuls` of its own, as under `-z`,
/// only a byte-order mark tells.
pub fn refuse_wide_text(start: &[u8], may_have_nuls: bool) -> Result<(), Exit> {
    let encoding = match (byte_order_mark(start), unmarked_utf16(start)) {
        (Some((_, name)), _) if name != "UTF-8" => &name[.."UTF-16".len()],
        _ if may_have_nuls => return Ok(()),
        (_, Some(encoding)) => encoding.name(),
        _ if is_unmarked_utf32(start) => ["UTF-32LE", "UTF-32BE"][usize::from(start[..2] == [0, 0])],
        _ => return Ok(()),
    };
    Err(fatal!("the text is ", encoding, ": pipe it through iconv -f ", encoding, " -t UTF-8"))
}
