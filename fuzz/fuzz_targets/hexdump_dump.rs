//! hexdump's dump reader: whatever it accepts keeps the promises that `--reverse` and `--patch` rely on.

#![no_main]

use pipebox_fuzz::cli::Failure;
use pipebox_fuzz::dump::{self, Rows, Sink};

struct Checker<const IN_ORDER: bool> {
    end: u64,
}

impl<const IN_ORDER: bool> Sink for Checker<IN_ORDER> {
    const NEEDS_ORDER: bool = IN_ORDER;

    fn rows(&mut self, rows: Rows<'_>) -> Result<(), Failure> {
        assert!(!rows.bytes.is_empty() && rows.times > 0 && i64::try_from(rows.end()).is_ok());
        assert!(!IN_ORDER || rows.offset >= self.end);
        self.end = rows.end();
        Ok(())
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let _ = dump::read(input, b"dump", 0, &mut Checker::<true> { end: 0 });
    let _ = dump::read(input, b"dump", 0, &mut Checker::<false> { end: 0 });
});
