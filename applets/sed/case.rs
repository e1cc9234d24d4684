//! The conversions of case in a replacement: `\U`, `\L`, `\u` and `\l`.

use std::sync::LazyLock;

use memchr::memchr;
use pipebox::memory::Buffer;
use pipebox::regex::{Characters, Unit};
use pipebox::simd::byte_ops::ByteMap;

use super::script::Case;

/// Appends `text`, which is not empty, with its first character in `first_case` and the others in `case`.
pub fn append_converted(mut text: &[u8], first_case: Option<Case>, case: Option<Case>, to: &mut Buffer<'_>) {
    let characters = Characters::of_locale();
    // As in GNU sed, a NUL ends the conversion where characters have several bytes.
    let nul = if characters.is_single_byte() { None } else { memchr(0, text) };
    let unconverted = text.split_off(nul.unwrap_or(text.len())..).unwrap_or_default();
    if let Some(case) = first_case.filter(|_| !text.is_empty()) {
        let (first, rest) = text.split_at(characters.first(text).1);
        Conversion::to(case).append(first, to);
        text = rest;
    }
    match case {
        Some(case) => Conversion::to(case).append(text, to),
        None => to.append(text),
    }
    to.append(unconverted);
}

/// The conversion to one case, in the user's locale.
struct Conversion {
    convert: fn(Characters, Unit) -> Unit,
    /// The result for each byte that is a character, if that is such a byte too. The others give 0.
    of_bytes: ByteMap,
}

impl Conversion {
    fn to(case: Case) -> &'static Self {
        static UPPER: LazyLock<Conversion> = LazyLock::new(|| Conversion::new(Characters::upper));
        static LOWER: LazyLock<Conversion> = LazyLock::new(|| Conversion::new(Characters::lower));
        if case == Case::Upper { &UPPER } else { &LOWER }
    }

    fn new(convert: fn(Characters, Unit) -> Unit) -> Self {
        let characters = Characters::of_locale();
        let mut images = [0; 256];
        for (byte, image) in images.iter_mut().enumerate().take(characters.plain_bytes()) {
            if let Unit::Character(converted) = convert(characters, Unit::Character(byte as u32))
                && (converted as usize) < characters.plain_bytes()
            {
                *image = converted as u8;
            }
        }
        Self { convert, of_bytes: ByteMap::new(images) }
    }

    fn append(&self, mut text: &[u8], to: &mut Buffer<'_>) {
        let characters = Characters::of_locale();
        let mut encoded = Vec::new();
        loop {
            let images = text.iter().map(|&byte| self.of_bytes.get(byte)).take_while(|&image| image != 0);
            let len = to.spare(text.len()).iter_mut().zip(images).map(|(to, image)| *to = image).count();
            to.advance(len);
            text = &text[len..];
            if text.is_empty() {
                return;
            }
            let (unit, len) = characters.first(text);
            match (self.convert)(characters, unit) {
                converted if converted == unit => to.append(&text[..len]),
                converted => {
                    encoded.clear();
                    characters.encode(converted, &mut encoded);
                    to.append(if encoded.is_empty() { &text[..len] } else { &encoded });
                }
            }
            text = &text[len..];
        }
    }
}
