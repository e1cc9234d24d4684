//! The parser of commands and their addresses. It is one loop, so blocks may nest to any depth.

use std::collections::HashMap;

use foldhash::fast::FixedState;
use pipebox::regex::{Conformance, Dialect, Pattern, Scope, Syntax};

use super::cursor::{Cursor, Script};
use super::escapes::{self, Role};
use super::program::{
    Action, Address, Command, PatternRef, Printing, Program, RangeEnd, Selector, Settings, SourcePattern,
    Substitution,
};
use super::replacement;
use super::transliteration::Transliteration;
use crate::common::cli::{Exit, number};

/// The version of GNU sed that `v` is compared with.
const VERSION: [u64; 2] = [4, 10];
/// The status for the faults of a script that GNU sed does not give a place for.
const UNPLACED_FAULT: u8 = 4;

/// Parses the pieces of a script as one, and gives any warnings to `warn`.
pub fn parse(scripts: &[Script<'_>], settings: Settings, warn: &dyn Fn(&[u8])) -> Result<Program, Exit> {
    let program = Program { settings, ..Program::default() };
    let mut parser = Parser { cursor: Cursor::default(), program, blocks: Vec::new(), open_text: None, warn };
    if let Some(first) = scripts.first() {
        parser.program.settings.is_quiet |= first.text.starts_with(b"#n");
    }
    let mut expressions = 0;
    for script in scripts {
        expressions += usize::from(script.file.is_none());
        parser.cursor = Cursor::new(script, expressions);
        parser.parse_piece()?;
    }
    parser.finish()
}

/// A parse in progress.
struct Parser<'a> {
    cursor: Cursor<'a>,
    program: Program,
    /// The index and the place of each `{` that is open.
    blocks: Vec<(usize, Cursor<'a>)>,
    /// The text of the last command, if it goes on in the next piece.
    open_text: Option<Vec<u8>>,
    warn: &'a dyn Fn(&[u8]),
}

impl Parser<'_> {
    fn is_posix(&self) -> bool {
        self.program.settings.conformance == Conformance::Posix
    }

    fn fail<T>(&self, problem: impl AsRef<[u8]>) -> Result<T, Exit> {
        Err(self.cursor.error(problem))
    }

    fn parse_piece(&mut self) -> Result<(), Exit> {
        if let Some(start) = self.open_text.take() {
            let text = self.text_after(start)?;
            self.set_last_text(text);
        }
        loop {
            self.cursor.take_while(|byte| byte == b';' || number::is_space(byte));
            if self.cursor.peek().is_none() {
                return Ok(());
            }
            self.command()?;
        }
    }

    fn finish(mut self) -> Result<Program, Exit> {
        if let Some((_, place)) = self.blocks.last() {
            return Err(fatal!(place.rough_place(), ": unmatched '{'"));
        }
        if let Some(text) = self.open_text.take() {
            self.set_last_text(text);
        }
        let commands = &mut self.program.commands;
        let mut targets: HashMap<Vec<u8>, usize, FixedState> = HashMap::default();
        for (index, command) in commands.iter().enumerate() {
            if let Action::Label(label) = &command.action {
                targets.insert(label.clone(), index);
            }
        }
        targets.insert(Vec::new(), commands.len());
        for command in commands.iter_mut().rev() {
            if let Action::Jump { label, target, .. } = &mut command.action {
                let missing =
                    || fatal!("can't find label for jump to '", label, "'").with_status(UNPLACED_FAULT);
                *target = *targets.get(label).ok_or_else(missing)?;
            }
        }
        Ok(Program { end: self.cursor.rough_place(), ..self.program })
    }

    fn command(&mut self) -> Result<(), Exit> {
        let mut selector = self.selector()?;
        let mut letter = self.cursor.take_after_blanks();
        let inserts_file = selector == Selector::One(Address::Line(0)) && letter == Some(b'r');
        if let Selector::One(Address::Line(0)) | Selector::Range(Address::Line(0), _) = selector {
            let ends_at_pattern = matches!(selector, Selector::Range(_, RangeEnd::At(Address::Pattern(_))));
            if self.is_posix() || !(inserts_file || ends_at_pattern) {
                return self.fail("invalid usage of line address 0");
            }
        }
        let is_negated = letter == Some(b'!');
        if is_negated {
            letter = self.cursor.take_after_blanks();
        }
        let Some(letter) = letter else { return self.fail("missing command") };
        self.check_letter(letter, selector)?;
        let action = match letter {
            b'#' => {
                self.cursor.take_line();
                return Ok(());
            }
            b'v' => return self.require_version(),
            b'r' if inserts_file => {
                selector = Selector::One(Address::Line(1));
                Action::InsertFile(self.file_name()?)
            }
            b's' => Action::Substitute(Box::new(self.substitution(selector)?)),
            _ => self.action(letter)?,
        };
        self.program.commands.push(Command { selector, is_negated, action });
        Ok(())
    }

    /// Refuses a command that does not go with these addresses, or that `--posix` has turned off.
    fn check_letter(&self, letter: u8, selector: Selector) -> Result<(), Exit> {
        let has_address = selector != Selector::All;
        let is_range = matches!(selector, Selector::Range(..));
        match letter {
            b'!' => self.fail("multiple '!'s"),
            b'e' | b'F' | b'v' | b'z' | b'Q' | b'T' | b'R' | b'W' if self.is_posix() => self.unknown(letter),
            b'a' | b'i' | b'l' | b'=' | b'r' if is_range && self.is_posix() => {
                self.fail("command only uses one address")
            }
            b'q' | b'Q' if is_range => self.fail("command only uses one address"),
            b'#' if has_address => self.fail("comments don't accept any addresses"),
            b':' if has_address => self.fail(": doesn't want any addresses"),
            b'}' if self.blocks.is_empty() => self.fail("unexpected '}'"),
            b'}' if has_address => self.fail("'}' doesn't want any addresses"),
            _ => Ok(()),
        }
    }

    fn unknown<T>(&self, letter: u8) -> Result<T, Exit> {
        self.fail(message!("unknown command: '", [letter], "'"))
    }

    fn action(&mut self, letter: u8) -> Result<Action, Exit> {
        let index = self.program.commands.len();
        Ok(match letter {
            b'{' => {
                self.blocks.push((index, self.cursor));
                Action::Block(index)
            }
            b':' => match self.cursor.take_label() {
                [] => return self.fail("\":\" lacks a label"),
                label => Action::Label(label.to_vec()),
            },
            b'b' | b't' | b'T' => {
                let condition = (letter != b'b').then_some(letter == b't');
                Action::Jump { label: self.cursor.take_label().to_vec(), target: index, condition }
            }
            b'a' => Action::Append(self.text()?),
            b'i' => Action::Insert(self.text()?),
            b'c' => Action::Change(self.text()?),
            b'e' => {
                self.check_sandbox()?;
                let has_text = !matches!(self.cursor.skip_blanks(), None | Some(b'\n'));
                Action::Execute(if has_text { self.text()? } else { Vec::new() })
            }
            b'r' => Action::AppendFile(self.file_name()?),
            b'R' => {
                let name = self.file_name()?;
                Action::AppendLine(index_in(&mut self.program.read_files, name))
            }
            b'w' => Action::Write(self.written_file()?),
            b'W' => Action::WriteFirstLine(self.written_file()?),
            _ => {
                let action = self.short_action(letter)?;
                self.end_of_command()?;
                action
            }
        })
    }

    /// A command after which only the end of a command may come.
    fn short_action(&mut self, letter: u8) -> Result<Action, Exit> {
        Ok(match letter {
            b'}' => {
                let end = self.program.commands.len();
                if let Some((start, _)) = self.blocks.pop() {
                    self.program.commands[start].action = Action::Block(end);
                }
                Action::EndOfBlock
            }
            b'y' => Action::Transliterate(Box::new(self.transliteration()?)),
            b'l' => Action::List(self.argument()),
            b'q' | b'Q' => Action::Quit { prints: letter == b'q', status: self.argument() },
            b'd' => Action::Delete,
            b'D' => Action::DeleteFirstLine,
            b'g' => Action::Get,
            b'G' => Action::GetAppending,
            b'h' => Action::Hold,
            b'H' => Action::HoldAppending,
            b'x' => Action::Exchange,
            b'z' => Action::Clear,
            b'n' => Action::Next,
            b'N' => Action::NextAppending,
            b'p' => Action::Print,
            b'P' => Action::PrintFirstLine,
            b'=' => Action::PrintLineNumber,
            b'F' => Action::PrintFileName,
            _ => return self.unknown(letter),
        })
    }

    fn argument(&mut self) -> Option<u64> {
        if self.is_posix() { None } else { self.cursor.take_number() }
    }

    fn end_of_command(&mut self) -> Result<(), Exit> {
        if matches!(self.cursor.skip_blanks(), Some(b'}' | b'#')) {
            return Ok(());
        }
        match self.cursor.take() {
            None | Some(b'\n' | b';') => Ok(()),
            Some(_) => self.fail("extra characters after command"),
        }
    }

    fn require_version(&mut self) -> Result<(), Exit> {
        let parts = self.cursor.take_label().split(|&byte| byte == b'.').filter(|part| !part.is_empty());
        let value =
            |part: &[u8]| number::leading_digits(part).0.unwrap_or(if part[0] < b'0' { 0 } else { u64::MAX });
        if parts.map(value).gt(VERSION) {
            return self.fail("expected newer version of sed");
        }
        self.program.settings.conformance = Conformance::Gnu;
        Ok(())
    }

    fn selector(&mut self) -> Result<Selector, Exit> {
        let start = match self.address()? {
            None => return Ok(Selector::All),
            Some(RangeEnd::At(start)) => start,
            Some(_) => return self.fail("invalid usage of +N or ~N as first address"),
        };
        self.cursor.skip_blanks();
        if !self.cursor.take_if(b',') {
            return Ok(Selector::One(start));
        }
        let Some(end) = self.address()? else {
            self.cursor.take();
            return self.fail("unexpected ','");
        };
        Ok(Selector::Range(start, end))
    }

    /// Any address, also one that may only end a range.
    fn address(&mut self) -> Result<Option<RangeEnd>, Exit> {
        let address = match self.cursor.skip_blanks() {
            Some(b'0'..=b'9') => {
                let first = self.cursor.take_number().unwrap_or(0);
                self.cursor.skip_blanks();
                let has_step = !self.is_posix() && self.cursor.take_if(b'~');
                match if has_step { self.cursor.take_number() } else { None } {
                    Some(step @ 1..) => Address::Every { first, step },
                    _ => Address::Line(first),
                }
            }
            Some(sign @ (b'+' | b'~')) if !self.is_posix() => {
                self.cursor.take();
                match self.cursor.take_number() {
                    Some(count @ 1..) if sign == b'+' => return Ok(Some(RangeEnd::After(count))),
                    Some(step @ 1..) => return Ok(Some(RangeEnd::Multiple(step))),
                    _ => Address::Any,
                }
            }
            Some(b'$') => {
                self.cursor.take();
                Address::Last
            }
            Some(b'/' | b'\\') => Address::Pattern(self.address_pattern()?),
            _ => return Ok(None),
        };
        Ok(Some(RangeEnd::At(address)))
    }

    fn address_pattern(&mut self) -> Result<PatternRef, Exit> {
        const UNTERMINATED: &str = "unterminated address regex";
        self.cursor.take_if(b'\\');
        let delimiter = self.delimiter(UNTERMINATED)?;
        let text = self.delimited(delimiter, Role::Pattern, UNTERMINATED)?;
        let mut ignores_case = false;
        let mut is_multiline = false;
        while let Some(flag @ (b'I' | b'M')) = self.cursor.skip_blanks()
            && !self.is_posix()
        {
            self.cursor.take();
            ignores_case |= flag == b'I';
            is_multiline |= flag == b'M';
        }
        self.pattern(&text, ignores_case, is_multiline)
    }

    fn delimiter(&mut self, unterminated: &str) -> Result<u8, Exit> {
        let start = self.cursor.taken;
        match self.cursor.take_character() {
            None => self.fail(unterminated),
            Some(&[delimiter]) => Ok(delimiter),
            Some(_) => {
                self.cursor.taken = start + 1;
                self.fail("delimiter character is not a single-byte character")
            }
        }
    }

    fn delimited(&mut self, delimiter: u8, role: Role, unterminated: &str) -> Result<Vec<u8>, Exit> {
        self.cursor
            .take_delimited(delimiter, role == Role::Pattern)
            .map_or_else(|| self.fail(unterminated), Ok)
    }

    fn resolve_escapes(&self, text: &[u8], role: Role) -> Result<Vec<u8>, Exit> {
        escapes::resolve(text, role, self.program.settings.conformance).or_else(|problem| self.fail(problem))
    }

    fn pattern(&mut self, text: &[u8], ignores_case: bool, is_multiline: bool) -> Result<PatternRef, Exit> {
        if text.is_empty() {
            let has_flags = ignores_case || is_multiline;
            return if has_flags {
                self.fail("cannot specify modifiers on empty regexp")
            } else {
                Ok(PatternRef::Last)
            };
        }
        let Settings { is_extended, conformance, terminator, .. } = self.program.settings;
        let scope = if is_multiline { Scope::Multiline } else { Scope::Text };
        let syntax = Syntax {
            ignores_case,
            terminator,
            scope,
            ..Syntax::new(Dialect::Sed { is_extended, conformance })
        };
        let text = self.resolve_escapes(text, Role::Pattern)?;
        let compiled = Pattern::new(&text, syntax).or_else(|problem| self.fail(problem))?;
        if compiled.has_bare_class() && !pipebox::sys::process::posixly_correct() {
            return Err(
                fatal!("character class syntax is [[:space:]], not [:space:]").with_status(UNPLACED_FAULT)
            );
        }
        self.program.patterns.push(SourcePattern { compiled, text, ignores_case, is_multiline });
        Ok(PatternRef::Index(self.program.patterns.len() - 1))
    }

    fn substitution(&mut self, selector: Selector) -> Result<Substitution, Exit> {
        const UNTERMINATED: &str = "unterminated 's' command";
        let conformance = self.program.settings.conformance;
        let delimiter = self.delimiter(UNTERMINATED)?;
        let pattern = self.delimited(delimiter, Role::Pattern, UNTERMINATED)?;
        self.warn_if_unportable(&pattern, Role::Pattern);
        let replacement = self.delimited(delimiter, Role::Replacement, UNTERMINATED)?;
        self.warn_if_unportable(&replacement, Role::Replacement);
        let replacement =
            replacement::parse(&self.resolve_escapes(&replacement, Role::Replacement)?, conformance);
        let mut substitution = Substitution {
            pattern: PatternRef::Last,
            is_pattern_empty: pattern.is_empty(),
            highest_group: replacement.iter().filter_map(|piece| piece.group).max().unwrap_or(0),
            replacement,
            occurrence: None,
            is_global: false,
            printing: Printing::default(),
            executes: false,
            file: None,
        };
        let (ignores_case, is_multiline) = self.flags(&mut substitution)?;
        substitution.pattern = self.pattern(&pattern, ignores_case, is_multiline)?;
        let has_groups =
            |index: usize| self.program.patterns[index].compiled.group_count() >= substitution.highest_group;
        match (substitution.pattern, selector) {
            (PatternRef::Index(index), _) if conformance == Conformance::Gnu && !has_groups(index) => {
                return self.fail(substitution.invalid_reference());
            }
            // In `/a/s//b/`, the last pattern is known.
            (PatternRef::Last, Selector::One(Address::Pattern(PatternRef::Index(index))))
                if has_groups(index) =>
            {
                substitution.pattern = PatternRef::Index(index);
            }
            _ => {}
        }
        if substitution.executes {
            self.check_sandbox()?;
        }
        Ok(substitution)
    }

    fn warn_if_unportable(&self, text: &[u8], role: Role) {
        if self.program.settings.conformance == Conformance::Gnu {
            return;
        }
        for character in escapes::unportable(text, role, self.program.settings.is_extended) {
            (self.warn)(&message!("warning: using \"\\", character, "\" in the 's' command is not portable"));
        }
    }

    /// Reads the flags of `s`, through the end of the command. Returns whether it has `I`, and `M`.
    fn flags(&mut self, substitution: &mut Substitution) -> Result<(bool, bool), Exit> {
        let mut ignores_case = false;
        let mut is_multiline = false;
        // A `p` before any `e`, and one after.
        let mut prints = [false; 2];
        while !matches!(self.cursor.skip_blanks(), Some(b'}' | b'#')) {
            if substitution.occurrence.is_none()
                && let Some(occurrence) = self.cursor.take_number()
            {
                if occurrence == 0 {
                    return self.fail("number option to 's' command may not be zero");
                }
                substitution.occurrence = Some(occurrence);
                continue;
            }
            match self.cursor.take() {
                None | Some(b'\n' | b';') => break,
                Some(b'\r') if self.cursor.take() == Some(b'\n') => break,
                Some(b'i' | b'I') if !self.is_posix() => ignores_case = true,
                Some(b'm' | b'M') if !self.is_posix() => is_multiline = true,
                Some(b'e') if !self.is_posix() => substitution.executes = true,
                Some(b'g') if substitution.is_global => {
                    return self.fail("multiple 'g' options to 's' command");
                }
                Some(b'g') => substitution.is_global = true,
                Some(b'p') if prints.contains(&true) => {
                    return self.fail("multiple 'p' options to 's' command");
                }
                Some(b'p') => prints[usize::from(substitution.executes)] = true,
                Some(b'0'..=b'9') => return self.fail("multiple number options to 's' command"),
                Some(b'w') => {
                    substitution.file = Some(self.written_file()?);
                    break;
                }
                Some(_) => return self.fail("unknown option to 's'"),
            }
        }
        substitution.printing = match prints {
            [true, _] if substitution.executes => Printing::BeforeExecuting,
            [false, false] => Printing::Never,
            _ => Printing::AtEnd,
        };
        Ok((ignores_case, is_multiline))
    }

    fn transliteration(&mut self) -> Result<Transliteration, Exit> {
        const UNTERMINATED: &str = "unterminated 'y' command";
        let delimiter = self.delimiter(UNTERMINATED)?;
        let from = self.delimited(delimiter, Role::Text, UNTERMINATED)?;
        let from = self.resolve_escapes(&from, Role::Text)?;
        let to = self.delimited(delimiter, Role::Text, UNTERMINATED)?;
        let to = self.resolve_escapes(&to, Role::Text)?;
        Transliteration::new(&from, &to)
            .map_or_else(|| self.fail("'y' command strings have different lengths"), Ok)
    }

    fn check_sandbox(&self) -> Result<(), Exit> {
        if self.program.settings.is_sandboxed {
            self.fail("e/r/w commands disabled in sandbox mode")
        } else {
            Ok(())
        }
    }

    fn file_name(&mut self) -> Result<Vec<u8>, Exit> {
        self.check_sandbox()?;
        match self.cursor.take_line() {
            [] => self.fail("missing filename in r/R/w/W commands"),
            name => Ok(name.to_vec()),
        }
    }

    fn written_file(&mut self) -> Result<usize, Exit> {
        let name = self.file_name()?;
        Ok(index_in(&mut self.program.written_files, name))
    }

    /// The text of `a`, `i`, `c` or `e`.
    fn text(&mut self) -> Result<Vec<u8>, Exit> {
        const NO_BACKSLASH: &str = "expected \\ after 'a', 'c' or 'i'";
        match self.cursor.skip_blanks() {
            None => self.fail(NO_BACKSLASH),
            Some(b'\\') => {
                self.cursor.take();
                match self.cursor.take() {
                    None if self.is_posix() => self.fail("incomplete command"),
                    None => {
                        self.open_text = Some(Vec::new());
                        Ok(Vec::new())
                    }
                    Some(b'\n') => self.text_after(Vec::new()),
                    Some(first) => self.text_after(vec![first]),
                }
            }
            Some(_) if self.is_posix() => {
                self.cursor.take();
                self.fail(NO_BACKSLASH)
            }
            Some(_) => self.text_after(Vec::new()),
        }
    }

    /// Reads on after the start of a `text`, through a newline without a backslash. If the piece ends in a
    /// backslash, the text stays open.
    fn text_after(&mut self, mut text: Vec<u8>) -> Result<Vec<u8>, Exit> {
        loop {
            match self.cursor.take_character() {
                None | Some(b"\n") => break,
                Some(b"\\") => {
                    let Some(escaped) = self.cursor.take_character() else {
                        text.push(b'\n');
                        self.open_text = Some(text);
                        return Ok(Vec::new());
                    };
                    text.extend([b"\\", escaped].concat());
                }
                Some(character) => text.extend(character),
            }
        }
        text.push(b'\n');
        self.resolve_escapes(&text, Role::Text)
    }

    fn set_last_text(&mut self, new: Vec<u8>) {
        let action = self.program.commands.last_mut().map(|command| &mut command.action);
        if let Some(
            Action::Append(text) | Action::Insert(text) | Action::Change(text) | Action::Execute(text),
        ) = action
        {
            *text = new;
        }
    }
}

/// The index of `name` in `names`, to which it is added if it is new.
fn index_in(names: &mut Vec<Vec<u8>>, name: Vec<u8>) -> usize {
    names.iter().position(|known| *known == name).unwrap_or_else(|| {
        names.push(name);
        names.len() - 1
    })
}
