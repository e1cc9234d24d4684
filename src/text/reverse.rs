//! Reversing the characters of many lines at once.

use crate::memory::Buffer;
use crate::simd::{Isa, LANES, Simd, scan, utf8};
use crate::sys::locale::{Charset, Decoded, Locale};
use crate::with_simd;

/// The furthest that a byte moves within its character.
const REACH: usize = 3;
/// The output is put right in pieces of this size, and those of plain ASCII are passed over.
const PIECE: usize = 16 * LANES;

/// Appends the lines that `text` starts with, each with its characters in reverse order. Returns their length.
///
/// It stops before a line that has no terminator, and at or before one that the locale must decode itself.
pub fn lines(text: &[u8], terminator: u8, out_buf: &mut Buffer<'_>) -> usize {
    let locale = Locale::get();
    let is_character = |byte| matches!(locale.decode(&[byte]), Decoded::Character(..));
    let is_ascii = text.is_ascii();
    let known = match locale.charset {
        _ if is_ascii => text.len(),
        Charset::Utf8 => utf8::valid_len(text),
        Charset::SingleByte if (0x80..=0xff).all(is_character) => text.len(),
        _ => 0,
    };
    let len = memchr::memrchr(terminator, &text[..known]).map_or(0, |last| last + 1);
    let to = out_buf.spare(len + 2 * LANES);
    with_simd!(Isa::for_len(len), |simd| {
        reverse_bytes(simd, &text[..len], terminator, to);
        if !is_ascii && locale.charset == Charset::Utf8 {
            restore_characters(&mut to[..len]);
        }
    });
    out_buf.advance(len);
    len
}

/// Writes each line of `text` to the same place in `to`, with its bytes reversed. `to` is two vectors longer.
#[inline(always)]
fn reverse_bytes<S: Simd>(simd: S, text: &[u8], terminator: u8, to: &mut [u8]) {
    scan::for_line_batches(
        simd,
        text,
        0..text.len(),
        terminator,
        #[inline(always)]
        |lines| {
            for line in lines.iter() {
                let (mut from_end, mut at) = (line.end, line.start);
                // The bytes before a line's end, reversed, start with that line: "ab\ncd" gives "dc\nba". What
                // follows the line is overwritten by the next.
                while let Some(block) = text[..from_end].last_chunk::<{ 2 * LANES }>() {
                    let reversed = &mut to[at..][..2 * LANES];
                    for (to, from) in reversed
                        .as_chunks_mut::<16>()
                        .0
                        .iter_mut()
                        .zip(block.as_chunks::<16>().0.iter().rev())
                    {
                        *to = *from;
                        to.reverse();
                    }
                    (from_end, at) = (from_end - 2 * LANES, at + 2 * LANES);
                    if at >= line.end {
                        break;
                    }
                }
                if at < line.end {
                    to[at..line.end].copy_from_slice(&text[line.start..from_end]);
                    to[at..line.end].reverse();
                }
                to[line.end] = terminator;
            }
            true
        },
    );
}

/// Puts the bytes of each character back in order, in well-formed UTF-8 whose bytes have been reversed.
#[inline(always)]
fn restore_characters(text: &mut [u8]) {
    // A piece as it was, between the bytes on each side of it.
    let mut window = [0; REACH + PIECE + REACH];
    for start in (0..text.len()).step_by(PIECE) {
        let rest = &mut text[start..];
        let len = rest.len().min(PIECE + REACH);
        window.copy_within(PIECE..PIECE + REACH, 0);
        window[REACH..][..len].copy_from_slice(&rest[..len]);
        window[REACH + len..].fill(0);
        if window.iter().fold(0, |all, byte| all | byte) < 0x80 {
            continue;
        }
        for (index, to) in rest[..len.min(PIECE)].iter_mut().enumerate() {
            *to = mirrored(std::array::from_fn(|offset| window[index + offset]));
        }
    }
}

/// The byte that belongs in the middle of `around`: its mirror image within its character.
///
/// A reversed character is continuation bytes and then a first byte, as in ac 82 e2 for `€`. A byte with `before`
/// of them before it and `after` after it takes the one `after - before` away: ac takes e2, and 82 stays. This has
/// only comparisons and selections, so that the compiler turns the loop over it into vectors.
#[inline(always)]
fn mirrored(around: [u8; 2 * REACH + 1]) -> u8 {
    let continues = |index: usize| (around[index] as i8) < -0x40;
    let run = |[one, two, three]: [usize; REACH]| {
        let (one, two, three) = (continues(one), continues(two), continues(three));
        u8::from(one) + u8::from(one & two) + u8::from(one & two & three)
    };
    let source = REACH as u8 + run([3, 4, 5]) - run([2, 1, 0]);
    let mut byte = 0;
    for (index, &candidate) in around.iter().enumerate() {
        byte |= if source == index as u8 { candidate } else { 0 };
    }
    byte
}
