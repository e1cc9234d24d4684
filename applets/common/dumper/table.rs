//! Rows from tables: a piece that depends on one byte is written once for each value, and then copied.
//! Wider numbers have too many values for that, and get a tight loop.

use pipebox::memory::Buffer;

use super::color::Coloring;
use super::conversion::{Conversion, Kind};
use super::cursor::{Cursor, SLACK};
use super::field::Repeats;
use super::plan::{Block, Piece, Plan};

/// The text for one value of a byte: up to 15 bytes, and their number in the last.
type Entry = [u8; ENTRY_SIZE];
const ENTRY_SIZE: usize = 16;
/// A piece that can be longer than this, colours and all, is not tried.
const WORTH_TRYING: usize = 32;
/// Keeps the tables of a format with very many pieces within 1 MiB.
const MOST_TABLES: usize = 256;

/// A piece's text for each value of its byte.
type Table = Box<[Entry; 256]>;

/// The tables of a plan: for each piece of each step, its own if it has one.
pub struct Tables(Vec<Vec<Option<Table>>>);

impl Tables {
    pub fn new(plan: &Plan) -> Self {
        let mut count = 0;
        let mut table_for = |piece| {
            count += 1;
            if count <= MOST_TABLES { table(piece) } else { None }
        };
        Self(plan.steps.iter().map(|step| step.pieces.iter().map(&mut table_for).collect()).collect())
    }

    /// Appends the row for a whole block, from the `plan` that these tables were made for.
    pub fn write_row(&self, plan: &Plan, bytes: &[u8], offset: u64, out_buf: &mut Buffer<'_>) {
        let block = Block { bytes, short_len: None, offset };
        Cursor::append(out_buf, plan.widest_row, |out| {
            for (step, tables) in plan.steps.iter().zip(&self.0) {
                match (&step.pieces[..], &tables[..]) {
                    ([piece], [table]) => {
                        write_repeats(piece, table, block, step.start, step.iterations, out)
                    }
                    _ => step.for_each_piece(|index, piece, at| {
                        write_repeats(piece, &tables[index], block, at, 1, out)
                    }),
                }
                out.len -= usize::from(step.drops_last_byte);
            }
        });
    }
}

/// Writes `piece` this many times, for the bytes from `at` on.
#[inline(always)]
fn write_repeats(
    piece: &Piece,
    table: &Option<Table>,
    block: Block<'_>,
    at: usize,
    count: usize,
    out: &mut Cursor<'_>,
) {
    match (table, &piece.conversion) {
        (Some(table), _) => copy_entries(table, &block.bytes[at..][..count], out),
        (None, None) => (0..count).for_each(|_| out.push(&piece.trail)),
        (None, Some(integer)) if integer.radix().is_some() && matches!(piece.coloring, Coloring::Plain) => {
            let repeats = Repeats { lead: &piece.lead, trail: &piece.trail, count };
            integer.write_integers(repeats, &block.bytes[at..], block.offset.wrapping_add(at as u64), out);
        }
        (None, Some(float @ Conversion { kind: Kind::Float(_), .. }))
            if matches!(piece.coloring, Coloring::Plain) =>
        {
            for bytes in block.bytes[at..].chunks(float.size).take(count) {
                out.push(&piece.lead);
                float.write(bytes, 0, out);
                out.push(&piece.trail);
            }
        }
        (None, Some(other)) => (0..count).for_each(|index| piece.write(block, at + index * other.size, out)),
    }
}

#[inline(always)]
fn copy_entries(table: &[Entry; 256], bytes: &[u8], out: &mut Cursor<'_>) {
    let dst = &mut *out.dst;
    let mut len = out.len;
    for &byte in bytes {
        let entry = &table[usize::from(byte)];
        dst[len..len + ENTRY_SIZE].copy_from_slice(entry);
        len += usize::from(entry[ENTRY_SIZE - 1]);
    }
    out.len = len;
}

fn table(piece: &Piece) -> Option<Table> {
    let conversion = piece.conversion?;
    let takes_one_byte = conversion.size == 1 && conversion.kind != Kind::String;
    if !takes_one_byte || piece.coloring.depends_on_offset() || piece.widest(1) > WORTH_TRYING {
        return None;
    }
    let mut table = Box::new([[0; ENTRY_SIZE]; 256]);
    for (byte, entry) in (0..=u8::MAX).zip(table.iter_mut()) {
        let mut text = Cursor { dst: &mut [0; WORTH_TRYING + SLACK], len: 0 };
        piece.write(Block { bytes: &[byte], short_len: None, offset: 0 }, 0, &mut text);
        if text.len >= ENTRY_SIZE {
            return None;
        }
        entry.copy_from_slice(&text.dst[..ENTRY_SIZE]);
        entry[ENTRY_SIZE - 1] = text.len as u8;
    }
    Some(table)
}
