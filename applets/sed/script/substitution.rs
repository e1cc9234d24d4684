//! The parser of the command `s`.

use pipebox::regex::Conformance;

use super::escapes::{self, Role};
use super::parser::Parser;
use super::program::{Address, PatternRef, Printing, Selector, Substitution};
use super::replacement;
use crate::common::cli::Exit;

pub fn substitution(parser: &mut Parser<'_>, selector: Selector) -> Result<Substitution, Exit> {
    const UNTERMINATED: &str = "unterminated 's' command";
    let conformance = parser.program.settings.conformance;
    let delimiter = parser.delimiter(UNTERMINATED)?;
    let pattern = parser.delimited(delimiter, Role::Pattern, UNTERMINATED)?;
    warn_if_unportable(parser, &pattern, Role::Pattern);
    let replacement = parser.delimited(delimiter, Role::Replacement, UNTERMINATED)?;
    warn_if_unportable(parser, &replacement, Role::Replacement);
    let replacement =
        replacement::parse(&parser.resolve_escapes(&replacement, Role::Replacement)?, conformance);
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
    let (ignores_case, is_multiline) = flags(parser, &mut substitution)?;
    substitution.pattern = parser.pattern(&pattern, ignores_case, is_multiline)?;
    let has_groups =
        |index: usize| parser.program.patterns[index].compiled.group_count() >= substitution.highest_group;
    match (substitution.pattern, selector) {
        (PatternRef::Index(index), _) if conformance == Conformance::Gnu && !has_groups(index) => {
            return parser.fail(substitution.invalid_reference());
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
        parser.check_sandbox()?;
    }
    Ok(substitution)
}

fn warn_if_unportable(parser: &Parser<'_>, text: &[u8], role: Role) {
    if parser.program.settings.conformance == Conformance::Gnu {
        return;
    }
    for character in escapes::unportable(text, role, parser.program.settings.is_extended) {
        (parser.warn)(&message!("warning: using \"\\", character, "\" in the 's' command is not portable"));
    }
}

/// Reads the flags of `s`, through the end of the command. Returns whether it has `I`, and `M`.
fn flags(parser: &mut Parser<'_>, substitution: &mut Substitution) -> Result<(bool, bool), Exit> {
    let mut ignores_case = false;
    let mut is_multiline = false;
    // A `p` before any `e`, and one after.
    let mut prints = [false; 2];
    while !matches!(parser.cursor.skip_blanks(), Some(b'}' | b'#')) {
        if substitution.occurrence.is_none()
            && let Some(occurrence) = parser.cursor.take_number()
        {
            if occurrence == 0 {
                return parser.fail("number option to 's' command may not be zero");
            }
            substitution.occurrence = Some(occurrence);
            continue;
        }
        match parser.cursor.take() {
            None | Some(b'\n' | b';') => break,
            Some(b'\r') if parser.cursor.take() == Some(b'\n') => break,
            Some(b'i' | b'I') if !parser.is_posix() => ignores_case = true,
            Some(b'm' | b'M') if !parser.is_posix() => is_multiline = true,
            Some(b'e') if !parser.is_posix() => substitution.executes = true,
            Some(b'g') if substitution.is_global => {
                return parser.fail("multiple 'g' options to 's' command");
            }
            Some(b'g') => substitution.is_global = true,
            Some(b'p') if prints.contains(&true) => {
                return parser.fail("multiple 'p' options to 's' command");
            }
            Some(b'p') => prints[usize::from(substitution.executes)] = true,
            Some(b'0'..=b'9') => return parser.fail("multiple number options to 's' command"),
            Some(b'w') => {
                substitution.file = Some(parser.written_file()?);
                break;
            }
            Some(_) => return parser.fail("unknown option to 's'"),
        }
    }
    substitution.printing = match prints {
        [true, _] if substitution.executes => Printing::BeforeExecuting,
        [false, false] => Printing::Never,
        _ => Printing::AtEnd,
    };
    Ok((ignores_case, is_multiline))
}
