//! A parsed script. Blocks and labels have become jumps, so nothing in it nests.

use pipebox::regex::{Conformance, Pattern};

use super::replacement::Piece;
use super::transliteration::Transliteration;

/// The options that bear on how a script is read and run.
#[derive(Clone, Copy)]
pub struct Settings {
    pub is_extended: bool,
    pub conformance: Conformance,
    pub terminator: u8,
    /// Whether the pattern space is not printed at the end of each cycle.
    pub is_quiet: bool,
    pub is_sandboxed: bool,
    pub is_traced: bool,
    pub is_unbuffered: bool,
    pub follows_symlinks: bool,
    /// The width for `l`. 0 is no limit.
    pub line_length: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            is_extended: false,
            conformance: Conformance::Gnu,
            terminator: b'\n',
            is_quiet: false,
            is_sandboxed: false,
            is_traced: false,
            is_unbuffered: false,
            follows_symlinks: false,
            line_length: 70,
        }
    }
}

/// A whole script.
#[derive(Default)]
pub struct Program {
    /// As the script has left them: `#n` and `v` change some.
    pub settings: Settings,
    pub commands: Vec<Command>,
    pub patterns: Vec<SourcePattern>,
    /// The names of the files of `w`, `W` and `s///w`, and of those of `R`. Each is there once.
    pub written_files: Vec<Vec<u8>>,
    pub read_files: Vec<Vec<u8>>,
    /// Where the script ends, as a message says it. GNU sed gives that place for the errors of a run.
    pub end: Vec<u8>,
}

impl Program {
    /// Whether it may write a file or run a command.
    pub fn has_outside_effects(&self) -> bool {
        let runs_a_command = |command: &Command| match &command.action {
            Action::Execute(_) => true,
            Action::Substitute(substitution) => substitution.executes,
            _ => false,
        };
        !self.written_files.is_empty() || self.commands.iter().any(runs_a_command)
    }

    /// Whether each cycle must go through the interpreter, and each line be read by it.
    pub fn needs_every_cycle(&self) -> bool {
        let reads_standard_input = |name: &[u8]| name == b"/dev/stdin";
        let is_special = |command: &Command| {
            command.patterns().any(|pattern| pattern == PatternRef::Last)
                || matches!(&command.action, Action::AppendFile(name) if reads_standard_input(name))
        };
        self.settings.is_traced
            || self.settings.is_unbuffered
            || self.read_files.iter().any(|name| reads_standard_input(name))
            || self.commands.iter().any(is_special)
    }
}

/// A pattern, with what it was compiled from.
pub struct SourcePattern {
    pub compiled: Pattern,
    pub text: Vec<u8>,
    pub ignores_case: bool,
    pub is_multiline: bool,
}

/// A use of a pattern.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PatternRef {
    /// By its index among the program's.
    Index(usize),
    /// The empty pattern, which stands for the last one used.
    Last,
}

/// One command, with the lines that it applies to.
pub struct Command {
    pub selector: Selector,
    pub is_negated: bool,
    pub action: Action,
}

impl Command {
    pub fn patterns(&self) -> impl Iterator<Item = PatternRef> {
        let of =
            |address: Address| if let Address::Pattern(pattern) = address { Some(pattern) } else { None };
        let (first, second) = match self.selector {
            Selector::All => (None, None),
            Selector::Range(start, RangeEnd::At(end)) => (of(start), of(end)),
            Selector::One(start) | Selector::Range(start, _) => (of(start), None),
        };
        let own = if let Action::Substitute(substitution) = &self.action {
            Some(substitution.pattern)
        } else {
            None
        };
        [first, second, own].into_iter().flatten()
    }
}

/// The addresses of a command.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Selector {
    All,
    One(Address),
    Range(Address, RangeEnd),
}

/// A test of the current line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Address {
    Line(u64),
    /// `first~step`, where the step is not 0.
    Every {
        first: u64,
        step: u64,
    },
    Last,
    Pattern(PatternRef),
    /// `+0` or `~0`.
    Any,
}

/// The second address of a range.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RangeEnd {
    At(Address),
    /// `+N`: so many lines after the first.
    After(u64),
    /// `~N`: the next line whose number is a multiple of this.
    Multiple(u64),
}

/// What a command does. A text ends in a newline, unless it is empty.
pub enum Action {
    /// `{`, with the index of its `}`.
    Block(usize),
    EndOfBlock,
    Label(Vec<u8>),
    /// `b`, `t` or `T`. A jump with a condition is taken if "there has been a substitution" is that.
    Jump {
        label: Vec<u8>,
        target: usize,
        condition: Option<bool>,
    },
    Substitute(Box<Substitution>),
    Transliterate(Box<Transliteration>),
    Append(Vec<u8>),
    Insert(Vec<u8>),
    Change(Vec<u8>),
    Delete,
    DeleteFirstLine,
    Get,
    GetAppending,
    Hold,
    HoldAppending,
    Exchange,
    Clear,
    Next,
    NextAppending,
    Print,
    PrintFirstLine,
    PrintLineNumber,
    PrintFileName,
    /// With its own width, if it has one.
    List(Option<u64>),
    /// `q`, which prints, or `Q`.
    Quit {
        prints: bool,
        status: Option<u64>,
    },
    AppendFile(Vec<u8>),
    /// `0r`.
    InsertFile(Vec<u8>),
    /// These three have an index among the program's files.
    AppendLine(usize),
    Write(usize),
    WriteFirstLine(usize),
    /// With no text, it runs the pattern space.
    Execute(Vec<u8>),
}

/// The command `s`.
pub struct Substitution {
    pub pattern: PatternRef,
    /// Whether the pattern was written as the empty one.
    pub is_pattern_empty: bool,
    pub replacement: Vec<Piece>,
    /// The highest group that the replacement names, or 0.
    pub highest_group: usize,
    /// The first match to replace, from 1, if one was given.
    pub occurrence: Option<u64>,
    pub is_global: bool,
    pub printing: Printing,
    pub executes: bool,
    /// Its index among the written files.
    pub file: Option<usize>,
}

impl Substitution {
    /// The message for a pattern with too few groups.
    pub fn invalid_reference(&self) -> Vec<u8> {
        message!("invalid reference \\", self.highest_group, " on 's' command's RHS")
    }
}

/// When a substitution prints its result. `s///pe` prints the command, and `s///ep` its output.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Printing {
    #[default]
    Never,
    BeforeExecuting,
    AtEnd,
}
