//! How patterns are to be read, and what can go wrong with them.

/// The language of a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// grep's basic expressions, with GNU's `\+`, `\?` and `\|`.
    Basic,
    /// grep's extended expressions.
    Extended,
    /// Plain strings.
    Fixed,
    /// Perl's, as PCRE2 reads them.
    Perl,
    /// nl's basic expressions, in which `.` does not match NUL and a backward range is empty.
    PosixBasic,
    /// tac's: `+` and `?` are operators, and there are no intervals or character classes.
    Emacs,
    /// sed's, which refuse more than grep's. A plain `[0-9]` holds no digits but ASCII's.
    Sed { is_extended: bool, conformance: Conformance },
}

impl Dialect {
    /// Whether `(`, `|`, `{`, `+` and `?` are operators without a backslash.
    pub fn is_extended(self) -> bool {
        matches!(self, Self::Extended | Self::Sed { is_extended: true, .. })
    }
}

/// How closely sed keeps to POSIX.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conformance {
    Gnu,
    /// The extensions that contradict POSIX are off.
    PosixlyCorrect,
    /// All extensions are off.
    Posix,
}

/// What the terminator is to a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// The end of what is searched. No match holds it.
    Line,
    /// A character like any other.
    Text,
    /// A character at which `^` and `$` match. `.` and negated brackets do not match a newline.
    Multiline,
}

/// What a range such as `[a-z]` holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ranges {
    /// What the locale collates between its ends. Where the locale has no collation, this is `CodePoints`.
    Collated,
    CodePoints,
}

/// What must be on both sides of a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bounds {
    None,
    /// Anything but a letter, a digit or `_`.
    Word,
    /// The ends of the line.
    Line,
}

/// What a regex is compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Only to tell which lines match. Here, as in GNU grep, a plain `[0-9]` holds no digits but ASCII's.
    Lines,
    /// To tell where the matches are, too.
    Spans,
}

/// The settings under which patterns are compiled.
#[derive(Clone, Copy, Debug)]
pub struct Syntax {
    pub dialect: Dialect,
    pub ignores_case: bool,
    pub ranges: Ranges,
    pub bounds: Bounds,
    pub purpose: Purpose,
    /// The byte that ends a line.
    pub terminator: u8,
    pub scope: Scope,
}

impl Syntax {
    /// The usual settings, for spans in lines that end in a newline.
    pub fn new(dialect: Dialect) -> Self {
        Self {
            dialect,
            ignores_case: false,
            ranges: Ranges::Collated,
            bounds: Bounds::None,
            purpose: Purpose::Spans,
            terminator: b'\n',
            scope: Scope::Line,
        }
    }
}

/// A pattern that was refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CompileError {
    /// Its index among the patterns, unless the fault is not in its syntax as the C library sees it.
    pub pattern: Option<usize>,
    pub message: Vec<u8>,
}

/// Why a search could not be finished.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SearchError {
    /// The C library was needed for a line of 2 GiB or more.
    TooLong,
    /// The C library was needed for a pattern that is too large for it.
    TooBig,
    OutOfMemory,
    /// PCRE2 gave up, for this reason.
    Perl(String),
    /// The C library was needed for something that musl cannot do.
    #[cfg(target_env = "musl")]
    Unsupported(&'static str),
}

impl SearchError {
    pub fn message(&self) -> &str {
        match self {
            Self::TooLong => "the line is 2 GiB or longer",
            Self::TooBig => "Regular expression too big",
            Self::OutOfMemory => "memory exhausted",
            Self::Perl(reason) => reason,
            #[cfg(target_env = "musl")]
            Self::Unsupported(reason) => reason,
        }
    }
}
