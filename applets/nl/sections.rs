//! The lines that start a section.

use super::options::Section;

/// The three lines that start a header, a body and a footer: `-d` three times, twice and once.
pub struct SectionMarkers {
    /// The line that starts a header, without its newline. The other two are its first third and two thirds.
    header: Vec<u8>,
}

impl SectionMarkers {
    pub fn new(marker: &[u8]) -> Self {
        // No line holds a newline.
        Self { header: if marker.contains(&b'\n') { Vec::new() } else { marker.repeat(3) } }
    }

    /// The byte that they all start with, if there are any.
    pub fn first_byte(&self) -> Option<u8> {
        self.header.first().copied()
    }

    /// The section that `line`, without its newline, starts.
    pub fn section(&self, line: &[u8]) -> Option<Section> {
        if line.is_empty() || !self.header.starts_with(line) {
            return None;
        }
        let marker_len = |section: &Section| (*section as usize + 1) * self.header.len() / 3;
        [Section::Footer, Section::Body, Section::Header]
            .into_iter()
            .find(|section| marker_len(section) == line.len())
    }

    /// Whether the line that `bytes` start with is one of them, or may turn out to be once more is read.
    pub fn may_start(&self, bytes: &[u8]) -> bool {
        let start = &bytes[..bytes.len().min(self.header.len() + 1)];
        match memchr::memchr(b'\n', start) {
            Some(len) => self.section(&start[..len]).is_some(),
            None => self.header.starts_with(start),
        }
    }
}
