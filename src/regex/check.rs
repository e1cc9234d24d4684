//! Decides whether patterns are refused, for their syntax or their size.

use super::charset::Characters;
use super::glibc::GlibcPattern;
use super::parse::{self, MOST_DEPTH, Parsed};
use super::part;
use super::syntax::{CompileError, Syntax};

/// The most nodes that the patterns which are no fixed strings may have, with each interval written out.
const MOST_SIZE: u64 = 1 << 20;
pub const TOO_BIG: &[u8] = b"Regular expression too big";

/// Parses each pattern, given with its index, and has the C library judge those that the parser doubts.
pub fn parse_all<'a>(
    patterns: impl Iterator<Item = (usize, &'a &'a [u8])>,
    syntax: &Syntax,
    characters: Characters,
) -> Result<Vec<Parsed>, Vec<CompileError>> {
    let mut all = Vec::new();
    let mut errors = Vec::new();
    let mut size = 0_u64;
    for (index, pattern) in patterns {
        let too_big = || vec![CompileError { pattern: None, message: TOO_BIG.into() }];
        if pattern.len() as u64 > MOST_SIZE {
            return Err(too_big());
        }
        let parsed = parse::parse(pattern, syntax, characters);
        size = size.saturating_add(parsed.node.size());
        if size > MOST_SIZE {
            return Err(too_big());
        }
        match check(&parsed, syntax, characters) {
            Ok(()) => all.push(parsed),
            Err(message) => errors.push(CompileError { pattern: Some(index), message }),
        }
    }
    if errors.is_empty() { Ok(all) } else { Err(errors) }
}

fn check(parsed: &Parsed, syntax: &Syntax, characters: Characters) -> Result<(), Vec<u8>> {
    if parsed.is_too_deep {
        return Err(format!("groups and repetitions nest more than {MOST_DEPTH} deep").into());
    }
    if part::suits_an_automaton(parsed, syntax, characters) && !parsed.has_odd_repetition {
        return Ok(());
    }
    compile_with_glibc(parsed, syntax, characters).map(drop)
}

pub fn compile_with_glibc(
    parsed: &Parsed,
    syntax: &Syntax,
    characters: Characters,
) -> Result<GlibcPattern, Vec<u8>> {
    if parsed.is_too_deep || parsed.is_too_big_for_glibc() {
        return Err(TOO_BIG.into());
    }
    GlibcPattern::new(&parsed.text_for_glibc(syntax, characters), syntax)
}
