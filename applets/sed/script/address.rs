//! The parser of a command's addresses.

use super::escapes::Role;
use super::parser::Parser;
use super::program::{Address, PatternRef, RangeEnd, Selector};
use crate::common::cli::Exit;

pub fn selector(parser: &mut Parser<'_>) -> Result<Selector, Exit> {
    let start = match address(parser)? {
        None => return Ok(Selector::All),
        Some(RangeEnd::At(start)) => start,
        Some(_) => return parser.fail("invalid usage of +N or ~N as first address"),
    };
    parser.cursor.skip_blanks();
    if !parser.cursor.take_if(b',') {
        return Ok(Selector::One(start));
    }
    let Some(end) = address(parser)? else {
        parser.cursor.take();
        return parser.fail("unexpected ','");
    };
    Ok(Selector::Range(start, end))
}

/// Any address, also one that may only end a range.
fn address(parser: &mut Parser<'_>) -> Result<Option<RangeEnd>, Exit> {
    let address = match parser.cursor.skip_blanks() {
        Some(b'0'..=b'9') => {
            let first = parser.cursor.take_number().unwrap_or(0);
            parser.cursor.skip_blanks();
            let has_step = !parser.is_posix() && parser.cursor.take_if(b'~');
            match if has_step { parser.cursor.take_number() } else { None } {
                Some(step @ 1..) => Address::Every { first, step },
                _ => Address::Line(first),
            }
        }
        Some(sign @ (b'+' | b'~')) if !parser.is_posix() => {
            parser.cursor.take();
            match parser.cursor.take_number() {
                Some(count @ 1..) if sign == b'+' => return Ok(Some(RangeEnd::After(count))),
                Some(step @ 1..) => return Ok(Some(RangeEnd::Multiple(step))),
                _ => Address::Any,
            }
        }
        Some(b'$') => {
            parser.cursor.take();
            Address::Last
        }
        Some(b'/' | b'\\') => Address::Pattern(address_pattern(parser)?),
        _ => return Ok(None),
    };
    Ok(Some(RangeEnd::At(address)))
}

fn address_pattern(parser: &mut Parser<'_>) -> Result<PatternRef, Exit> {
    const UNTERMINATED: &str = "unterminated address regex";
    parser.cursor.take_if(b'\\');
    let delimiter = parser.delimiter(UNTERMINATED)?;
    let text = parser.delimited(delimiter, Role::Pattern, UNTERMINATED)?;
    let mut ignores_case = false;
    let mut is_multiline = false;
    while let Some(flag @ (b'I' | b'M')) = parser.cursor.skip_blanks()
        && !parser.is_posix()
    {
        parser.cursor.take();
        ignores_case |= flag == b'I';
        is_multiline |= flag == b'M';
    }
    parser.pattern(&text, ignores_case, is_multiline)
}
