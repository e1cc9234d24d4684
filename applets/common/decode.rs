//! Reads text as people save it, and gives UTF-8 with LF line ends and no byte-order mark.

use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// How much is decoded at a time. One input byte becomes at most three.
const STEP: usize = 32 << 10;
/// How much of the start is looked at to recognise UTF-16 without a mark.
const SAMPLE: usize = 1024;

/// Byte-order marks. That of UTF-32LE starts like that of UTF-16LE, so it comes first.
const MARKS: [(&[u8], &str); 5] = [
    (b"\xef\xbb\xbf", "UTF-8"),
    (b"\xff\xfe\0\0", "UTF-32LE"),
    (b"\0\0\xfe\xff", "UTF-32BE"),
    (b"\xff\xfe", "UTF-16LE"),
    (b"\xfe\xff", "UTF-16BE"),
];

/// The mark that `start` begins with, and the name of its encoding.
pub fn byte_order_mark(start: &[u8]) -> Option<(&'static [u8], &'static str)> {
    MARKS.into_iter().find(|(mark, _)| start.starts_with(mark))
}

/// What to do with bytes that are not valid in the encoding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Malformed {
    /// Give all the text before them, and then an error of the kind `InvalidData` that names their line.
    Refuse,
    /// Give U+FFFD, for formats whose meaning is all in ASCII.
    Replace,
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
    source_ended: bool,
    decoded: Vec<u8>,
    /// The bytes of `decoded` before this have been consumed.
    start: usize,
    /// The last character was a CR, so an LF now is part of the same line end.
    after_return: bool,
    lines_ended: u64,
    /// What comes after `decoded`, once nothing more will be decoded.
    end: Option<Result<(), String>>,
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
        let (raw, decoded, last) = (&self.raw[..], &mut self.decoded[..], self.source_ended);
        let (result, read, written) = match self.malformed {
            Malformed::Refuse => decoder.decode_to_utf8_without_replacement(raw, decoded, last),
            Malformed::Replace => match decoder.decode_to_utf8(raw, decoded, last) {
                (encoding_rs::CoderResult::InputEmpty, read, written, _) => {
                    (DecoderResult::InputEmpty, read, written)
                }
                (_, read, written, _) => (DecoderResult::OutputFull, read, written),
            },
        };
        let encoding = decoder.encoding().name();
        self.raw.drain(..read);
        self.decoded.truncate(written);
        self.unify_line_ends();
        self.end = match result {
            DecoderResult::Malformed(..) => {
                Some(Err(format!("line {} is not valid {encoding}", self.lines_ended + 1)))
            }
            DecoderResult::InputEmpty if last => Some(Ok(())),
            _ => None,
        };
        Ok(())
    }

    fn unify_line_ends(&mut self) {
        let (text, mut from, mut to) = (&mut self.decoded, 0, 0);
        while from < text.len() {
            from += usize::from(std::mem::take(&mut self.after_return) && text[from] == b'\n');
            let found = memchr::memchr(b'\r', &text[from..]);
            let end = found.map_or(text.len(), |index| from + index + 1);
            text.copy_within(from..end, to);
            (from, to) = (end, to + end - from);
            if found.is_some() {
                (text[to - 1], self.after_return) = (b'\n', true);
            }
        }
        text.truncate(to);
        self.lines_ended += memchr::memchr_iter(b'\n', text).count() as u64;
    }
}

/// Text has no NUL, while in UTF-16 every space, digit, comma and line end has one, always on the same side.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = start[..start.len().min(SAMPLE)].as_chunks::<2>();
    let is_text = |byte: u8| matches!(byte, b'\t' | b'\n' | b'\r' | b' '..);
    let latin = |low: usize| units.iter().filter(|unit| is_text(unit[low]) && unit[1 - low] == 0).count();
    // Other scripts have few NULs, but every line end is still a whole unit.
    let ends_lines = |low: usize| {
        let mut ends = units.iter().filter(|unit| unit[low] == b'\n').peekable();
        ends.peek().is_some() && ends.all(|unit| unit[1 - low] == 0)
    };
    let is_plain =
        |low: usize| (latin(low) * 8 >= units.len() || ends_lines(low)) && latin(low) > 4 * latin(1 - low);
    match () {
        () if units.contains(&[0, 0]) => None,
        () if is_plain(0) => Some(UTF_16LE),
        () if is_plain(1) => Some(UTF_16BE),
        () => None,
    }
}

fn is_unmarked_utf32(start: &[u8]) -> bool {
    let (units, _) = start[..start.len().min(SAMPLE)].as_chunks::<4>();
    let all_are_characters =
        |value: fn([u8; 4]) -> u32| units.iter().all(|&unit| (9..0x2_0000).contains(&value(unit)));
    units.len() > 1 && (all_are_characters(u32::from_le_bytes) || all_are_characters(u32::from_be_bytes))
}

impl<R: Read> BufRead for Text<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.start == self.decoded.len() {
            match &self.end {
                None => self.decode_more()?,
                Some(Ok(())) => break,
                Some(Err(problem)) => {
                    return Err(io::Error::new(io::ErrorKind::InvalidData, problem.clone()));
                }
            }
        }
        Ok(&self.decoded[self.start..])
    }

    fn consume(&mut self, count: usize) {
        self.start += count;
    }
}

impl<R: Read> Read for Text<R> {
    fn read(&mut self, destination: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(destination)?;
        self.consume(count);
        Ok(count)
    }
}
