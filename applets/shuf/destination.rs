//! Where the lines go.

use pipebox::fs::{PathAt, temporary};
use pipebox::memory::Buffer;
use pipebox::output::behind::fill_and_emit;
use pipebox::sys::fd;
use rustix::fs::{self, FileType, OFlags, Stat};

use crate::common::cli::{Context, Exit, operands};
use crate::common::in_place::{InPlace, SizeEstimate};

/// Standard output, or the file of `-o`, which is opened only when there is something to write.
pub struct Destination<'a> {
    pub name: Option<&'a [u8]>,
    /// The status of the file that the lines came from.
    pub input: Option<Stat>,
}

impl Destination<'_> {
    /// Writes what `fill` puts into an empty buffer, until that says that there is no more. Output that has no
    /// end has no `size`.
    pub fn write(
        &self,
        size: Option<SizeEstimate>,
        context: &mut Context<'_>,
        mut fill: impl FnMut(&mut Buffer<'_>) -> Result<bool, Exit>,
    ) -> Result<(), Exit> {
        let out_buf = &mut Buffer::from_pool(context.pool);
        let mut write_to = |emit: &mut (dyn FnMut(&[u8]) -> Result<(), Exit> + Send)| {
            fill_and_emit(out_buf, true, &mut fill as &mut dyn FnMut(&mut Buffer<'_>) -> _, emit)
        };
        if let Some(name) = self.name {
            let open = |flags| {
                let opened = fd::open(name, flags).and_then(fd::replace_stdout);
                opened.map_err(|error| Exit::Error(operands::describe(name, &error)))
            };
            if let Some(size) = size.filter(|_| self.is_input(name)) {
                // One that cannot be read is overwritten without a way back.
                open(OFlags::RDWR).or_else(|_| open(OFlags::WRONLY))?;
                let directories = [PathAt::operand(name).sibling(b"."), temporary::default_directory()];
                let mut writer = InPlace::begin(name, fd::stdout_as_file(), &directories, size)?;
                write_to(&mut |lines| writer.write(lines))?;
                return writer.finish();
            }
            open(OFlags::WRONLY | OFlags::CREATE | OFlags::TRUNC)?;
        }
        write_to(&mut |lines| Ok(context.out.write(lines)?))
    }

    fn is_input(&self, name: &[u8]) -> bool {
        let input = self.input.filter(|input| fd::file_type(input) == FileType::RegularFile);
        input.is_some_and(|input| fs::stat(name).is_ok_and(|output| fd::same_file(&input, &output)))
    }
}
