//! The escapes that stand for one byte, such as `\t`, `\x41` and `\cA`.

use pipebox::regex::Conformance;
use pipebox::text::escapes;

use super::cursor::take_character;

/// What a part of a script is, which decides what becomes of its other escapes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// They lose their backslash.
    Text,
    /// They stay. An `&` or a backslash that an escape stands for is a plain one.
    Replacement,
    /// They stay. What an escape stands for may be an operator.
    Pattern,
}

/// One step through a part of a script.
enum Token<'a> {
    Plain(&'a [u8]),
    /// A backslash, and the character after it.
    Escaped(&'a [u8]),
}

/// A reader of tokens, which follows the brackets of a pattern.
struct Tokens<'a> {
    rest: &'a [u8],
    /// Whether a backslash in a bracket is plain, as POSIX says.
    minds_brackets: bool,
    /// How many bytes of the bracket that is open are still to come.
    in_bracket: usize,
}

impl<'a> Tokens<'a> {
    fn new(text: &'a [u8], role: Role, conformance: Conformance) -> Self {
        Self {
            rest: text,
            minds_brackets: role == Role::Pattern && conformance != Conformance::Gnu,
            in_bracket: 0,
        }
    }

    fn next(&mut self) -> Option<Token<'a>> {
        let character = take_character(&mut self.rest)?;
        if self.in_bracket > 0 {
            self.in_bracket = self.in_bracket.saturating_sub(character.len());
        } else if character == b"[" && self.minds_brackets {
            self.in_bracket = rest_of_bracket(self.rest);
        } else if character == b"\\" && !self.rest.is_empty() {
            return take_character(&mut self.rest).map(Token::Escaped);
        }
        Some(Token::Plain(character))
    }

    /// The byte that up to `most` digits stand for, if there is a digit.
    fn take_code(&mut self, radix: u32, most: usize) -> Option<u8> {
        let digits = self.rest.iter().take(most).map_while(|&byte| char::from(byte).to_digit(radix));
        let (value, len) = digits.fold((0, 0), |(value, len), digit| (value * radix + digit, len + 1));
        self.rest = &self.rest[len..];
        (len > 0).then_some(value as u8)
    }

    /// The control character for the byte after `\c`.
    fn take_control(&mut self) -> Result<u8, &'static str> {
        match self.rest.split_off_first() {
            None => Ok(b'\\'),
            Some(b'\\') if self.rest.split_off_first() != Some(&b'\\') => {
                Err("recursive escaping after \\c not allowed")
            }
            Some(byte) => Ok(byte.to_ascii_uppercase() ^ 0x40),
        }
    }
}

/// The length of what follows a `[`, through its `]`.
fn rest_of_bracket(text: &[u8]) -> usize {
    let mut at = usize::from(text.starts_with(b"^"));
    at += usize::from(text[at..].starts_with(b"]"));
    loop {
        at += match text[at..] {
            [] => return at,
            [b']', ..] => return at + 1,
            [b'[', kind @ (b':' | b'.' | b'='), ref name @ ..] => {
                name.windows(2).position(|pair| pair == [kind, b']']).map_or(1, |len| len + 4)
            }
            _ => 1,
        };
    }
}

/// `text` with each escape for a byte replaced by that byte.
pub fn resolve(text: &[u8], role: Role, conformance: Conformance) -> Result<Vec<u8>, &'static str> {
    let mut resolved = Vec::with_capacity(text.len());
    let mut tokens = Tokens::new(text, role, conformance);
    while let Some(token) = tokens.next() {
        let byte = match token {
            Token::Plain(character) => {
                resolved.extend(character);
                continue;
            }
            Token::Escaped(b"d") => tokens.take_code(10, 3).unwrap_or(b'd'),
            Token::Escaped(b"o") => tokens.take_code(8, 3).unwrap_or(b'o'),
            Token::Escaped(b"x") => tokens.take_code(16, 2).unwrap_or(b'x'),
            Token::Escaped(b"c") => tokens.take_control()?,
            Token::Escaped(character) => {
                let Some(byte) = escapes::control(character[0], b"afnrtv") else {
                    resolved.extend((role != Role::Text).then_some(b'\\'));
                    resolved.extend(character);
                    continue;
                };
                byte
            }
        };
        if role == Role::Replacement && matches!(byte, b'&' | b'\\') {
            resolved.push(b'\\');
        }
        resolved.push(byte);
    }
    Ok(resolved)
}

/// The characters in a pattern or a replacement that have a backslash for which POSIX gives no meaning.
pub fn unportable(text: &[u8], role: Role, is_extended: bool) -> Vec<&[u8]> {
    let portable: &[u8] = match role {
        Role::Pattern if is_extended => b"\\123456789n.*[]^$(){}+?|",
        Role::Pattern => b"\\123456789n.*[]^$(){}",
        Role::Replacement | Role::Text => b"\\0123456789&",
    };
    let mut tokens = Tokens::new(text, role, Conformance::Posix);
    let escaped = std::iter::from_fn(|| tokens.next()).filter_map(|token| match token {
        Token::Escaped(character) => Some(character),
        Token::Plain(_) => None,
    });
    escaped.filter(|character| !portable.contains(&character[0])).collect()
}
