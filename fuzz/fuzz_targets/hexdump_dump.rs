//! hexdump's dump reader: whatever it accepts keeps the promises that `--reverse` and `--patch` rely on,
//! however the text arrives. The length of the input picks the options.

#![no_main]

use std::io::Read;

use pipebox_fuzz::common::cli::Exit;
use pipebox_fuzz::dump::{self, Dumps, Purpose, Rows, Settings, Sink};

struct Checker {
    purpose: Purpose,
    end: u64,
    seen: Vec<(u64, Vec<u8>, u64)>,
}

impl Sink for Checker {
    fn rows(&mut self, rows: Rows<'_>) -> Result<(), Exit> {
        assert!(!rows.bytes.is_empty() && rows.times > 0 && i64::try_from(rows.end()).is_ok());
        assert!(self.purpose == Purpose::Patch || rows.offset >= self.end);
        self.end = rows.end();
        self.seen.push((rows.offset, rows.bytes.to_vec(), rows.times));
        Ok(())
    }

    fn end(&mut self, offset: u64) -> Result<(), Exit> {
        assert!(self.purpose == Purpose::Patch || offset >= self.end);
        self.end = offset;
        Ok(())
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let dialects = dump::dialects();
    let named = Settings {
        dialect: Some(dialects[input.len() / 2 % dialects.len()].1),
        rebases: input.len().is_multiple_of(2),
    };
    for (settings, purpose) in [
        (Settings::default(), Purpose::Restore),
        (Settings::default(), Purpose::Patch),
        (named, Purpose::Restore),
    ] {
        let read = |source: &mut dyn Read| {
            let mut checker = Checker { purpose, end: 0, seen: Vec::new() };
            let is_good = Dumps::new(settings, purpose, 0).read(source, b"dump", &mut checker).is_ok();
            (is_good, checker.seen)
        };
        let (whole, (start, rest)) = (read(&mut { input }), input.split_at(input.len() / 2));
        // An encoding is guessed from as much as has come, so only text that needs no guess is cut.
        if !input.contains(&0) {
            assert!(whole == read(&mut start.chain(rest)));
        }
    }
});
