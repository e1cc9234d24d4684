//! `-S`: the runs of printable characters that end in NUL.

use pipebox::output::Output;
use pipebox::sys::IoError;
use pipebox::sys::locale::Locale;

use super::files::Files;
use super::options::Options;
use crate::common::cli::{Context, Exit, number};
use crate::common::dumper::plan::Plan;

/// Prints each string of at least `shortest` characters, after its address.
pub fn print<'pool>(
    files: &mut Files<'_, 'pool>,
    shortest: u64,
    options: &Options<'_>,
    context: &mut Context<'pool>,
) -> Result<(), Exit> {
    let mut left = options.limit;
    if left == 0 {
        return Ok(());
    }
    let locale = Locale::get();
    let mut finder = Finder {
        shortest: number::saturate(shortest),
        is_printable: std::array::from_fn(|byte| locale.is_printable_byte(byte as u8)),
        address: Plan::new(0, Vec::new(), options.rows.address.pieces(b" ")),
        offset: options.skip,
        run: Vec::new(),
    };
    files.read(context, |input, context| {
        while left > 0
            && let len @ 1.. = input.read_more(number::saturate(left), &mut context.out)?
        {
            finder.search(input.buffered(), &mut context.out)?;
            input.consume(len);
            left -= len as u64;
        }
        Ok(left > 0)
    })?;
    // The limit ends a string as a NUL does, while the end of the input does not.
    if left == 0 && !finder.run.is_empty() {
        finder.search(b"\0", &mut context.out)?;
    }
    Ok(())
}

/// The search for strings, which goes on from one read to the next.
struct Finder {
    shortest: usize,
    is_printable: [bool; 256],
    /// A plan with no rows, whose closing is the address.
    address: Plan,
    /// That of the next byte.
    offset: u64,
    /// The printable characters just before the next byte.
    run: Vec<u8>,
}

impl Finder {
    fn search(&mut self, bytes: &[u8], out: &mut Output<'_>) -> Result<(), IoError> {
        let mut len = self.run.len();
        for (at, &byte) in bytes.iter().enumerate() {
            // `&` makes this one branch, which is rarely taken.
            if (byte == 0) & (len >= self.shortest) {
                self.address.write_closing(self.offset + at as u64 - len as u64, out.buffer()?);
                if len > at {
                    out.write(&self.run)?;
                }
                out.write(&bytes[at.saturating_sub(len)..at])?;
                out.write(b"\n")?;
            }
            len = (len + 1) & usize::from(self.is_printable[usize::from(byte)]).wrapping_neg();
        }
        if len <= bytes.len() {
            self.run.clear();
        }
        self.run.extend_from_slice(&bytes[bytes.len().saturating_sub(len)..]);
        self.offset += bytes.len() as u64;
        Ok(())
    }
}
