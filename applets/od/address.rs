//! The address that starts a row or a string: its offset, its label, both or neither.

use crate::common::dumper::conversion::{Conversion, Kind};
use crate::common::dumper::plan::Piece;
use crate::common::dumper::radix::Radix;

/// How addresses are shown.
#[derive(Clone, Copy)]
pub struct Address {
    /// `None` under `-An`.
    pub radix: Option<Radix>,
    /// What the label of a byte is more than its offset, modulo 2^64.
    pub label_shift: Option<u64>,
}

impl Address {
    /// The least digits of an offset. The later lines of a row are indented by as much.
    pub fn width(self) -> usize {
        match (self.radix, self.label_shift) {
            (None, None) => 0,
            (Some(Radix::Hex), _) => 6,
            _ => 7,
        }
    }

    /// The pieces that show an address and then `trail`. Without an address, there are none.
    pub fn pieces(self, trail: &[u8]) -> Vec<Piece> {
        let piece = |lead: &[u8], kind, trail: &[u8]| Piece {
            lead: lead.to_vec(),
            conversion: Some(Conversion { precision: Some(self.width()), ..Conversion::new(kind, 0) }),
            ..Piece::text(trail)
        };
        let after_label = &message!(")", trail);
        match (self.radix, self.label_shift) {
            (None, None) => Vec::new(),
            // GNU od puts the offset in the label's place.
            (None, Some(_)) => vec![piece(b"(", Kind::Offset(Radix::Octal), after_label)],
            (Some(radix), None) => vec![piece(b"", Kind::Offset(radix), trail)],
            (Some(radix), Some(shift)) => vec![
                piece(b"", Kind::Offset(radix), b" "),
                piece(b"(", Kind::ShiftedOffset(radix, shift), after_label),
            ],
        }
    }
}
