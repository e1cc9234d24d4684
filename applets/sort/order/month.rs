//! Months, by the locale's short names in any case.

use std::cmp::Ordering;

use pipebox::sys::locale::Locale;
use pipebox::text::fields::Blanks;

/// The table of those names.
#[derive(Default)]
pub struct Months {
    /// In upper case and without blanks, sorted, each with its number from 1.
    names: Vec<(Vec<u8>, u8)>,
    upper: Vec<u8>,
}

impl Months {
    pub fn of(locale: Locale, blanks: &Blanks) -> Self {
        let upper = locale.upper_case().to_vec();
        let folded = |name: &[u8]| {
            name.iter()
                .filter(|&&byte| !blanks.contains(byte))
                .map(|&byte| upper[usize::from(byte)])
                .collect()
        };
        let mut names: Vec<(Vec<u8>, u8)> = locale.short_months().map(folded).into_iter().zip(1..).collect();
        names.sort_unstable();
        Self { names, upper }
    }

    /// The number of the month that `text` starts with, and the length of its name. Otherwise zeros.
    ///
    /// Where one name starts another, the search decides, so it halves the list as GNU does.
    pub fn find(&self, text: &[u8]) -> (u8, usize) {
        let mut names = &self.names[..];
        while let Some((name, number)) = names.get(names.len() / 2) {
            let start = text.iter().take(name.len()).map(|&byte| &self.upper[usize::from(byte)]);
            names = match start.cmp(name) {
                Ordering::Less => &names[..names.len() / 2],
                Ordering::Equal => return (*number, name.len()),
                Ordering::Greater => &names[names.len() / 2 + 1..],
            };
        }
        (0, 0)
    }
}
