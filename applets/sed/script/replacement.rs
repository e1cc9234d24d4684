//! The replacement of an `s` command, as pieces of text and groups.

use pipebox::regex::Conformance;

use super::cursor::take_character;

/// A case to convert to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Case {
    Upper,
    Lower,
}

/// Some text and then perhaps a group, under one conversion of case.
#[derive(Default)]
pub struct Piece {
    pub text: Vec<u8>,
    /// 0 is the whole match.
    pub group: Option<usize>,
    /// From `\U` or `\L`.
    pub case: Option<Case>,
    /// From `\u` or `\l`, for the first character.
    pub first_case: Option<Case>,
}

/// `text` has had its escapes for single bytes resolved.
pub fn parse(mut text: &[u8], conformance: Conformance) -> Vec<Piece> {
    let mut pieces = Vec::new();
    let mut piece = Piece::default();
    while let Some(character) = take_character(&mut text) {
        let mut next = Piece { case: piece.case, ..Piece::default() };
        match character {
            b"&" => piece.group = Some(0),
            b"\\" => match take_character(&mut text).unwrap_or(b"\\") {
                &[digit @ b'0'..=b'9'] => piece.group = Some(usize::from(digit - b'0')),
                escaped if conformance == Conformance::Posix => piece.text.extend(escaped),
                b"U" => next.case = Some(Case::Upper),
                b"L" => next.case = Some(Case::Lower),
                b"E" => next.case = None,
                b"u" => next.first_case = Some(Case::Upper),
                b"l" => next.first_case = Some(Case::Lower),
                escaped => piece.text.extend(escaped),
            },
            _ => {
                piece.text.extend(character);
                continue;
            }
        }
        pieces.push(std::mem::replace(&mut piece, next));
    }
    if !piece.text.is_empty() {
        pieces.push(piece);
    }
    pieces
}
