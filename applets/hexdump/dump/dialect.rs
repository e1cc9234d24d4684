//! The table of dialects: how each program, and a person, writes a row.

use std::ops::RangeInclusive;

/// One way of writing the rows of a dump.
pub struct Dialect {
    /// For `--from`. A program that writes rows in two ways has two entries of one name.
    pub name: &'static str,
    pub source: Source,
    pub offsets: Option<Offsets>,
    pub groups: Groups,
    pub column: Column,
}

/// Who writes a dialect.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    /// A program that dumps a file or memory, and leaves no gap without a `*`.
    Dumper,
    /// A program that dumps one packet after another, each from offset 0.
    Sniffer,
    Person,
    /// Its rows look like those of a likelier entry, so it is used only if `--from` names it.
    Lookalike,
}

/// The form of a dialect's offsets.
pub struct Offsets {
    pub radix: u32,
    /// How many digits they are filled to.
    pub digits: RangeInclusive<usize>,
    pub mark: Mark,
}

/// What sets an offset apart from the bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Blanks,
    OneSpace,
    Colon,
    /// `0x` before it, and a colon after it.
    Address,
}

/// The form of a row's hex digits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Groups {
    /// `61 62`
    Bytes,
    /// `0x61 0x62`
    PrefixedBytes,
    /// `6261`: little-endian, and the last may be half padding.
    Words,
    /// `6162 63`: bytes in order, in groups of any one width.
    Runs,
    /// `616263`: like `Runs`, but only one to a row.
    OneRun,
    /// `61:62` or `61-62`
    Joined,
    /// `0x61, 0x62` or `\x61\x62`, as in a program's source.
    Items,
}

/// Where a row may show its bytes again as text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Column {
    None,
    Between(u8, u8),
    AfterBlanks(usize),
}

const BARS: Column = Column::Between(b'|', b'|');
const ANGLES: Column = Column::Between(b'>', b'<');
const ANY: RangeInclusive<usize> = 1..=usize::MAX;

/// Where several entries read a dump alike, the first names it.
#[rustfmt::skip]
pub static DIALECTS: [Dialect; 19] = {
    use self::{Groups::*, Mark::*, Source::*};
    const fn entry(name: &'static str, source: Source, offsets: Option<Offsets>, groups: Groups, column: Column) -> Dialect {
        Dialect { name, source, offsets, groups, column }
    }
    const fn base(radix: u32, digits: RangeInclusive<usize>, mark: Mark) -> Option<Offsets> {
        Some(Offsets { radix, digits, mark })
    }
    [
        entry("hexdump",     Dumper,    base(16, 7..=8, Blanks),   Bytes,         BARS),
        entry("hexdump",     Dumper,    base(16, 7..=7, Blanks),   Words,         Column::None),
        entry("xxd",         Dumper,    base(16, 8..=8, Colon),    Runs,          Column::AfterBlanks(2)),
        entry("xxd-decimal", Lookalike, base(10, 8..=8, Colon),    Runs,          Column::AfterBlanks(2)),
        entry("od",          Dumper,    base(8,  7..=7, OneSpace), Bytes,         ANGLES),
        entry("od",          Lookalike, base(8,  7..=7, OneSpace), Words,         ANGLES),
        entry("od-hex",      Dumper,    base(16, 6..=6, OneSpace), Bytes,         ANGLES),
        entry("od-decimal",  Lookalike, base(10, 7..=7, OneSpace), Bytes,         ANGLES),
        entry("od-decimal",  Lookalike, base(10, 7..=7, OneSpace), Words,         ANGLES),
        entry("gdb",         Dumper,    base(16, ANY,   Address),  PrefixedBytes, Column::None),
        entry("tcpdump",     Sniffer,   base(16, 4..=4, Address),  Runs,          Column::AfterBlanks(2)),
        entry("wireshark",   Sniffer,   base(16, 4..=5, Blanks),   Bytes,         Column::AfterBlanks(3)),
        entry("typed",       Person,    base(16, ANY,   Blanks),   Bytes,         BARS),
        entry("typed",       Person,    base(16, ANY,   Colon),    Runs,          Column::AfterBlanks(2)),
        entry("plain",       Dumper,    None,                      Bytes,         ANGLES),
        entry("plain",       Dumper,    None,                      OneRun,        Column::None),
        entry("plain",       Lookalike, None,                      Runs,          Column::None),
        entry("joined",      Dumper,    None,                      Joined,        Column::None),
        entry("source",      Dumper,    None,                      Items,         Column::None),
    ]
};

impl Dialect {
    /// Whether punctuation separates its bytes.
    pub fn is_list(&self) -> bool {
        matches!(self.groups, Groups::Joined | Groups::Items)
    }

    /// `None` if rows have no offsets.
    pub fn radix(&self) -> Option<u32> {
        self.offsets.as_ref().map(|offsets| offsets.radix)
    }
}

/// The entries that a dump is tried in when `--from` names none.
pub fn likely() -> impl Iterator<Item = &'static Dialect> {
    DIALECTS.iter().filter(|dialect| dialect.source != Source::Lookalike)
}

/// The entry for hex digits in groups of any width, without offsets.
pub fn plain_runs() -> Option<&'static Dialect> {
    DIALECTS.iter().find(|dialect| dialect.offsets.is_none() && dialect.groups == Groups::Runs)
}

/// Each name, with its first entry.
pub fn by_name() -> Vec<(&'static str, &'static Dialect)> {
    DIALECTS.chunk_by(|one, next| one.name == next.name).map(|same| (same[0].name, &same[0])).collect()
}

impl PartialEq for Dialect {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}
