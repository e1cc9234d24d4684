//! Opens the files in turn, skips what `-s` says, and dumps the rest.

use pipebox::input::Input;
use pipebox::memory;
use pipebox::sys::IoError;
use rustix::io::Errno;

use crate::common::cli::{Context, Exit};
use crate::common::dumper::squeeze::Dumper;
use crate::common::dumper::stream::{self, Stream};

/// The part of the input that is to be shown.
#[derive(Clone, Copy)]
pub struct Window {
    pub skip: u64,
    pub length: u64,
}

impl Window {
    pub const ALL: Self = Self { skip: 0, length: u64::MAX };
}

/// The stream of the files so far, and how much of the next ones is still to be skipped.
struct Files<'job> {
    stream: Stream<'job>,
    skip: u64,
}

/// Dumps the files with these names, or standard input if there are none.
pub fn dump(dumper: &Dumper, window: Window, names: &[&[u8]], context: &mut Context<'_>) -> Result<(), Exit> {
    let mut files = Files { stream: Stream::new(dumper, window.length), skip: window.skip };
    let result = files.add_all(names, context);
    // After a failure, all that was read is shown, but no closing offset says that the dump is whole.
    let plan = &dumper.renderer.plan;
    let (partial, offset) = files.stream.partial_block();
    if !partial.is_empty() && !matches!(result, Err(Exit::Io(_))) {
        plan.write_row(partial, offset, context.out.buffer()?);
    }
    if result.is_ok() && files.stream.end() != 0 {
        plan.write_closing(files.stream.end(), context.out.buffer()?);
    }
    result
}

impl Files<'_> {
    fn add_all(&mut self, names: &[&[u8]], context: &mut Context<'_>) -> Result<(), Exit> {
        let name_the_file = |name: &[u8], error| match error {
            IoError::Read(error) if !memory::is_exhaustion(&error) => fatal!(name, ": ", error),
            error => error.into(),
        };
        if names.is_empty() && self.stream.wants_more() {
            let input = Input::stdin(context.pool).map_err(IoError::Read);
            let added = input.and_then(|mut input| self.add(&mut input, context));
            return added.map_err(|error| name_the_file(b"stdin", error));
        }
        let mut failures = 0;
        for &name in names {
            if !self.stream.wants_more() {
                break;
            }
            match Input::open_after(name, context.pool, &mut context.out) {
                Ok(mut input) => {
                    self.add_named(&mut input, context).map_err(|error| name_the_file(name, error))?;
                }
                Err(IoError::Read(error)) => {
                    context.error(&message!(name, ": ", error))?;
                    failures += 1;
                }
                Err(error) => return Err(error.into()),
            }
        }
        if failures > 0 && failures == names.len() {
            return Err(fatal!("all input file arguments failed"));
        }
        Ok(())
    }

    /// A named regular file that is shorter than what is to be skipped only takes its size off that.
    fn add_named(&mut self, input: &mut Input<'_>, context: &mut Context<'_>) -> Result<(), IoError> {
        match input.size() {
            // Files in /proc claim to be empty.
            Some(0) => self.skip_by_reading(input, context)?,
            Some(size) if size < self.skip => self.count_skipped(size),
            _ => return self.add(input, context),
        }
        if self.skip == 0 { self.add(input, context) } else { Ok(()) }
    }

    fn skip_by_reading(&mut self, input: &mut Input<'_>, context: &mut Context<'_>) -> Result<(), IoError> {
        let mut left = self.skip;
        stream::skip_by_reading(input, &mut left, &mut context.out)?;
        self.count_skipped(self.skip - left);
        Ok(())
    }

    fn count_skipped(&mut self, count: u64) {
        self.skip -= count;
        self.stream.count_skipped(count);
    }

    fn add(&mut self, input: &mut Input<'_>, context: &mut Context<'_>) -> Result<(), IoError> {
        if self.skip > 0 {
            match input.seek(self.skip) {
                Ok(()) => self.count_skipped(self.skip),
                Err(error) if Errno::from_io_error(&error) == Some(Errno::SPIPE) => {
                    self.skip_by_reading(input, context)?;
                }
                Err(error) => return Err(IoError::Read(error)),
            }
        }
        self.stream.add(input, context)
    }
}
