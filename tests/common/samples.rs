//! Random inputs, and the ways of giving one to a program.

use std::fs;
use std::io::{Seek, SeekFrom};
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::sync::LazyLock;

use fastrand::Rng;

pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

pub const ASCII: &[&[u8]] =
    &[b"a", b"A", b"b", b"ab", b"12", b" ", b" ", b"  ", b"\t", b"\r", b"\x0b", b"\x0c"];
pub const WIDE: &[&[u8]] =
    &["é".as_bytes(), "É".as_bytes(), "語".as_bytes(), "😀".as_bytes(), "e\u{301}".as_bytes()];
pub const WIDE_SPACES: &[&[u8]] =
    &["\u{a0}".as_bytes(), "\u{2003}".as_bytes(), "\u{3000}".as_bytes(), "\u{2060}".as_bytes()];
pub const CONTROLS: &[&[u8]] = &[b"\0", b"\x01", b"\x7f"];
pub const BROKEN: &[&[u8]] =
    &[b"\xff", b"\x80", b"\xc3", b"\xe2\x80", b"\xe0\x80\x80", b"\xed\xa0\x80", b"\xf0\x9f", b"\xc0\xaf"];

/// Lines made of `pieces`: empty, short and long ones, runs of equal ones, and near-equal neighbours.
pub fn lines(rng: &mut Rng, pieces: &[&[u8]]) -> Vec<u8> {
    let (mut text, mut line) = (Vec::new(), Vec::new());
    let most_lines = pick(rng, &[2, 8, 40, 300]);
    for _ in 0..rng.usize(..most_lines) {
        if rng.usize(..4) > 0 {
            line.clear();
            let most_pieces = pick(rng, &[1, 3, 3, 6, 6, 30, 200]);
            (0..rng.usize(..most_pieces)).for_each(|_| line.extend(pick(rng, pieces)));
        } else {
            line.extend(pick(rng, pieces));
        }
        for _ in 0..pick(rng, &[1, 1, 1, 1, 2, 2, 3, 25]) {
            text.extend(line.iter().chain(b"\n"));
        }
    }
    text.truncate(text.len().saturating_sub(rng.usize(..2)));
    text
}

/// Lines made of the first few of `kinds`, so that the later kinds are the rarer.
pub fn lines_of_first_kinds(rng: &mut Rng, kinds: &[&[&[u8]]]) -> Vec<u8> {
    let pieces = kinds[..rng.usize(1..=kinds.len())].concat();
    lines(rng, &pieces)
}

/// A few pieces that collate in interesting ways: by case, accents, contractions, expansions, or not at all.
pub fn collatable(rng: &mut Rng) -> Vec<u8> {
    const PIECES: &str = "a A aa Aa b c C h H ch e E i I l L s ss z 0 1 2 - _ . , ' $ ~ \t é É è e\u{301} å ä ö æ ß ı İ ř \
        · \u{387} и й \u{306} я ω 中 文 ก เ \u{fdfa} ½ ﬁ 😀 \u{1fae8} \u{e000} \u{200b}";
    static SPLIT: LazyLock<Vec<&str>> = LazyLock::new(|| PIECES.split(' ').chain([" "]).collect());
    let piece = |rng: &mut Rng| match rng.usize(..20) {
        0 => pick(rng, &[BROKEN, CONTROLS].concat()).to_vec(),
        1 => vec![rng.u8(b' '..)],
        2 => rng.char('\u{80}'..'\u{3200}').to_string().into(),
        3..11 => pick(rng, &SPLIT[..21]).into(),
        _ => pick(rng, &SPLIT).into(),
    };
    let most = pick(rng, &[2, 4, 4, 12]);
    (0..rng.usize(..most)).flat_map(|_| piece(rng)).collect()
}

/// Turns lines into NUL-terminated records, and any NUL into a newline.
pub fn swap_newline_and_nul(text: &mut [u8]) {
    text.iter_mut().filter(|byte| matches!(byte, b'\n' | 0)).for_each(|byte| *byte ^= b'\n');
}

pub fn utf16le(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

pub fn utf16be(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_be_bytes).collect()
}

/// How standard input is connected.
#[derive(Clone, Copy, Debug)]
pub enum Feed {
    Pipe,
    /// A file, at this offset.
    File(usize),
}

impl Feed {
    pub fn random(rng: &mut Rng) -> Self {
        pick(rng, &[Self::Pipe, Self::File(0), Self::File(0), Self::File(5)])
    }

    /// Runs `command` on `input`. For a file, also gives how much of the input was consumed.
    pub fn run(self, mut command: Command, input: &[u8], directory: &Path) -> (Output, Option<u64>) {
        command.current_dir(directory);
        let Self::File(offset) = self else {
            let mut command = assert_cmd::Command::from_std(command);
            return (command.timeout(super::PATIENCE).write_stdin(input).output().unwrap(), None);
        };
        fs::write(directory.join("stdin"), [&vec![b'#'; offset], input].concat()).unwrap();
        let mut file = fs::File::open(directory.join("stdin")).unwrap();
        file.seek(SeekFrom::Start(offset as u64)).unwrap();
        let output = command.stdin(Stdio::from(file.try_clone().unwrap())).output().unwrap();
        (output, Some(file.stream_position().unwrap() - offset as u64))
    }
}
