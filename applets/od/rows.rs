//! Turns od's types into the dumper's plan.
//!
//! A row has a line for each type, and all its lines are padded to the widest, so that the fields of one byte
//! stand above each other. The padding repeats with every group, which is as long as the largest type.

use super::address::Address;
use super::types::Type;
use crate::common::dumper::conversion::{Conversion, Kind};
use crate::common::dumper::plan::{Piece, Plan, Step};

/// The most text that a row may be able to become: 1 TiB. Memory is taken only for rows that the input fills.
pub const WIDEST: usize = 1 << 40;

/// What each row shows.
pub struct Rows {
    pub address: Address,
    /// At least one.
    pub types: Vec<Type>,
    pub is_big_endian: bool,
}

impl Rows {
    /// The fewest bytes that are whole fields of every type.
    pub fn group_size(&self) -> usize {
        self.types.iter().map(|shown| shown.conversion.size).max().unwrap_or(1)
    }

    /// The plan for a block of `width` bytes, of which the first `len` are input.
    pub fn plan(&self, width: usize, len: usize) -> Plan {
        let group_size = self.group_size();
        let columns = |shown: &Type| (1 + shown.conversion.width) * (group_size / shown.conversion.size);
        let group_columns = self.types.iter().map(columns).max().unwrap_or(0);
        let mut steps = Steps::default();
        steps.add(0, 1, self.address.pieces(b""));
        for (line, shown) in self.types.iter().enumerate() {
            if line > 0 {
                steps.add_text(1, &b" ".repeat(self.address.width()));
            }
            let conversion = Conversion { is_big_endian: self.is_big_endian, ..shown.conversion };
            let (size, per_group) = (conversion.size, group_size / conversion.size);
            let fields = len.div_ceil(size);
            // Three columns over two fields give the first field two of them, and the second one.
            let columns_of_last = |fields: usize| group_columns * fields / per_group;
            let field = |index: usize| {
                let width = columns_of_last(per_group - index) - columns_of_last(per_group - index - 1);
                Piece { conversion: Some(Conversion { width, ..conversion }), ..Piece::text(b"") }
            };
            // Fields of one width are one piece, which has the quicker loops.
            let period = if group_columns.is_multiple_of(per_group) { 1 } else { per_group };
            let left_over = fields % period;
            steps.add(0, fields / period, (0..period).map(field).collect());
            steps.add((fields - left_over) * size, 1, (0..left_over).map(field).collect());
            if shown.shows_text {
                let missing = width / size - fields;
                steps.add_text(missing / per_group, &b" ".repeat(group_columns));
                steps.add_text(1, &message!(b" ".repeat(columns_of_last(missing % per_group)), "  >"));
                let character = Some(Conversion::new(Kind::Printable, 1));
                steps.add(0, len, vec![Piece { conversion: character, ..Piece::text(b"") }]);
            }
            steps.add_text(1, if shown.shows_text { b"<\n" } else { b"\n" });
        }
        Plan::new(len.next_multiple_of(group_size), steps.0, self.address.pieces(b"\n"))
    }
}

/// The steps of a plan in the making.
#[derive(Default)]
struct Steps(Vec<Step>);

impl Steps {
    fn add(&mut self, start: usize, iterations: usize, pieces: Vec<Piece>) {
        if iterations > 0 && !pieces.is_empty() {
            self.0.push(Step { start, iterations, pieces, drops_last_byte: false });
        }
    }

    fn add_text(&mut self, copies: usize, text: &[u8]) {
        self.add(0, copies, vec![Piece::text(text)]);
    }
}
