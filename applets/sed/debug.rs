//! `--debug`: the program and the steps of its run, as text.

use pipebox::regex::Groups;
use pipebox::text::escapes;

use super::script::{
    Action, Address, Case, Command, PatternRef, Piece, Printing, Program, RangeEnd, Selector, Substitution,
};

/// The printer of commands, which indents those within blocks.
#[derive(Default)]
pub struct Tracer {
    /// The blocks that have been entered and not left through their `}`.
    depth: usize,
}

impl Tracer {
    /// Blocks that are left by a jump add up, so the indentation has a limit.
    const DEEPEST: usize = 1000;

    pub fn program(program: &Program) -> impl Iterator<Item = Vec<u8>> {
        let mut tracer = Self::default();
        let lines = program.commands.iter().map(move |command| tracer.command("  ", command, program));
        std::iter::once(b"SED PROGRAM:\n".to_vec()).chain(lines)
    }

    /// One line for `command`, after `prefix`.
    pub fn command(&mut self, prefix: &str, command: &Command, program: &Program) -> Vec<u8> {
        if matches!(command.action, Action::EndOfBlock) {
            self.depth = self.depth.saturating_sub(1);
        }
        let indentation = "  ".repeat(self.depth.min(Self::DEEPEST));
        self.depth += usize::from(matches!(command.action, Action::Block(_)));
        let selector = match command.selector {
            Selector::All => Vec::new(),
            Selector::One(only) => address(only, program),
            Selector::Range(start, RangeEnd::At(end)) => {
                message!(address(start, program), ",", address(end, program))
            }
            Selector::Range(start, RangeEnd::After(count)) => message!(address(start, program), ",+", count),
            Selector::Range(start, RangeEnd::Multiple(step)) => message!(address(start, program), ",~", step),
        };
        let negation = if command.is_negated { "!" } else { "" };
        let space = if selector.is_empty() { "" } else { " " };
        message!(prefix, indentation, selector, negation, space, action(&command.action, program), "\n")
    }
}

/// One line for the pattern space or the hold space.
pub fn space(label: &str, text: &[u8]) -> Vec<u8> {
    message!(label, visible(text), "\n")
}

/// The lines for the first match of a substitution. They end before the first group that took no part.
pub fn registers(text: &[u8], found: std::ops::Range<usize>, groups: &Groups) -> Vec<u8> {
    let mut lines = b"MATCHED REGEX REGISTERS\n".to_vec();
    let spans = std::iter::once(found).chain((1..Groups::COUNT).map_while(|number| groups.get(number)));
    for (number, span) in spans.enumerate() {
        lines
            .extend(message!("  regex[", number, "] = ", span.start, "-", span.end, " '", text[span], "'\n"));
    }
    lines
}

fn visible(text: &[u8]) -> Vec<u8> {
    let show = |&byte: &u8| match (byte, escapes::letter(byte)) {
        (b'\\', _) => vec![byte; 2],
        (b' '..=b'~', _) => vec![byte],
        (_, 0 | b'b') => message!("\\o", escapes::octal(byte)),
        (_, letter) => vec![b'\\', letter],
    };
    text.iter().flat_map(show).collect()
}

/// A pattern between slashes, and whether it ignores case and is multiline.
fn pattern(pattern: PatternRef, program: &Program) -> (Vec<u8>, [bool; 2]) {
    let PatternRef::Index(index) = pattern else { return (b"//".to_vec(), [false; 2]) };
    let source = &program.patterns[index];
    let text = bstr::join("\\/", source.text.split(|&byte| byte == b'/').map(visible));
    (message!("/", text, "/"), [source.ignores_case, source.is_multiline])
}

fn letters_if(letters: &[u8], conditions: &[bool]) -> Vec<u8> {
    letters.iter().zip(conditions).filter(|(_, holds)| **holds).map(|(letter, _)| *letter).collect()
}

fn address(address: Address, program: &Program) -> Vec<u8> {
    match address {
        Address::Line(number) => message!(number),
        Address::Every { first, step } => message!(first, "~", step),
        Address::Last => message!("$"),
        Address::Any => message!("[ADDR-NULL]"),
        Address::Pattern(used) => {
            let (text, flags) = pattern(used, program);
            message!(text, letters_if(b"IM", &flags))
        }
    }
}

fn action(action: &Action, program: &Program) -> Vec<u8> {
    let with_number = |letter: &str, number: &Option<u64>| match number {
        Some(number) => message!(letter, " ", number),
        None => message!(letter),
    };
    match action {
        Action::Block(_) => message!("{"),
        Action::EndOfBlock => message!("}"),
        Action::Label(label) => message!(":", label),
        Action::Jump { label, condition, .. } => {
            let letter = condition.map_or("b", |wanted| if wanted { "t" } else { "T" });
            message!(letter, (if label.is_empty() { "" } else { " " }), label)
        }
        Action::Substitute(given) => substitution(given, program),
        Action::Transliterate(map) => {
            let (from, to): (Vec<_>, Vec<_>) = map.pairs.iter().cloned().unzip();
            message!("y/", from.concat(), "/", to.concat(), "/")
        }
        Action::Append(text) => message!("a\\", text),
        Action::Insert(text) => message!("i\\", text),
        Action::Change(text) => message!("c\\", text),
        Action::Delete => message!("d"),
        Action::DeleteFirstLine => message!("D"),
        Action::Get => message!("g"),
        Action::GetAppending => message!("G"),
        Action::Hold => message!("h"),
        Action::HoldAppending => message!("H"),
        Action::Exchange => message!("x"),
        Action::Clear => message!("z"),
        Action::Next => message!("n"),
        Action::NextAppending => message!("N"),
        Action::Print => message!("p"),
        Action::PrintFirstLine => message!("P"),
        Action::PrintLineNumber => message!("="),
        Action::PrintFileName => message!("F"),
        Action::List(width) => with_number("l", width),
        Action::Quit { prints, status } => with_number(if *prints { "q" } else { "Q" }, status),
        Action::AppendFile(name) | Action::InsertFile(name) => message!("r ", name),
        Action::AppendLine(file) => message!("R ", program.read_files[*file]),
        Action::Write(file) => message!("w", program.written_files[*file]),
        Action::WriteFirstLine(file) => message!("W", program.written_files[*file]),
        Action::Execute(command) => message!("e ", command),
    }
}

fn substitution(given: &Substitution, program: &Program) -> Vec<u8> {
    let (text, [ignores_case, is_multiline]) =
        pattern(if given.is_pattern_empty { PatternRef::Last } else { given.pattern }, program);
    let prints = given.printing != Printing::Never;
    let flags = letters_if(b"imgep", &[ignores_case, is_multiline, given.is_global, given.executes, prints]);
    let occurrence = given.occurrence.map(|number| message!(number)).unwrap_or_default();
    let file = given.file.map(|file| message!("w", program.written_files[file])).unwrap_or_default();
    message!("s", text, replacement(&given.replacement), "/", flags, occurrence, file)
}

fn replacement(pieces: &[Piece]) -> Vec<u8> {
    let mut text = Vec::new();
    let mut before = (None, None);
    for piece in pieces {
        let cases = (piece.case, piece.first_case);
        text.extend(match cases {
            _ if cases == before => &b""[..],
            (_, Some(Case::Upper)) => b"\\u",
            (_, Some(Case::Lower)) => b"\\l",
            (Some(Case::Upper), None) => b"\\U",
            (Some(Case::Lower), None) => b"\\L",
            (None, None) => b"\\E",
        });
        before = cases;
        text.extend(&piece.text);
        text.extend(match piece.group {
            None => Vec::new(),
            Some(0) => message!("&"),
            Some(number) => message!("\\", number),
        });
    }
    text
}
