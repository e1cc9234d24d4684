//! The words of the progress line. A figure that does not fit is left out whole.

use std::time::Duration;

const NARROWEST_BAR: usize = "[=====] ".len();

/// A number of files and of bytes.
#[derive(Clone, Copy)]
pub struct Amount {
    pub files: u64,
    pub bytes: u64,
}

impl Amount {
    pub fn less(self, other: Self) -> Self {
        Self { files: self.files.saturating_sub(other.files), bytes: self.bytes.saturating_sub(other.bytes) }
    }

    pub fn plus(self, other: Self) -> Self {
        Self { files: self.files + other.files, bytes: self.bytes.saturating_add(other.bytes) }
    }
}

/// All that the progress line shows at one moment.
pub struct Figures {
    pub copied: Amount,
    /// What is to be copied, as far as is known: skipped files drop out of it.
    pub total: Option<Amount>,
    pub skipped_files: u64,
    /// In bytes a second.
    pub rate: u64,
    pub verified_percent: Option<u64>,
}

/// A figure and its rank. The highest rank is the first to go on a narrow terminal.
type Ranked = Option<(u8, String)>;

impl Figures {
    pub fn line(&self, columns: usize) -> String {
        let left = self.total.and_then(|total| total.less(self.copied).bytes.checked_div(self.rate));
        let outlook = match self.verified_percent {
            Some(percent) => [None, Some((1, format!("verifying {percent}%")))],
            None => [self.rate(), Some((1, left.map_or("--:--:--".into(), clock) + " left"))],
        };
        self.beside_bar(self.total, outlook, columns)
    }

    pub fn last_line(&self, taken: Duration, has_failed: bool, columns: usize) -> String {
        let taken = match taken.as_secs() {
            0..60 => format!("took {}.{:02} s", taken.as_secs(), taken.subsec_millis() / 10),
            seconds => format!("took {}", clock(seconds)),
        };
        if !has_failed {
            return self.beside_bar(Some(self.copied), [self.rate(), Some((1, taken))], columns);
        }
        let heading = "finished with errors".into();
        let bytes = size(self.copied.bytes);
        let files = format!("{} files", self.copied.files);
        let figures =
            [Some((0, heading)), Some((2, bytes)), Some((3, files)), self.skipped(), Some((1, taken))];
        fitted(&figures, columns).replacen(',', ":", 1)
    }

    fn beside_bar(&self, total: Option<Amount>, outlook: [Ranked; 2], columns: usize) -> String {
        let Amount { files, bytes } = self.copied;
        let all_bytes = total.map_or("?".into(), |total| size(total.bytes));
        let all_files = total.map_or("?".into(), |total| total.files.to_string());
        let bytes = format!("{}/{all_bytes}", size(bytes));
        let files = format!("{files}/{all_files} files");
        let figures = [&[Some((0, bytes)), Some((3, files)), self.skipped()][..], &outlook].concat();
        let text = fitted(&figures, columns.saturating_sub(NARROWEST_BAR));
        if text.is_empty() {
            return fitted(&figures, columns);
        }
        // A file counts as a byte, so the bar is full only when the last one is done.
        let weight = |amount: Amount| u128::from(amount.bytes) + u128::from(amount.files) + 1;
        let width = columns - "[] ".len() - text.len();
        let filled = total.map_or(0, |total| width as u128 * weight(self.copied) / weight(total));
        format!("[{:width$}] {text}", "=".repeat(filled as usize))
    }

    fn skipped(&self) -> Ranked {
        (self.skipped_files > 0).then(|| (2, format!("{} skipped", self.skipped_files)))
    }

    fn rate(&self) -> Ranked {
        (self.rate > 0).then(|| (4, size(self.rate) + "/s"))
    }
}

fn fitted(figures: &[Ranked], columns: usize) -> String {
    let up_to = |last: u8| {
        let kept = figures.iter().flatten().filter(|(rank, _)| *rank <= last);
        kept.map(|(_, text)| &**text).collect::<Vec<_>>().join(", ")
    };
    (0..=4).rev().map(up_to).find(|text| text.len() <= columns).unwrap_or_default()
}

fn size(bytes: u64) -> String {
    let power = bytes.max(1).ilog2() / 10;
    let hundredths = (u128::from(bytes) * 100) >> (10 * power);
    match ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"][power as usize] {
        "B" => format!("{bytes} B"),
        unit => format!("{}.{:02} {unit}", hundredths / 100, hundredths % 100),
    }
}

fn clock(seconds: u64) -> String {
    format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}
