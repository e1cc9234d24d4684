//! What the lanes of one vector are to a line of fields.

use pipebox::simd::first_lanes;

/// The lanes of one vector, sorted by what they are to a line of fields. The masks have no lane in common.
///
/// With `-w`, "a  b\n" has a delimiter in lane 1, a skipped lane 2 and an end in lane 4. Lanes 0 and 3 are content.
#[derive(Clone, Copy, Default)]
pub struct Block {
    pub len: usize,
    /// One lane for each end of a record.
    pub ends: u64,
    /// One lane for each delimiter.
    pub delimiters: u64,
    /// The other lanes of delimiters, and blanks that are trimmed.
    pub skipped: u64,
    /// The later lanes of line ends, such as the LF of a CR LF.
    pub trailers: u64,
}

impl Block {
    /// No input, and a delimiter that had to wait for the byte after it.
    pub const LATE_DELIMITER: Self = Self { len: 0, ends: 0, delimiters: 1, skipped: 0, trailers: 0 };

    /// One lane for each end of a field.
    #[inline(always)]
    pub fn closers(&self) -> u64 {
        self.ends | self.delimiters
    }

    /// The lanes inside fields.
    #[inline(always)]
    pub fn content(&self) -> u64 {
        first_lanes(self.len) & !(self.closers() | self.skipped | self.trailers)
    }

    /// Whether `lanes` has the last lane of this block, which is not empty.
    #[inline(always)]
    pub fn ends_in(&self, lanes: u64) -> bool {
        lanes >> (self.len - 1) & 1 != 0
    }
}
