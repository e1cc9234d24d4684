//! The parser of the text of `a`, `i`, `c` and `e`, which may go on over several lines and pieces of the script.

use super::escapes::Role;
use super::parser::Parser;
use super::program::Action;
use crate::common::cli::Exit;

/// The text of `a`, `i`, `c` or `e`.
pub fn text(parser: &mut Parser<'_>) -> Result<Vec<u8>, Exit> {
    const NO_BACKSLASH: &str = "expected \\ after 'a', 'c' or 'i'";
    match parser.cursor.skip_blanks() {
        None => parser.fail(NO_BACKSLASH),
        Some(b'\\') => {
            parser.cursor.take();
            match parser.cursor.take() {
                None if parser.is_posix() => parser.fail("incomplete command"),
                None => {
                    parser.open_text = Some(Vec::new());
                    Ok(Vec::new())
                }
                Some(b'\n') => text_after(parser, Vec::new()),
                Some(first) => text_after(parser, vec![first]),
            }
        }
        Some(_) if parser.is_posix() => {
            parser.cursor.take();
            parser.fail(NO_BACKSLASH)
        }
        Some(_) => text_after(parser, Vec::new()),
    }
}

/// Reads on after the start of a `text`, through a newline without a backslash. If the piece ends in a
/// backslash, the text stays open.
pub fn text_after(parser: &mut Parser<'_>, mut text: Vec<u8>) -> Result<Vec<u8>, Exit> {
    loop {
        match parser.cursor.take_character() {
            None | Some(b"\n") => break,
            Some(b"\\") => {
                let Some(escaped) = parser.cursor.take_character() else {
                    text.push(b'\n');
                    parser.open_text = Some(text);
                    return Ok(Vec::new());
                };
                text.extend([b"\\", escaped].concat());
            }
            Some(character) => text.extend(character),
        }
    }
    text.push(b'\n');
    parser.resolve_escapes(&text, Role::Text)
}

pub fn set_last_text(parser: &mut Parser<'_>, new: Vec<u8>) {
    let action = parser.program.commands.last_mut().map(|command| &mut command.action);
    if let Some(Action::Append(text) | Action::Insert(text) | Action::Change(text) | Action::Execute(text)) =
        action
    {
        *text = new;
    }
}
