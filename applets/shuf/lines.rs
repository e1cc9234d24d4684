//! The lines to choose among, and how they are read and written.

use pipebox::input::Input;
use pipebox::memory::{Buffer, Zeroed, prefetch};
use pipebox::output::Output;
use pipebox::simd::{Isa, LANES, Simd, scan};
use pipebox::sys::tuning;
use pipebox::{lines, with_simd};

use super::permutation;
use super::random::Random;
use crate::common::cli::Exit;
use crate::common::decimal;
use crate::common::in_place::SizeEstimate;

/// An output buffer takes no more lines once it is this long.
const FULL: usize = 128 << 10;
const PREFETCH_AHEAD: usize = 24;

/// The lines. Each is known by a key: its offset in a `Text`, and otherwise its index.
pub enum Lines<'a> {
    /// A whole file, in which every line has its terminator.
    Text {
        bytes: &'a [u8],
        starts: Zeroed<u64>,
    },
    /// Lines without their terminators.
    List(Vec<Vec<u8>>),
    Numbers {
        first: u64,
        count: u64,
    },
}

impl<'a> Lines<'a> {
    /// All the lines of `input`.
    pub fn read(input: &'a mut Input<'_>, terminator: u8, out: &mut Output<'_>) -> Result<Self, Exit> {
        input.fill_to(usize::MAX, out)?;
        terminate_last_line(input, terminator);
        let bytes = input.buffered();
        let mut starts = Zeroed::new(lines::count(bytes, terminator) as usize);
        let mut slots = starts.iter_mut();
        with_simd!(Isa::for_len(bytes.len()), |simd| {
            scan::for_line_batches(simd, bytes, 0..bytes.len(), terminator, |batch| {
                batch.iter().zip(&mut slots).for_each(|(line, slot)| *slot = line.start as u64);
                true
            });
        });
        Ok(Self::Text { bytes, starts })
    }

    /// A uniform sample of `wanted` lines of `input`, which holds no others: each new line replaces one of those
    /// kept, with a chance that falls as their number grows.
    pub fn sample(
        input: &mut Input<'_>,
        wanted: u64,
        terminator: u8,
        random: &mut Random<'_>,
        out: &mut Output<'_>,
    ) -> Result<Self, Exit> {
        let mut kept = Vec::new();
        let mut seen = 0;
        while input.fill_line(0, terminator, out)? > 0 {
            terminate_last_line(input, terminator);
            let mut start = 0;
            for end in memchr::memchr_iter(terminator, input.buffered()) {
                let line = &input.buffered()[start..end];
                if seen < wanted {
                    kept.push(line.to_vec());
                } else if let Some(replaced) = kept.get_mut(random.below(seen + 1)? as usize) {
                    *replaced = line.to_vec();
                }
                seen += 1;
                start = end + 1;
            }
            input.consume(start);
        }
        // GNU shuf draws for a line before it finds that there is none.
        if seen >= wanted {
            random.below(seen + 1)?;
        }
        Ok(Self::List(kept))
    }

    #[inline]
    pub fn count(&self) -> u64 {
        match self {
            Self::Text { starts, .. } => starts.len() as u64,
            Self::List(list) => list.len() as u64,
            Self::Numbers { count, .. } => *count,
        }
    }

    /// The size of a choice of `wanted` lines.
    pub fn size_of(&self, wanted: u64) -> SizeEstimate {
        match self {
            Self::Text { bytes, .. } if wanted == self.count() => SizeEstimate::exactly(bytes.len() as u64),
            _ => SizeEstimate::exactly(wanted),
        }
    }

    /// The key of the line with this index.
    #[inline]
    pub fn key(&self, index: u64) -> u64 {
        if let Self::Text { starts, .. } = self { starts[index as usize] } else { index }
    }

    /// Keys, of which the first `wanted` are a random choice in a random order. A `Text` gives its own up for this.
    pub fn take_shuffled_keys(&mut self, wanted: u64, random: &mut Random<'_>) -> Result<Zeroed<u64>, Exit> {
        let Self::Text { starts, .. } = self else {
            return permutation::of_numbers(self.count(), wanted, random);
        };
        permutation::shuffle(starts, wanted as usize, random)?;
        Ok(std::mem::replace(starts, Zeroed::new(0)))
    }

    /// Appends the lines of `keys` until `out_buf` is full, and returns how many of them are done.
    pub fn append_some(&self, keys: &mut [u64], terminator: u8, out_buf: &mut Buffer<'_>) -> usize {
        match self {
            Self::Text { bytes, .. } => {
                with_simd!(Isa::for_len(bytes.len()), |simd| gather(simd, bytes, keys, terminator, out_buf))
            }
            Self::List(list) => {
                append_each(keys, terminator, out_buf, |key, out_buf| out_buf.append(&list[key as usize]))
            }
            Self::Numbers { first, .. } => append_each(keys, terminator, out_buf, |key, out_buf| {
                let len = decimal::write_padded(first + key, 0, out_buf.spare(decimal::LONGEST));
                out_buf.advance(len);
            }),
        }
    }
}

/// If the input has ended inside a line, adds that line's terminator.
fn terminate_last_line(input: &mut Input<'_>, terminator: u8) {
    if input.has_ended() && input.buffered().last().is_some_and(|&last| last != terminator) {
        input.push(terminator);
    }
}

/// `append_some` for lines whose text `append` gives.
fn append_each(
    keys: &[u64],
    terminator: u8,
    out_buf: &mut Buffer<'_>,
    append: impl Fn(u64, &mut Buffer<'_>),
) -> usize {
    let mut done = 0;
    while done < keys.len() && out_buf.len() < tuning::shrunk_in_tests(FULL) {
        append(keys[done], out_buf);
        out_buf.push(terminator);
        done += 1;
    }
    done
}

/// `append_some` for the lines of `text` at `starts`. If a line does not fit, its start moves past the part that does.
#[inline(always)]
fn gather<S: Simd>(
    simd: S,
    text: &[u8],
    starts: &mut [u64],
    terminator: u8,
    out_buf: &mut Buffer<'_>,
) -> usize {
    let most = tuning::shrunk_in_tests(FULL);
    let spare = out_buf.spare(most + 2 * LANES);
    let (mut done, mut len) = (0, 0);
    while done < starts.len() && len < most {
        if let Some(&later) = starts.get(done + PREFETCH_AHEAD) {
            (0..3).for_each(|vector| prefetch(text, later as usize + vector * LANES));
        }
        let rest = &text[starts[done] as usize..];
        let room = rest.len().min(most - len);
        let end = scan::find(simd, &rest[..room], terminator);
        let taken = room.min(end + 1);
        scan::wild_copy(simd, rest, taken, &mut spare[len..]);
        len += taken;
        if end < room {
            done += 1;
        } else {
            starts[done] += taken as u64;
        }
    }
    out_buf.advance(len);
    done
}
