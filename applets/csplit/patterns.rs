//! The patterns that say where a piece ends.

use crate::common::cli::{Exit, integer, message, number, quote};
use crate::common::line_pattern::LinePattern;

/// One pattern, with the repeat count that follows it.
pub struct Pattern<'a> {
    /// What a diagnostic calls it.
    pub text: Vec<u8>,
    pub end: End<'a>,
    /// How many more times it is applied. `None` for `{*}`.
    pub repeats: Option<u64>,
}

/// The line before which a piece ends.
pub enum End<'a> {
    /// The line with this number, or when repeated, with its next multiple.
    Line(u64),
    Match(Box<Search<'a>>),
}

/// `/REGEX/OFFSET` or `%REGEX%OFFSET`.
pub struct Search<'a> {
    pub regex: LinePattern<'a>,
    pub offset: i64,
    pub drops_piece: bool,
}

pub fn parse<'a>(mut operands: &[&'a [u8]]) -> Result<Vec<Pattern<'a>>, Exit> {
    let mut patterns = Vec::new();
    let mut last_line = 0;
    while let Some(&operand) = operands.split_off_first() {
        let (text, end) = match operand {
            [delimiter @ (b'/' | b'%'), ..] => {
                (operand.to_vec(), End::Match(Box::new(search(operand, *delimiter)?)))
            }
            _ => {
                last_line = line_number(operand, last_line)?;
                (message!(last_line), End::Line(last_line))
            }
        };
        let mut repeats = Some(0);
        if let [count @ [b'{', ..], rest @ ..] = operands {
            repeats = repeat_count(count)?;
            operands = rest;
        }
        patterns.push(Pattern { text, end, repeats });
    }
    Ok(patterns)
}

fn search(operand: &[u8], delimiter: u8) -> Result<Search<'_>, Exit> {
    let Some(end @ 1..) = memchr::memrchr(delimiter, operand) else {
        return Err(fatal!(operand, ": closing delimiter '", [delimiter], "' missing"));
    };
    let regex = LinePattern::new(&operand[1..end])
        .map_err(|reason| fatal!(quote::value(operand), ": invalid regular expression: ", reason))?;
    let offset = match &operand[end + 1..] {
        b"" => Some(0),
        text => integer::whole(text).and_then(|offset| offset.try_into().ok()),
    };
    let offset = offset.ok_or_else(|| fatal!(quote::value(operand), ": integer expected after delimiter"))?;
    Ok(Search { regex, offset, drops_piece: delimiter == b'%' })
}

fn line_number(operand: &[u8], last_line: u64) -> Result<u64, Exit> {
    let quoted = || quote::value(operand);
    match count(operand).ok_or_else(|| fatal!(quoted(), ": invalid pattern"))? {
        0 => Err(fatal!(operand, ": line number must be greater than zero")),
        line if line < last_line => {
            Err(fatal!("line number ", quoted(), " is smaller than preceding line number, ", last_line))
        }
        line => {
            if line == last_line {
                message::print(&message!(
                    "warning: line number ",
                    quoted(),
                    " is the same as preceding line number"
                ));
            }
            Ok(line)
        }
    }
}

fn repeat_count(operand: &[u8]) -> Result<Option<u64>, Exit> {
    match operand.strip_suffix(b"}") {
        Some(b"{*") => Ok(None),
        Some(open) => (count(&open[1..]).map(Some))
            .ok_or_else(|| fatal!(quote::value(open), "}: integer required between '{' and '}'")),
        None => Err(fatal!(quote::value(operand), ": '}' is required in repeat count")),
    }
}

fn count(text: &[u8]) -> Option<u64> {
    number::count(text).filter(|&count| i64::try_from(count).is_ok())
}
