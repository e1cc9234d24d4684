//! `--color`, and the variables that choose the colours.

use pipebox::memory::Buffer;
use pipebox::sys::process::env;

use super::command::When;
use crate::common::cli::message;

/// The escape sequences that go before and after some text. Both are empty for no colour.
#[derive(Clone, Default)]
pub struct Color {
    pub start: Vec<u8>,
    pub end: &'static [u8],
}

impl Color {
    pub fn is_set(&self) -> bool {
        !self.start.is_empty()
    }

    #[inline]
    pub fn paint(&self, text: &[u8], to: &mut Buffer<'_>) {
        if !self.is_set() {
            return to.append(text);
        }
        to.append(&self.start);
        to.append(text);
        to.append(self.end);
    }
}

/// The colour of each part of the output. The default is none at all.
#[derive(Default)]
pub struct Colors {
    pub selected_line: Color,
    pub context_line: Color,
    pub selected_match: Color,
    pub context_match: Color,
    pub file_name: Color,
    pub line_number: Color,
    pub byte_offset: Color,
    pub separator: Color,
}

/// The names that `GREP_COLORS` has for those, in the same order, each with its default.
const CAPABILITIES: [(&str, &str); 8] = [
    ("sl", ""),
    ("cx", ""),
    ("ms", "01;31"),
    ("mc", "01;31"),
    ("fn", "35"),
    ("ln", "32"),
    ("bn", "32"),
    ("se", "36"),
];
/// The indexes of `ms` and `mc`, which `mt` and `GREP_COLOR` set together.
const MATCHES: [usize; 2] = [2, 3];

impl Colors {
    /// `inverts` is for `-v`.
    pub fn choose(when: When, inverts: bool) -> Self {
        let is_on_terminal = || {
            rustix::termios::isatty(rustix::stdio::stdout())
                && env("TERM").is_some_and(|name| name != b"dumb")
        };
        if when == When::Never || (when == When::OnTerminal && !is_on_terminal()) {
            return Self::default();
        }
        let mut values = CAPABILITIES.map(|(_, default)| default.as_bytes());
        let old = env("GREP_COLOR").filter(|value| !value.is_empty() && is_parameters(value));
        let mut uses_old = MATCHES.map(|_| old.is_some());
        if let Some(old) = &old {
            MATCHES.into_iter().for_each(|index| values[index] = old);
        }
        let mut reverses = false;
        let mut erases = true;
        let settings = env("GREP_COLORS").unwrap_or_default();
        for settings in settings.split(|&byte| byte == b':') {
            let mut parts = settings.splitn(2, |&byte| byte == b'=');
            let name = parts.next().unwrap_or_default();
            let value = parts.next();
            // The first settings that is malformed ends the list.
            if value.is_some_and(|value| name.is_empty() || !is_parameters(value)) {
                break;
            }
            reverses |= name == b"rv";
            erases &= name != b"ne";
            let Some(value) = value else { continue };
            for (index, (known, _)) in CAPABILITIES.iter().enumerate() {
                if name == known.as_bytes() || (name == b"mt" && MATCHES.contains(&index)) {
                    values[index] = value;
                    MATCHES
                        .iter()
                        .zip(&mut uses_old)
                        .for_each(|(&other, uses_old)| *uses_old &= other != index);
                }
            }
        }
        if let Some(old) = old.as_ref().filter(|_| uses_old.contains(&true)) {
            message::print(&message!(
                "warning: GREP_COLOR='",
                old,
                "' is deprecated; use GREP_COLORS='mt=",
                old,
                "'"
            ));
        }
        if reverses && inverts {
            values.swap(0, 1);
        }
        let [
            selected_line,
            context_line,
            selected_match,
            context_match,
            file_name,
            line_number,
            byte_offset,
            separator,
        ] = values.map(|value| color(value, erases));
        Self {
            selected_line,
            context_line,
            selected_match,
            context_match,
            file_name,
            line_number,
            byte_offset,
            separator,
        }
    }

    /// Whether the text of a line is ever in colour.
    pub fn paint_lines(&self) -> bool {
        [&self.selected_line, &self.context_line, &self.selected_match, &self.context_match]
            .into_iter()
            .any(Color::is_set)
    }
}

/// Whether `value` can be the parameters of an SGR sequence.
fn is_parameters(value: &[u8]) -> bool {
    value.iter().all(|&byte| byte.is_ascii_digit() || byte == b';')
}

/// With `erases`, each sequence also clears the rest of the screen's line, so that a tab gets the background.
fn color(parameters: &[u8], erases: bool) -> Color {
    match (parameters, erases) {
        ([], _) => Color::default(),
        (_, true) => Color { start: message!("\x1b[", parameters, "m\x1b[K"), end: b"\x1b[m\x1b[K" },
        (_, false) => Color { start: message!("\x1b[", parameters, "m"), end: b"\x1b[m" },
    }
}
