//! The five lines at the top of a page.

use std::time::{SystemTime, UNIX_EPOCH};

use pipebox::output::Output;
use pipebox::sys::locale::{Decoded, Locale};
use pipebox::sys::{IoError, process, time};
use pipebox::text::columns::Character;
use rustix::fs::Stat;

use super::date;
use super::options::Options;
use crate::common::line_number::repeat;

/// What the headers of one file's pages share.
pub struct Header<'a> {
    date: Vec<u8>,
    title: &'a [u8],
    indent: i64,
    /// The columns left for the page number and the two gaps.
    room: i64,
}

impl<'a> Header<'a> {
    /// The header for a `file`, which is its name and its status. Without one, it has no name and today's date.
    pub fn new(options: &Options<'a>, page_width: i64, file: Option<(&'a [u8], Stat)>) -> Self {
        let (seconds, nanoseconds) = match file {
            Some((_, stat)) => (stat.st_mtime, stat.st_mtime_nsec as u32),
            None => {
                let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
                (now.as_secs() as i64, now.subsec_nanos())
            }
        };
        let is_posix = process::posixly_correct() && time::is_in_c_locale(Locale::get());
        let usual_format: &[u8] = if is_posix { b"%b %e %H:%M %Y" } else { b"%Y-%m-%d %H:%M" };
        let date = date::format(options.date_format.unwrap_or(usual_format), seconds, nanoseconds);
        let title = options.title.or(file.map(|file| file.0)).unwrap_or_default();
        let room = page_width - width(&date) - width(title);
        Self { date, title, indent: options.indent, room }
    }

    pub fn write(&self, page: u64, out: &mut Output<'_>) -> Result<(), IoError> {
        let page = message!("Page ", page);
        let gaps = self.room - page.len() as i64;
        out.write(b"\n\n")?;
        for (spaces, text) in [
            (self.indent, &self.date[..]),
            ((gaps / 2).max(1), self.title),
            ((gaps - gaps / 2).max(1), &page),
        ] {
            repeat(b' ', spaces as usize, |spaces| out.write(spaces))?;
            out.write(text)?;
        }
        out.write(b"\n\n\n")
    }
}

/// The columns that `text` takes. A control character takes none, and anything else without a width one.
fn width(text: &[u8]) -> i64 {
    let locale = Locale::get();
    let width = |(bytes, decoded)| match decoded {
        Decoded::Character(..0x20 | 0x7f..0xa0 | 0x2028 | 0x2029, _) => 0,
        _ => Character::first(locale, bytes).columns() as i64,
    };
    locale.characters(text).map(width).sum()
}
