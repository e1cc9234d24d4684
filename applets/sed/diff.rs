//! `--diff`: what `-i` would change, as a unified diff.

use std::ops::Range;
use std::os::fd::AsFd;

use imara_diff::Algorithm;
use imara_diff::intern::{InternedInput, Token};
use imara_diff::sources::byte_lines_with_terminator;
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::sys::{IoError, fd};
use pipebox::text::escapes;

use super::in_place;
use super::lines::{FileLines, IO_FAILURE, read_error};
use super::session::Session;
use crate::common::cli::Exit;
use crate::common::terminal;

/// The unchanged lines that are shown on each side of a change.
const CONTEXT: u32 = 3;
/// The diff counts lines in 31 bits.
const MOST_LINES: u64 = i32::MAX as u64 - 1;

/// Prints the changes to the file `name`. Returns the status if the script quits.
pub fn show<'pool>(
    name: &[u8],
    session: &mut Session<'_, 'pool>,
    stdout: &mut Output<'pool>,
) -> Result<Option<u8>, Exit> {
    let Some((input, path)) = in_place::open(name, session, stdout)? else { return Ok(None) };
    let mut old = Buffer::default();
    loop {
        let offset = old.len() as u64;
        let read = old.try_spare(64 << 10).and_then(|spare| fd::read_at(input.as_fd(), spare, offset));
        match read.map_err(|error| read_error(IoError::Read(error), &path))? {
            0 => break,
            count => old.advance(count),
        }
    }
    let mut new = Output::in_memory(usize::MAX);
    let lines = FileLines::of(input, &path, session.program.settings, session.pool);
    let quit = session.run(lines, &mut new, Some(stdout))?;
    let new = new.contents();
    if [&old[..], new].into_iter().any(|text| pipebox::lines::count(text, b'\n') >= MOST_LINES) {
        return Err(fatal!(path, ": too many lines for --diff").with_status(IO_FAILURE));
    }
    if old[..] != *new {
        let is_colored = terminal::color_type().is_some();
        Printer {
            input: InternedInput::new(byte_lines_with_terminator(&old), byte_lines_with_terminator(new)),
            is_colored,
            out: stdout,
        }
        .print(&path)?;
    }
    Ok(quit)
}

/// Some lines of the old file, and those of the new one that take their place.
struct Change {
    before: Range<u32>,
    after: Range<u32>,
}

/// The printer of one file's diff.
struct Printer<'a, 'pool> {
    input: InternedInput<&'a [u8]>,
    is_colored: bool,
    out: &'a mut Output<'pool>,
}

impl Printer<'_, '_> {
    fn print(&mut self, path: &[u8]) -> Result<(), IoError> {
        const BOLD: &str = "1";
        let name = quoted(path);
        self.print_line("--- ", &name, BOLD)?;
        self.print_line("+++ ", &name, BOLD)?;
        let mut changes = Vec::new();
        imara_diff::diff(Algorithm::Myers, &self.input, |before, after| {
            changes.push(Change { before, after })
        });
        let are_near = |one: &Change, next: &Change| next.before.start - one.before.end <= 2 * CONTEXT;
        changes.chunk_by(are_near).try_for_each(|changes| self.print_hunk(changes))
    }

    /// Prints changes that share their context.
    fn print_hunk(&mut self, changes: &[Change]) -> Result<(), IoError> {
        const RED: &str = "31";
        const GREEN: &str = "32";
        const CYAN: &str = "36";
        let (Some(first), Some(last)) = (changes.first(), changes.last()) else { return Ok(()) };
        let before = first.before.start.min(CONTEXT);
        let after = (self.input.before.len() as u32 - last.before.end).min(CONTEXT);
        let old = first.before.start - before..last.before.end + after;
        let new = first.after.start - before..last.after.end + after;
        self.print_line("@@ ", &message!("-", numbers(&old), " +", numbers(&new), " @@"), CYAN)?;
        let mut printed = old.start;
        for change in changes {
            self.print_lines(" ", printed..change.before.start, |input| &input.before, "")?;
            self.print_lines("-", change.before.clone(), |input| &input.before, RED)?;
            self.print_lines("+", change.after.clone(), |input| &input.after, GREEN)?;
            printed = change.before.end;
        }
        self.print_lines(" ", printed..old.end, |input| &input.before, "")
    }

    fn print_lines(
        &mut self,
        sign: &str,
        lines: Range<u32>,
        side: for<'input> fn(&'input InternedInput<&[u8]>) -> &'input [Token],
        color: &str,
    ) -> Result<(), IoError> {
        for index in lines {
            let line = self.input.interner[side(&self.input)[index as usize]];
            self.print_line(sign, line.strip_suffix(b"\n").unwrap_or(line), color)?;
            if !line.ends_with(b"\n") {
                self.out.write(b"\\ No newline at end of file\n")?;
            }
        }
        Ok(())
    }

    /// `color` is the parameter of the terminal's escape sequence, or empty.
    fn print_line(&mut self, sign: &str, text: &[u8], color: &str) -> Result<(), IoError> {
        let is_colored = self.is_colored && !color.is_empty();
        if is_colored {
            self.out.write(&message!("\x1b[", color, "m"))?;
        }
        self.out.write(sign.as_bytes())?;
        self.out.write(text)?;
        self.out.write(if is_colored { b"\x1b[0m\n" } else { b"\n" })
    }
}

/// A hunk's first line and its length. An empty one has the number of the line before it.
fn numbers(lines: &Range<u32>) -> String {
    match lines.len() {
        0 => format!("{},0", lines.start),
        1 => lines.end.to_string(),
        len => format!("{},{len}", lines.start + 1),
    }
}

/// `path` as `patch` reads it: as a C string if it has a space, a control character, a quote or a backslash.
fn quoted(path: &[u8]) -> Vec<u8> {
    let escape = |&byte: &u8| match byte {
        b'"' | b'\\' => vec![b'\\', byte],
        _ if byte.is_ascii_control() => message!("\\", escapes::octal(byte)),
        _ => vec![byte],
    };
    let escaped: Vec<u8> = path.iter().flat_map(escape).collect();
    if escaped == path && !path.contains(&b' ') { escaped } else { message!("\"", escaped, "\"") }
}
