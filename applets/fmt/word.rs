//! A word, and what its punctuation says about a break beside it.

use pipebox::sys::byte_class;
use pipebox::sys::locale::Locale;

/// How a word ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Plain,
    Punctuation,
    /// One of `.?!`, perhaps inside quotes or brackets, that ends no sentence: `Mr. Smith`.
    Stop,
    /// Such a stop before two spaces or the end of a line.
    Sentence,
}

/// A word of a paragraph. Its offsets in the paragraph's text are also its columns on an endless line.
#[derive(Clone, Copy, Debug)]
pub struct Word {
    pub start: u32,
    pub end: u32,
    /// Whether it starts with a bracket or a quote.
    pub opens: bool,
    pub ending: Ending,
}

impl Word {
    pub fn len(self) -> u32 {
        self.end - self.start
    }
}

/// What one byte means at the edge of a word.
#[derive(Clone, Copy)]
struct Role {
    opens: bool,
    closes: bool,
    ending: Ending,
}

/// The role of each byte in the user's locale.
pub struct Punctuation([Role; 256]);

impl Punctuation {
    pub fn of_locale(locale: Locale) -> Self {
        let mut roles = [Role { opens: false, closes: false, ending: Ending::Plain }; 256];
        let mut assign = |bytes: &[u8], change: fn(&mut Role)| {
            bytes.iter().for_each(|&byte| change(&mut roles[usize::from(byte)]));
        };
        assign(&byte_class::members(locale, b"punct").unwrap_or_default(), |role| {
            role.ending = Ending::Punctuation
        });
        // GNU fmt gives NUL all three roles.
        assign(b"([\"'`\0", |role| role.opens = true);
        assign(b")]\"'\0", |role| role.closes = true);
        assign(b".?!\0", |role| role.ending = Ending::Stop);
        Self(roles)
    }

    /// The word whose `bytes`, which are not empty, lie at `start`. It is never yet the end of a sentence.
    #[inline(always)]
    pub fn word(&self, bytes: &[u8], start: usize) -> Word {
        let role = |byte: &u8| self.0[usize::from(*byte)];
        let Role { mut ending, closes, .. } = role(&bytes[bytes.len() - 1]);
        if closes {
            let inside = bytes.iter().rfind(|byte| !role(byte).closes).unwrap_or(&bytes[0]);
            ending = match (role(inside).ending, ending) {
                (Ending::Stop, _) => Ending::Stop,
                (_, Ending::Stop) => Ending::Plain,
                _ => ending,
            };
        }
        Word { start: start as u32, end: (start + bytes.len()) as u32, opens: role(&bytes[0]).opens, ending }
    }
}
