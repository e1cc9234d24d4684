//! The decoder.

use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::detect::{SAMPLE, byte_order_mark, ends_in_ascii, is_unmarked_utf32, unmarked_utf16};

/// How much is decoded at a time. One input byte becomes at most three.
const STEP: usize = 32 << 10;

/// What to do with bytes that are not valid in the encoding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Malformed {
    /// Give all the text before them, and then an error that names their line. Its kind is `InvalidData` if
    /// another encoding might fit the whole text.
    Refuse,
    /// Give U+FFFD, for formats whose meaning is all in ASCII.
    Replace,
}

/// The reason why decoding stops before the end.
enum Problem {
    Invalid,
    /// The file has parts in different encodings, as when two programs add to one log.
    Mixed(&'static str),
}

/// A stream of decoded text. A mark decides the encoding; then the one named; then UTF-16 if it is plain to
/// see; and otherwise UTF-8.
pub struct Text<R> {
    source: R,
    named: Option<&'static Encoding>,
    malformed: Malformed,
    decoder: Option<Decoder>,
    has_mark: bool,
    /// Read and not yet decoded.
    raw: Vec<u8>,
    /// The last bytes that were decoded.
    last_raw: [u8; 4],
    source_ended: bool,
    decoded: Vec<u8>,
    /// The bytes of `decoded` before this have been consumed.
    start: usize,
    /// The last character was a CR, so an LF now is part of the same line end.
    after_return: bool,
    lines_ended: u64,
    /// What comes after `decoded`, once nothing more will be decoded.
    end: Option<Result<(), (io::ErrorKind, String)>>,
}

impl<R: Read> Text<R> {
    pub fn new(source: R, named: Option<&'static Encoding>, malformed: Malformed) -> Self {
        Self {
            source,
            named,
            malformed,
            decoder: None,
            has_mark: false,
            raw: Vec::new(),
            last_raw: [0; 4],
            source_ended: false,
            decoded: Vec::new(),
            start: 0,
            after_return: false,
            lines_ended: 0,
            end: None,
        }
    }

    /// The encoding in use, once something has been read.
    pub fn encoding(&self) -> &'static Encoding {
        self.decoder.as_ref().map_or(UTF_8, Decoder::encoding)
    }

    pub fn has_mark(&self) -> bool {
        self.has_mark
    }

    /// What has been decoded and not consumed.
    pub fn buffer(&self) -> &[u8] {
        &self.decoded[self.start..]
    }

    fn read_raw(&mut self) -> io::Result<()> {
        let kept = self.raw.len();
        self.raw.resize(kept + STEP, 0);
        let result = self.source.read(&mut self.raw[kept..]);
        self.raw.truncate(kept + *result.as_ref().unwrap_or(&0));
        self.source_ended = result? == 0;
        Ok(())
    }

    /// Reads no further than the first line, so that typed input is answered at once.
    fn detect(&mut self) -> io::Result<Decoder> {
        let is_enough = |raw: &[u8]| {
            raw.len() >= SAMPLE || (raw.contains(&b'\n') && (raw.len() >= 4 || !raw.contains(&0)))
        };
        while !self.source_ended && !is_enough(&self.raw) {
            self.read_raw()?;
        }
        let unsupported =
            |name| io::Error::other(format!("{name} text is not supported; convert it with iconv"));
        let encoding = match (byte_order_mark(&self.raw), self.named) {
            (Some((mark, name)), _) => {
                let encoding = Encoding::for_label(name.as_bytes()).ok_or_else(|| unsupported(name))?;
                self.raw.drain(..mark.len());
                self.has_mark = true;
                encoding
            }
            (None, Some(named)) => named,
            (None, None) if is_unmarked_utf32(&self.raw) => return Err(unsupported("UTF-32")),
            (None, None) => unmarked_utf16(&self.raw).unwrap_or(UTF_8),
        };
        Ok(encoding.new_decoder_without_bom_handling())
    }

    fn decode_more(&mut self) -> io::Result<()> {
        if self.decoder.is_none() {
            self.decoder = Some(self.detect()?);
        }
        if self.raw.is_empty() && !self.source_ended {
            self.read_raw()?;
        }
        let Some(decoder) = &mut self.decoder else { return Ok(()) };
        self.start = 0;
        self.decoded.resize(3 * self.raw.len() + 16, 0);
        let raw = &self.raw[..];
        let decoded = &mut self.decoded[..];
        let last = self.source_ended;
        let (result, read, written) = match self.malformed {
            Malformed::Refuse => decoder.decode_to_utf8_without_replacement(raw, decoded, last),
            Malformed::Replace => match decoder.decode_to_utf8(raw, decoded, last) {
                (encoding_rs::CoderResult::InputEmpty, read, written, _) => {
                    (DecoderResult::InputEmpty, read, written)
                }
                (_, read, written, _) => (DecoderResult::OutputFull, read, written),
            },
        };
        let problem = self.problem(&result, read, written);
        self.raw.drain(..read);
        self.unify_line_ends();
        let line = self.lines_ended + 1;
        self.end = match problem {
            Some(Problem::Invalid) => {
                let problem = format!("line {line} is not valid {}", self.encoding().name());
                Some(Err((io::ErrorKind::InvalidData, problem)))
            }
            Some(Problem::Mixed(problem)) => {
                Some(Err((io::ErrorKind::Other, format!("line {line} {problem}"))))
            }
            None => (last && result == DecoderResult::InputEmpty).then_some(Ok(())),
        };
        Ok(())
    }

    /// Truncates `decoded` where the text that can be trusted ends, and says why if that is early.
    fn problem(&mut self, result: &DecoderResult, read: usize, written: usize) -> Option<Problem> {
        self.decoded.truncate(written);
        if self.malformed == Malformed::Replace {
            return None;
        }
        for &byte in &self.raw[read.saturating_sub(self.last_raw.len())..read] {
            self.last_raw.rotate_left(1);
            self.last_raw[3] = byte;
        }
        let encoding = self.encoding();
        let is_malformed = matches!(result, DecoderResult::Malformed(..));
        if encoding == UTF_8
            && self.named.is_none()
            && let Some(nul) = memchr::memchr(0, &self.decoded)
        {
            self.decoded.truncate(nul);
            return Some(Problem::Mixed(
                "has a NUL, as UTF-16 does, but the file starts as UTF-8; --text=utf-8 keeps NULs, \
                 and --text=utf-16le or utf-16be reads it all as UTF-16",
            ));
        }
        let is_utf16 = encoding == UTF_16LE || encoding == UTF_16BE;
        if is_utf16 && self.source_ended && ends_in_ascii(&self.last_raw) {
            return Some(Problem::Mixed(
                "is ASCII in a file that starts as UTF-16; convert each part on its own",
            ));
        }
        let starts_as_utf16 =
            matches!(self.raw[read.saturating_sub(1)..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..]);
        if is_malformed && encoding == UTF_8 && starts_as_utf16 {
            return Some(Problem::Mixed(
                "is UTF-16 in a file that starts as UTF-8; convert each part on its own",
            ));
        }
        is_malformed.then_some(Problem::Invalid)
    }

    fn unify_line_ends(&mut self) {
        let text = &mut self.decoded;
        let mut from = 0;
        let mut to = 0;
        while from < text.len() {
            from += usize::from(std::mem::take(&mut self.after_return) && text[from] == b'\n');
            let found = memchr::memchr(b'\r', &text[from..]);
            let end = found.map_or(text.len(), |index| from + index + 1);
            text.copy_within(from..end, to);
            to += end - from;
            from = end;
            if found.is_some() {
                text[to - 1] = b'\n';
                self.after_return = true;
            }
        }
        text.truncate(to);
        self.lines_ended += memchr::memchr_iter(b'\n', text).count() as u64;
    }
}

impl<R: Read> BufRead for Text<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.start == self.decoded.len() {
            match &self.end {
                None => self.decode_more()?,
                Some(Ok(())) => break,
                Some(Err((kind, problem))) => return Err(io::Error::new(*kind, problem.clone())),
            }
        }
        Ok(self.buffer())
    }

    fn consume(&mut self, count: usize) {
        self.start += count;
    }
}

impl<R: Read> Read for Text<R> {
    fn read(&mut self, dst: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(dst)?;
        self.consume(count);
        Ok(count)
    }
}
