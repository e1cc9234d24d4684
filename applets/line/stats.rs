//! `line --stats`: the facts that explain why a text file misbehaves.

use pipebox::input::Input;
use pipebox::lines;
use pipebox::output::Output;
use pipebox::sys::IoError;

use crate::common::decode::byte_order_mark;

/// The length of the longest byte-order mark, and of the longest UTF-8 character.
const LOOKAHEAD: usize = 4;

/// The counts for the input that has been read so far.
#[derive(Default)]
struct Stats {
    bytes: u64,
    newlines: u64,
    returns: u64,
    crlf_endings: u64,
    nuls: u64,
    /// Without its LF or CRLF.
    longest_line: u64,
    line_start: u64,
    last_byte: Option<u8>,
    first_invalid_line: Option<u64>,
}

pub fn describe(input: &mut Input<'_>, out: &mut Output<'_>) -> Result<Vec<u8>, IoError> {
    let mut stats = Stats::default();
    let mut mark = None;
    loop {
        input.fill_to(LOOKAHEAD, out)?;
        if input.buffered().is_empty() {
            return Ok(stats.report(mark.unwrap_or("none")));
        }
        if stats.bytes == 0 {
            mark = byte_order_mark(input.buffered()).map(|(_, name)| name);
        }
        let len = stats.check_encoding(input.buffered());
        stats.add(&input.buffered()[..len]);
        input.consume(len);
    }
}

impl Stats {
    /// Returns how much of `bytes` has been judged, which leaves out a character that more input may finish.
    fn check_encoding(&mut self, bytes: &[u8]) -> usize {
        if self.first_invalid_line.is_none()
            && let Err(error) = str::from_utf8(bytes)
        {
            let valid = &bytes[..error.valid_up_to()];
            let is_incomplete = error.error_len().is_none();
            if is_incomplete && !valid.is_empty() {
                return valid.len();
            }
            self.first_invalid_line = Some(self.newlines + lines::count(valid, b'\n') + 1);
        }
        bytes.len()
    }

    fn add(&mut self, bytes: &[u8]) {
        for at in memchr::memchr_iter(b'\n', bytes) {
            let is_crlf = u64::from(bytes[..at].last().copied().or(self.last_byte) == Some(b'\r'));
            let end = self.bytes + at as u64;
            self.longest_line = self.longest_line.max(end - is_crlf - self.line_start);
            self.newlines += 1;
            self.crlf_endings += is_crlf;
            self.line_start = end + 1;
        }
        self.returns += lines::count(bytes, b'\r');
        self.nuls += lines::count(bytes, 0);
        self.bytes += bytes.len() as u64;
        self.last_byte = bytes.last().copied();
    }

    fn report(&self, mark: &str) -> Vec<u8> {
        let unended = self.bytes - self.line_start;
        let rows = [
            ("bytes", message!(self.bytes)),
            ("lines", message!(self.newlines + u64::from(unended > 0))),
            ("longest line", message!(self.longest_line.max(unended))),
            ("LF endings", message!(self.newlines - self.crlf_endings)),
            ("CRLF endings", message!(self.crlf_endings)),
            ("lone CR", message!(self.returns - self.crlf_endings)),
            ("final newline", message!(if self.last_byte == Some(b'\n') { "yes" } else { "no" })),
            ("NUL bytes", message!(self.nuls)),
            ("byte-order mark", message!(mark)),
            (
                "first line not UTF-8",
                self.first_invalid_line.map_or_else(|| message!("none"), |line| message!(line)),
            ),
        ];
        rows.iter().flat_map(|(label, value)| message!(label, ": ", value, "\n")).collect()
    }
}
