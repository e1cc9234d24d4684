//! `--include`, `--exclude` and `--exclude-dir`.

use pipebox::fs::glob::Glob;
use pipebox::fs::path;

/// The globs that decide which files and directories are searched.
#[derive(Default)]
pub struct NameFilter {
    /// Each with whether it includes. The last that matches decides.
    files: Vec<(Glob, bool)>,
    excluded_directories: Vec<Glob>,
}

impl NameFilter {
    pub fn include(&mut self, glob: &[u8]) {
        self.files.push((Glob::new(glob), true));
    }

    pub fn exclude(&mut self, glob: &[u8]) {
        self.files.push((Glob::new(glob), false));
    }

    pub fn exclude_each_line(&mut self, text: &[u8]) {
        for glob in
            text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end).filter(|glob| !glob.is_empty())
        {
            self.exclude(glob);
        }
    }

    pub fn exclude_directory(&mut self, glob: &[u8]) {
        self.excluded_directories.push(Glob::new(path::without_trailing_slashes(glob)));
    }

    /// Whether to search what has this `name`: an operand, or the last part of a path within a tree.
    pub fn admits(&self, name: &[u8], is_directory: bool) -> bool {
        if is_directory {
            return !self.excluded_directories.iter().any(|glob| matches_an_end(glob, name));
        }
        match self.files.iter().rfind(|(glob, _)| matches_an_end(glob, name)) {
            Some(&(_, includes)) => includes,
            // A list that starts with `--include` leaves out all else.
            None => !matches!(self.files.first(), Some((_, true))),
        }
    }
}

/// Whether `glob` matches all of `name`, or all that follows one of its slashes.
fn matches_an_end(glob: &Glob, name: &[u8]) -> bool {
    let after_slashes =
        (1..=name.len()).filter(|&start| name[start - 1] == b'/' && name.get(start) != Some(&b'/'));
    std::iter::once(0).chain(after_slashes).any(|start| glob.matches(&name[start..]))
}
