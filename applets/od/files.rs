//! The operands as one input, in which a file that fails is reported and passed over.

use std::io;

use pipebox::input::Input;
use pipebox::memory;
use pipebox::output::Output;
use pipebox::sys::IoError;
use rustix::fs::{self, SeekFrom};

use crate::common::cli::{Context, Exit, operands};
use crate::common::dumper::stream::skip_by_reading;

/// The file that is being read, and the names of those that follow it.
pub struct Files<'a, 'pool> {
    current: Option<(Input<'pool>, &'a [u8])>,
    later: &'a [&'a [u8]],
    failures: usize,
}

impl<'a, 'pool> Files<'a, 'pool> {
    /// `None` if no file can be opened.
    pub fn open(names: &'a [&'a [u8]], context: &mut Context<'pool>) -> Result<Option<Self>, Exit> {
        let mut files = Self { current: None, later: operands::or_standard_input(names), failures: 0 };
        files.open_next(context)?;
        Ok(files.current.is_some().then_some(files))
    }

    /// Passes over `count` bytes, and fails if there are fewer.
    pub fn skip(&mut self, mut count: u64, context: &mut Context<'pool>) -> Result<(), Exit> {
        if count > 0 {
            self.read(context, |input, context| {
                skip(input, &mut count, &mut context.out)?;
                Ok(count > 0)
            })?;
        }
        if count > 0 { Err(fatal!("cannot skip past end of combined input")) } else { Ok(()) }
    }

    /// Gives the files to `work`, from the current one on, until that says that it wants no more. Returns whether
    /// none of them failed.
    pub fn read(
        &mut self,
        context: &mut Context<'pool>,
        mut work: impl FnMut(&mut Input<'pool>, &mut Context<'pool>) -> Result<bool, IoError>,
    ) -> Result<bool, Exit> {
        let earlier_failures = self.failures;
        while let Some((input, name)) = &mut self.current {
            let name = *name;
            match work(input, context) {
                Ok(false) => break,
                Ok(true) => {}
                Err(IoError::Read(error)) if !memory::is_exhaustion(&error) => {
                    self.report(name, &error, context)?
                }
                Err(error) => return Err(error.into()),
            }
            self.open_next(context)?;
        }
        Ok(self.failures == earlier_failures)
    }

    fn open_next(&mut self, context: &mut Context<'pool>) -> Result<(), Exit> {
        self.current = None;
        while self.current.is_none()
            && let Some(&name) = self.later.split_off_first()
        {
            match operands::open(name, context) {
                Ok(input) => self.current = Some((input, name)),
                Err(IoError::Read(error)) => self.report(name, &error, context)?,
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    fn report(&mut self, name: &[u8], error: &io::Error, context: &mut Context<'_>) -> Result<(), Exit> {
        self.failures += 1;
        context.error(&operands::describe(if name == b"-" { b"standard input" } else { name }, error))
    }
}

/// Passes over `count` bytes of one file, or all that it has, and takes them off `count`.
fn skip(input: &mut Input<'_>, count: &mut u64, out: &mut Output<'_>) -> Result<(), IoError> {
    if let Some(extent) = input.extent() {
        let jump = (extent.end - extent.start).min(*count);
        input.seek(extent.start + jump).map_err(IoError::Read)?;
        *count -= jump;
    } else if input.size().is_none() && fs::seek(&*input, SeekFrom::Current(*count as i64)).is_ok() {
        *count = 0;
    }
    skip_by_reading(input, count, out)
}
