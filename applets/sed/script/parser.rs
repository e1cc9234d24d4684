//! The state of a parse, and the parts that several commands share: patterns, and the names of files.

use pipebox::regex::{Conformance, Dialect, Pattern, Scope, Syntax};

use super::cursor::Cursor;
use super::escapes::{self, Role};
use super::program::{PatternRef, Program, Settings, SourcePattern};
use crate::common::cli::Exit;

/// The status for the faults of a script that GNU sed does not give a place for.
pub const UNPLACED_FAULT: u8 = 4;

/// A parse in progress.
pub struct Parser<'a> {
    pub cursor: Cursor<'a>,
    pub program: Program,
    /// The index and the place of each `{` that is open.
    pub blocks: Vec<(usize, Cursor<'a>)>,
    /// The text of the last command, if it goes on in the next piece.
    pub open_text: Option<Vec<u8>>,
    pub warn: &'a dyn Fn(&[u8]),
}

impl Parser<'_> {
    pub fn is_posix(&self) -> bool {
        self.program.settings.conformance == Conformance::Posix
    }

    pub fn fail<T>(&self, problem: impl AsRef<[u8]>) -> Result<T, Exit> {
        Err(self.cursor.error(problem))
    }

    pub fn delimiter(&mut self, unterminated: &str) -> Result<u8, Exit> {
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

    pub fn delimited(&mut self, delimiter: u8, role: Role, unterminated: &str) -> Result<Vec<u8>, Exit> {
        self.cursor
            .take_delimited(delimiter, role == Role::Pattern)
            .map_or_else(|| self.fail(unterminated), Ok)
    }

    pub fn resolve_escapes(&self, text: &[u8], role: Role) -> Result<Vec<u8>, Exit> {
        escapes::resolve(text, role, self.program.settings.conformance).or_else(|problem| self.fail(problem))
    }

    pub fn pattern(
        &mut self,
        text: &[u8],
        ignores_case: bool,
        is_multiline: bool,
    ) -> Result<PatternRef, Exit> {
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

    pub fn check_sandbox(&self) -> Result<(), Exit> {
        if self.program.settings.is_sandboxed {
            self.fail("e/r/w commands disabled in sandbox mode")
        } else {
            Ok(())
        }
    }

    pub fn file_name(&mut self) -> Result<Vec<u8>, Exit> {
        self.check_sandbox()?;
        match self.cursor.take_line() {
            [] => self.fail("missing filename in r/R/w/W commands"),
            name => Ok(name.to_vec()),
        }
    }

    pub fn written_file(&mut self) -> Result<usize, Exit> {
        let name = self.file_name()?;
        Ok(index_in(&mut self.program.written_files, name))
    }
}

/// The index of `name` in `names`, to which it is added if it is new.
pub fn index_in(names: &mut Vec<Vec<u8>>, name: Vec<u8>) -> usize {
    names.iter().position(|known| *known == name).unwrap_or_else(|| {
        names.push(name);
        names.len() - 1
    })
}
