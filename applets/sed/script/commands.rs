//! The parser of commands. It is one loop, so blocks may nest to any depth.

use std::collections::HashMap;

use foldhash::fast::FixedState;
use pipebox::regex::Conformance;

use super::address::selector;
use super::cursor::{Cursor, Script};
use super::escapes::Role;
use super::parser::{Parser, UNPLACED_FAULT, index_in};
use super::program::{Action, Address, Command, Program, RangeEnd, Selector, Settings};
use super::substitution::substitution;
use super::text::{set_last_text, text, text_after};
use super::transliteration::Transliteration;
use crate::common::cli::{Exit, number};

/// The version of GNU sed that `v` is compared with.
const VERSION: [u64; 2] = [4, 10];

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
        parse_piece(&mut parser)?;
    }
    finish(parser)
}

fn parse_piece(parser: &mut Parser<'_>) -> Result<(), Exit> {
    if let Some(start) = parser.open_text.take() {
        let text = text_after(parser, start)?;
        set_last_text(parser, text);
    }
    loop {
        parser.cursor.take_while(|byte| byte == b';' || number::is_space(byte));
        if parser.cursor.peek().is_none() {
            return Ok(());
        }
        command(parser)?;
    }
}

fn finish(mut parser: Parser<'_>) -> Result<Program, Exit> {
    if let Some((_, place)) = parser.blocks.last() {
        return Err(fatal!(place.rough_place(), ": unmatched '{'"));
    }
    if let Some(text) = parser.open_text.take() {
        set_last_text(&mut parser, text);
    }
    let commands = &mut parser.program.commands;
    let mut targets: HashMap<Vec<u8>, usize, FixedState> = HashMap::default();
    for (index, command) in commands.iter().enumerate() {
        if let Action::Label(label) = &command.action {
            targets.insert(label.clone(), index);
        }
    }
    targets.insert(Vec::new(), commands.len());
    for command in commands.iter_mut().rev() {
        if let Action::Jump { label, target, .. } = &mut command.action {
            let missing = || fatal!("can't find label for jump to '", label, "'").with_status(UNPLACED_FAULT);
            *target = *targets.get(label).ok_or_else(missing)?;
        }
    }
    Ok(Program { end: parser.cursor.rough_place(), ..parser.program })
}

fn command(parser: &mut Parser<'_>) -> Result<(), Exit> {
    let mut selector = selector(parser)?;
    let mut letter = parser.cursor.take_after_blanks();
    let inserts_file = selector == Selector::One(Address::Line(0)) && letter == Some(b'r');
    if let Selector::One(Address::Line(0)) | Selector::Range(Address::Line(0), _) = selector {
        let ends_at_pattern = matches!(selector, Selector::Range(_, RangeEnd::At(Address::Pattern(_))));
        if parser.is_posix() || !(inserts_file || ends_at_pattern) {
            return parser.fail("invalid usage of line address 0");
        }
    }
    let is_negated = letter == Some(b'!');
    if is_negated {
        letter = parser.cursor.take_after_blanks();
    }
    let Some(letter) = letter else { return parser.fail("missing command") };
    check_letter(parser, letter, selector)?;
    let action = match letter {
        b'#' => {
            parser.cursor.take_line();
            return Ok(());
        }
        b'v' => return require_version(parser),
        b'r' if inserts_file => {
            selector = Selector::One(Address::Line(1));
            Action::InsertFile(parser.file_name()?)
        }
        b's' => Action::Substitute(Box::new(substitution(parser, selector)?)),
        _ => action(parser, letter)?,
    };
    parser.program.commands.push(Command { selector, is_negated, action });
    Ok(())
}

/// Refuses a command that does not go with these addresses, or that `--posix` has turned off.
fn check_letter(parser: &Parser<'_>, letter: u8, selector: Selector) -> Result<(), Exit> {
    let has_address = selector != Selector::All;
    let is_range = matches!(selector, Selector::Range(..));
    match letter {
        b'!' => parser.fail("multiple '!'s"),
        b'e' | b'F' | b'v' | b'z' | b'Q' | b'T' | b'R' | b'W' if parser.is_posix() => unknown(parser, letter),
        b'a' | b'i' | b'l' | b'=' | b'r' if is_range && parser.is_posix() => {
            parser.fail("command only uses one address")
        }
        b'q' | b'Q' if is_range => parser.fail("command only uses one address"),
        b'#' if has_address => parser.fail("comments don't accept any addresses"),
        b':' if has_address => parser.fail(": doesn't want any addresses"),
        b'}' if parser.blocks.is_empty() => parser.fail("unexpected '}'"),
        b'}' if has_address => parser.fail("'}' doesn't want any addresses"),
        _ => Ok(()),
    }
}

fn unknown<T>(parser: &Parser<'_>, letter: u8) -> Result<T, Exit> {
    parser.fail(message!("unknown command: '", [letter], "'"))
}

fn action(parser: &mut Parser<'_>, letter: u8) -> Result<Action, Exit> {
    let index = parser.program.commands.len();
    Ok(match letter {
        b'{' => {
            parser.blocks.push((index, parser.cursor));
            Action::Block(index)
        }
        b':' => match parser.cursor.take_label() {
            [] => return parser.fail("\":\" lacks a label"),
            label => Action::Label(label.to_vec()),
        },
        b'b' | b't' | b'T' => {
            let condition = (letter != b'b').then_some(letter == b't');
            Action::Jump { label: parser.cursor.take_label().to_vec(), target: index, condition }
        }
        b'a' => Action::Append(text(parser)?),
        b'i' => Action::Insert(text(parser)?),
        b'c' => Action::Change(text(parser)?),
        b'e' => {
            parser.check_sandbox()?;
            let has_text = !matches!(parser.cursor.skip_blanks(), None | Some(b'\n'));
            Action::Execute(if has_text { text(parser)? } else { Vec::new() })
        }
        b'r' => Action::AppendFile(parser.file_name()?),
        b'R' => {
            let name = parser.file_name()?;
            Action::AppendLine(index_in(&mut parser.program.read_files, name))
        }
        b'w' => Action::Write(parser.written_file()?),
        b'W' => Action::WriteFirstLine(parser.written_file()?),
        _ => {
            let action = short_action(parser, letter)?;
            end_of_command(parser)?;
            action
        }
    })
}

/// A command after which only the end of a command may come.
fn short_action(parser: &mut Parser<'_>, letter: u8) -> Result<Action, Exit> {
    Ok(match letter {
        b'}' => {
            let end = parser.program.commands.len();
            if let Some((start, _)) = parser.blocks.pop() {
                parser.program.commands[start].action = Action::Block(end);
            }
            Action::EndOfBlock
        }
        b'y' => Action::Transliterate(Box::new(transliteration(parser)?)),
        b'l' => Action::List(argument(parser)),
        b'q' | b'Q' => Action::Quit { prints: letter == b'q', status: argument(parser) },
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
        _ => return unknown(parser, letter),
    })
}

fn argument(parser: &mut Parser<'_>) -> Option<u64> {
    if parser.is_posix() { None } else { parser.cursor.take_number() }
}

fn end_of_command(parser: &mut Parser<'_>) -> Result<(), Exit> {
    if matches!(parser.cursor.skip_blanks(), Some(b'}' | b'#')) {
        return Ok(());
    }
    match parser.cursor.take() {
        None | Some(b'\n' | b';') => Ok(()),
        Some(_) => parser.fail("extra characters after command"),
    }
}

fn require_version(parser: &mut Parser<'_>) -> Result<(), Exit> {
    let parts = parser.cursor.take_label().split(|&byte| byte == b'.').filter(|part| !part.is_empty());
    let value =
        |part: &[u8]| number::leading_digits(part).0.unwrap_or(if part[0] < b'0' { 0 } else { u64::MAX });
    if parts.map(value).gt(VERSION) {
        return parser.fail("expected newer version of sed");
    }
    parser.program.settings.conformance = Conformance::Gnu;
    Ok(())
}

fn transliteration(parser: &mut Parser<'_>) -> Result<Transliteration, Exit> {
    const UNTERMINATED: &str = "unterminated 'y' command";
    let delimiter = parser.delimiter(UNTERMINATED)?;
    let from = parser.delimited(delimiter, Role::Text, UNTERMINATED)?;
    let from = parser.resolve_escapes(&from, Role::Text)?;
    let to = parser.delimited(delimiter, Role::Text, UNTERMINATED)?;
    let to = parser.resolve_escapes(&to, Role::Text)?;
    Transliteration::new(&from, &to)
        .map_or_else(|| parser.fail("'y' command strings have different lengths"), Ok)
}
