//! Rows of one shape, in which each byte is fixed or copied from an index that moves on with the row.
//!
//! The cells `[Copied { index: 0, stride: 2 }, Fixed(b'-'), Copied { index: 1, stride: 2 }]` make the rows `a-b`
//! and `c-d` from the sources `abcd`. Each row is one shuffle of a window of the sources by `[0, SKIP, 1]`,
//! or-ed into the fixed bytes `[0, b'-', 0]`.

#[cfg(target_arch = "aarch64")]
use std::arch::aarch64::*;
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

#[cfg(target_arch = "x86_64")]
use super::{Avx2, Avx512};
use super::{LANES, Portable, Simd};
#[cfg(target_arch = "aarch64")]
use super::{Neon, neon::each_quarter};

/// How many neighbouring bytes one shuffle picks from. A row's sources must have this much after them.
pub const WINDOW: usize = 16;
/// How far past the last row `Gather::gather` may scribble.
pub const OVERRUN: usize = LANES;
/// An index that picks nothing.
const SKIP: u8 = 0x80;

/// One byte of a row.
#[derive(Clone, Copy, Debug)]
pub enum Cell {
    Fixed(u8),
    /// In row `n`, the source byte at `index + n * stride`.
    Copied {
        index: usize,
        stride: usize,
    },
}

/// The cells of a row, compiled into shuffles.
#[derive(Debug)]
pub struct Template {
    cells: Vec<Cell>,
    columns: Vec<Column>,
}

/// One vector's worth of a row.
#[derive(Debug)]
struct Column {
    fixed: [u8; LANES],
    taps: Vec<Tap>,
}

/// The cells of a column that one window of the sources supplies.
#[derive(Clone, Copy, Debug)]
struct Tap {
    start: usize,
    stride: usize,
    indexes: [u8; LANES],
}

impl Template {
    pub fn new(row: &[Cell]) -> Self {
        Self { cells: row.to_vec(), columns: row.chunks(LANES).map(Column::new).collect() }
    }

    #[inline]
    pub fn row_len(&self) -> usize {
        self.cells.len()
    }

    /// Each with its offset in the row. The last spills into the next row, so it comes first, and the others
    /// are written over that.
    #[inline(always)]
    fn columns(&self) -> impl Iterator<Item = (usize, &Column)> {
        self.columns.iter().enumerate().rev().map(|(number, column)| (number * LANES, column))
    }
}

impl Column {
    fn new(cells: &[Cell]) -> Self {
        let mut fixed = [0; LANES];
        let mut copied = Vec::new();
        for (lane, &cell) in cells.iter().enumerate() {
            match cell {
                Cell::Fixed(byte) => fixed[lane] = byte,
                Cell::Copied { index, stride } => copied.push((stride, index, lane)),
            }
        }
        copied.sort_unstable();
        let mut taps: Vec<Tap> = Vec::new();
        for (stride, index, lane) in copied {
            if !taps.last().is_some_and(|tap| tap.stride == stride && index - tap.start < WINDOW) {
                taps.push(Tap { start: index, stride, indexes: [SKIP; LANES] });
            }
            if let Some(tap) = taps.last_mut() {
                tap.indexes[lane] = (index - tap.start) as u8;
            }
        }
        Self { fixed, taps }
    }
}

/// An instruction set that can write the rows of a [`Template`].
pub trait Gather: Simd {
    /// Writes one or more `rows` of `template` to the start of `to`, which is [`OVERRUN`] bytes longer than they are.
    fn gather(self, template: &Template, sources: &[u8], rows: usize, to: &mut [u8]);
}

impl Gather for Portable {
    fn gather(self, template: &Template, sources: &[u8], rows: usize, to: &mut [u8]) {
        let row_len = template.row_len();
        for (start, column) in template.columns() {
            for row in 0..rows {
                to[start + row * row_len..][..LANES].copy_from_slice(&column.fixed);
            }
        }
        for (offset, &cell) in template.cells.iter().enumerate() {
            if let Cell::Copied { index, stride } = cell {
                for row in 0..rows {
                    to[offset + row * row_len] = sources[index + row * stride];
                }
            }
        }
    }
}

impl<S: Shuffle> Gather for S {
    #[inline(always)]
    fn gather(self, template: &Template, sources: &[u8], rows: usize, to: &mut [u8]) {
        for (start, column) in template.columns() {
            let to = &mut to[start..];
            let row_len = template.row_len();
            let strip = Strip { simd: self, fixed: self.load(&column.fixed), sources, rows, row_len };
            // A known number of taps stays in registers.
            match column.taps[..] {
                [a] => strip.fill(&[a], to),
                [a, b] => strip.fill(&[a, b], to),
                [a, b, c] => strip.fill(&[a, b, c], to),
                [a, b, c, d] => strip.fill(&[a, b, c, d], to),
                _ => strip.fill(&column.taps, to),
            }
        }
    }
}

/// One column of all the rows.
struct Strip<'sources, S: Simd> {
    simd: S,
    fixed: S::Vector,
    sources: &'sources [u8],
    rows: usize,
    row_len: usize,
}

impl<S: Shuffle> Strip<'_, S> {
    #[inline(always)]
    fn fill(&self, taps: &[Tap], to: &mut [u8]) {
        let last_row = self.rows.saturating_sub(1);
        let fits = |start: usize, stride: usize, len: usize, within: &[u8]| {
            stride.saturating_mul(last_row).saturating_add(start).saturating_add(len) <= within.len()
        };
        assert!(fits(0, self.row_len, LANES, to));
        assert!(taps.iter().all(|tap| fits(tap.start, tap.stride, WINDOW, self.sources)));
        for row in 0..self.rows {
            let mut vector = self.fixed;
            for tap in taps {
                // SAFETY: the last row's window was seen to fit, and no other lies further on.
                let window = unsafe { &*self.sources.as_ptr().add(tap.start + row * tap.stride).cast() };
                vector = self.simd.pick(window, self.simd.load(&tap.indexes), vector);
            }
            // SAFETY: the last row's vector was seen to fit, and no other lies further on.
            self.simd.store(vector, unsafe { &mut *to.as_mut_ptr().add(row * self.row_len).cast() });
        }
    }
}

/// An instruction set that can pick bytes from a window by their indexes, as `pshufb` and `tbl` do.
pub trait Shuffle: Simd {
    /// `onto`, with `window[index]` or-ed into each lane whose index is not `SKIP`.
    /// From the window `abc`, the indexes `[2, SKIP, 0]` or in `c`, nothing and `a`.
    fn pick(self, window: &[u8; WINDOW], indexes: Self::Vector, onto: Self::Vector) -> Self::Vector;
}

#[cfg(target_arch = "x86_64")]
impl Shuffle for Avx2 {
    #[inline(always)]
    fn pick(self, window: &[u8; WINDOW], indexes: Self::Vector, onto: Self::Vector) -> Self::Vector {
        // SAFETY: `self` proves that the CPU has AVX2, and the window is as long as the load.
        unsafe {
            let window = _mm256_broadcastsi128_si256(_mm_loadu_si128(window.as_ptr().cast()));
            [
                _mm256_or_si256(onto[0], _mm256_shuffle_epi8(window, indexes[0])),
                _mm256_or_si256(onto[1], _mm256_shuffle_epi8(window, indexes[1])),
            ]
        }
    }
}

#[cfg(target_arch = "x86_64")]
impl Shuffle for Avx512 {
    #[inline(always)]
    fn pick(self, window: &[u8; WINDOW], indexes: Self::Vector, onto: Self::Vector) -> Self::Vector {
        // SAFETY: `self` proves that the CPU has AVX-512, and the window is as long as the load.
        unsafe {
            let window = _mm512_broadcast_i32x4(_mm_loadu_si128(window.as_ptr().cast()));
            _mm512_or_si512(onto, _mm512_shuffle_epi8(window, indexes))
        }
    }
}

#[cfg(target_arch = "aarch64")]
impl Shuffle for Neon {
    #[inline(always)]
    fn pick(self, window: &[u8; WINDOW], indexes: Self::Vector, onto: Self::Vector) -> Self::Vector {
        let window = self.load_quarter(window);
        // SAFETY: `self` proves that the CPU has NEON.
        each_quarter(|index| unsafe { vorrq_u8(onto[index], vqtbl1q_u8(window, indexes[index])) })
    }
}

#[cfg(test)]
mod tests {
    use rustix::mm::{MprotectFlags, mprotect};

    use super::*;
    use crate::memory::Pages;
    use crate::simd::Isa;

    /// A multiple of every page size.
    const PAGE: usize = 64 << 10;

    /// A page with one after it that faults when touched.
    fn fenced_page() -> Pages {
        let mut pages = Pages::new(2 * PAGE).unwrap();
        // SAFETY: the second page belongs to this mapping, and the test never reaches into it.
        unsafe { mprotect(pages[PAGE..].as_mut_ptr().cast(), PAGE, MprotectFlags::empty()) }.unwrap();
        pages
    }

    #[test]
    fn every_isa_copies_each_cell_and_stays_in_bounds() {
        let mut source_page = fenced_page();
        let mut row_page = fenced_page();
        for seed in 0..2000 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let rows = rng.usize(1..20);
            let reach = rng.usize(1..90);
            let strides = [rng.usize(..40), rng.usize(..40)];
            let cells: Vec<Cell> = (0..rng.usize(..200))
                .map(|_| match rng.usize(..3) {
                    2 => Cell::Fixed(rng.u8(..)),
                    which => Cell::Copied { index: rng.usize(..reach), stride: strides[which] },
                })
                .collect();
            let origin = |cell: Cell, row: usize| match cell {
                Cell::Fixed(byte) => Err(byte),
                Cell::Copied { index, stride } => Ok(index + row * stride),
            };
            let origins = || (0..rows).flat_map(|row| cells.iter().map(move |&cell| origin(cell, row)));
            let sources = &mut source_page[PAGE - origins().flatten().max().unwrap_or(0) - WINDOW..PAGE];
            rng.fill(sources);
            let expected: Vec<u8> =
                origins().map(|origin| origin.map_or_else(|byte| byte, |at| sources[at])).collect();
            let to = &mut row_page[PAGE - expected.len() - OVERRUN..PAGE];
            for isa in Isa::available() {
                rng.fill(to);
                crate::with_simd!(isa, |simd| simd.gather(&Template::new(&cells), sources, rows, to));
                assert_eq!(to[..expected.len()], expected, "seed {seed}, {}", isa.name());
            }
        }
    }
}
