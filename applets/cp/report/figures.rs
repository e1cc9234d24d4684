//! The words of the progress line. A figure that does not fit is left out whole.

use std::time::Duration;

use crate::common::progress::{Ranked, beside_bar, fitted, rate_figure, size, time_left, time_taken};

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

impl Figures {
    pub fn line(&self, columns: usize) -> String {
        let left = self.total.map(|total| total.less(self.copied).bytes);
        let outlook = match self.verified_percent {
            Some(percent) => [None, Some((1, format!("verifying {percent}%")))],
            None => [rate_figure(self.rate), time_left(left, self.rate)],
        };
        self.with_bar(self.total, outlook, columns)
    }

    pub fn last_line(&self, taken: Duration, has_failed: bool, columns: usize) -> String {
        let taken = time_taken(taken);
        if !has_failed {
            return self.with_bar(Some(self.copied), [rate_figure(self.rate), taken], columns);
        }
        let heading = "finished with errors".into();
        let bytes = size(self.copied.bytes);
        let files = format!("{} files", self.copied.files);
        let figures = [Some((0, heading)), Some((2, bytes)), Some((3, files)), self.skipped(), taken];
        fitted(&figures, columns).replacen(',', ":", 1)
    }

    fn with_bar(&self, total: Option<Amount>, outlook: [Ranked; 2], columns: usize) -> String {
        let Amount { files, bytes } = self.copied;
        let all_bytes = total.map_or("?".into(), |total| size(total.bytes));
        let all_files = total.map_or("?".into(), |total| total.files.to_string());
        let bytes = format!("{}/{all_bytes}", size(bytes));
        let files = format!("{files}/{all_files} files");
        let figures = [&[Some((0, bytes)), Some((3, files)), self.skipped()][..], &outlook].concat();
        // A file counts as a byte, so the bar is full only when the last one is done.
        let weight = |amount: Amount| u128::from(amount.bytes) + u128::from(amount.files) + 1;
        beside_bar(&figures, weight(self.copied), total.map(weight), columns)
    }

    fn skipped(&self) -> Ranked {
        (self.skipped_files > 0).then(|| (2, format!("{} skipped", self.skipped_files)))
    }
}
