//! Output that comes in many short pieces.

use pipebox::output::Output;
use pipebox::simd::{LANES, Simd, SliceWithSlack, scan};
use pipebox::sys::IoError;

use crate::common::cli::{Context, Exit};

/// Enough for the output to write it as it lies.
const BATCH: usize = 128 << 10;
/// The most that `scan::wild_copy` stores.
const SLACK: usize = 2 * LANES;

pub struct Printer<'context, 'pool> {
    context: &'context mut Context<'pool>,
    batch: Vec<u8>,
    /// Below `BATCH` between calls.
    len: usize,
}

impl<'context, 'pool> Printer<'context, 'pool> {
    /// Runs `work`, and passes on what it has printed even if it fails.
    pub fn with(
        context: &'context mut Context<'pool>,
        work: impl FnOnce(&mut Self) -> Result<(), Exit>,
    ) -> Result<(), Exit> {
        let mut printer = Self { context, batch: vec![0; BATCH + SLACK], len: 0 };
        let result = work(&mut printer);
        result.and(printer.output().map(drop).map_err(Exit::from))
    }

    #[inline(always)]
    pub fn put<S: Simd>(
        &mut self,
        simd: S,
        SliceWithSlack { bytes, len }: SliceWithSlack<'_>,
    ) -> Result<(), IoError> {
        if self.len + len >= BATCH {
            return self.output()?.write(&bytes[..len]);
        }
        scan::wild_copy(simd, bytes, len, &mut self.batch[self.len..]);
        self.len += len;
        Ok(())
    }

    /// For a separator, which is mostly one byte or none.
    #[inline(always)]
    pub fn put_short(&mut self, bytes: &[u8]) -> Result<(), IoError> {
        if self.len + bytes.len() >= BATCH {
            return self.output()?.write(bytes);
        }
        match *bytes {
            [] => {}
            [byte] => self.batch[self.len] = byte,
            _ => self.batch[self.len..][..bytes.len()].copy_from_slice(bytes),
        }
        self.len += bytes.len();
        Ok(())
    }

    /// The output, once it has all that was printed.
    #[cold]
    pub fn output(&mut self) -> Result<&mut Output<'pool>, IoError> {
        self.context.out.write(&self.batch[..std::mem::take(&mut self.len)])?;
        Ok(&mut self.context.out)
    }

    pub fn note(&mut self, message: &[u8]) -> Result<(), Exit> {
        self.output()?;
        self.context.note(message)
    }
}
