//! The files that a script itself reads and writes, with `r`, `R`, `w` and `W`.

use pipebox::input::Input;
use pipebox::memory::EMPTY_POOL;
use pipebox::output::{self, Output};
use pipebox::regex::Conformance;
use pipebox::simd::{Portable, SliceWithSlack};
use pipebox::sys::IoError;
use pipebox::sys::fd::{self, Descriptor};
use rustix::fs::OFlags;

use super::lines::{IO_FAILURE, read_error};
use super::script::Program;
use crate::common::cli::Exit;

const STANDARD_INPUT: &[u8] = b"/dev/stdin";

/// What an output must remember of its last line: whether that lacked its terminator. If more follows, the
/// terminator is supplied first.
#[derive(Clone, Copy, Default)]
pub struct LineEnd {
    is_missing: bool,
}

impl LineEnd {
    /// Must be called before anything more is written to `out`.
    #[inline]
    pub fn supply(&mut self, terminator: u8, out: &mut Output<'_>) -> Result<(), IoError> {
        if std::mem::take(&mut self.is_missing) { out.write(&[terminator]) } else { Ok(()) }
    }

    #[inline]
    pub fn write_line(
        &mut self,
        line: SliceWithSlack<'_>,
        is_unterminated: bool,
        terminator: u8,
        out: &mut Output<'_>,
    ) -> Result<(), IoError> {
        self.supply(terminator, out)?;
        out.write_with_slack(Portable, line)?;
        self.is_missing = is_unterminated;
        if is_unterminated { Ok(()) } else { out.write(&[terminator]) }
    }
}

/// A file of `w`.
struct WrittenFile<'a> {
    name: &'a [u8],
    /// `None` for standard output, whose buffer is shared with the other commands.
    out: Option<Output<'a>>,
    line_end: LineEnd,
    is_unbuffered: bool,
}

impl WrittenFile<'_> {
    fn name_error(name: &[u8], error: IoError) -> Exit {
        let (IoError::Read(error) | IoError::Write(error)) = error;
        fatal!("couldn't write to ", name, ": ", error).with_status(IO_FAILURE)
    }
}

/// The open files of a script. The default has none.
#[derive(Default)]
pub struct SideFiles<'a> {
    written: Vec<WrittenFile<'a>>,
    /// Whether any of those has been written to since the last flush.
    pub has_unflushed: bool,
    /// Each with its name. One that could not be opened has no lines.
    read: Vec<(&'a [u8], Option<Input<'a>>)>,
    /// Standard input, once a command has read it while it was not the current file.
    standard_input: Option<Input<'a>>,
    /// Whether `/dev/stdin` and its like stand for the descriptors.
    has_special_names: bool,
}

impl<'a> SideFiles<'a> {
    /// Creates or empties the files that `program` writes, and opens those that it reads by lines.
    pub fn open(program: &'a Program) -> Result<Self, Exit> {
        let has_special_names = program.settings.conformance == Conformance::Gnu;
        let mut files = Self { has_special_names, ..Self::default() };
        for name in &program.written_files {
            let descriptor = match &name[..] {
                b"/dev/stdout" if has_special_names => None,
                b"/dev/stderr" if has_special_names => Some(Descriptor::Standard(rustix::stdio::stderr())),
                STANDARD_INPUT if has_special_names => Some(Descriptor::Standard(rustix::stdio::stdin())),
                _ => {
                    let opened = fd::open(name, OFlags::WRONLY | OFlags::CREATE | OFlags::TRUNC);
                    let failed = |error: std::io::Error| {
                        fatal!("couldn't open file ", name, ": ", error).with_status(IO_FAILURE)
                    };
                    Some(Descriptor::Opened(opened.map_err(failed)?))
                }
            };
            let is_unbuffered =
                program.settings.is_unbuffered || matches!(descriptor, Some(Descriptor::Standard(_)));
            let out = descriptor.map(|descriptor| Output::new(descriptor, &EMPTY_POOL));
            files.written.push(WrittenFile { name, out, line_end: LineEnd::default(), is_unbuffered });
        }
        for name in &program.read_files {
            let input =
                if files.is_standard_input(name) { None } else { Input::open(name, &EMPTY_POOL).ok() };
            files.read.push((name, input));
        }
        Ok(files)
    }

    fn is_standard_input(&self, name: &[u8]) -> bool {
        self.has_special_names && name == STANDARD_INPUT
    }

    /// Writes a line to the file with this index.
    pub fn write(
        &mut self,
        index: usize,
        line: &[u8],
        is_unterminated: bool,
        terminator: u8,
        stdout: &mut Output<'_>,
    ) -> Result<(), Exit> {
        let WrittenFile { name, out, line_end, is_unbuffered } = &mut self.written[index];
        let written = match out {
            None => line_end.write_line(line.into(), is_unterminated, terminator, stdout),
            Some(out) => {
                self.has_unflushed |= !*is_unbuffered;
                let written = line_end.write_line(line.into(), is_unterminated, terminator, out);
                if *is_unbuffered { written.and_then(|()| out.flush()) } else { written }
            }
        };
        written.map_err(|error| WrittenFile::name_error(name, error))
    }

    /// Passes on all that has been written, for whoever may read it.
    pub fn flush(&mut self) -> Result<(), Exit> {
        if std::mem::take(&mut self.has_unflushed) {
            for WrittenFile { name, out, .. } in &mut self.written {
                out.iter_mut()
                    .try_for_each(Output::flush)
                    .map_err(|error| WrittenFile::name_error(name, error))?;
            }
        }
        Ok(())
    }

    /// Closes every file, and returns the first error.
    pub fn close(self) -> Result<(), Exit> {
        let mut result = Ok(());
        for WrittenFile { name, out, .. } in self.written {
            // The standard descriptors stay open.
            let file = out.map_or(Ok(None), Output::into_file);
            let closed = file.and_then(|file| file.map_or(Ok(()), fd::close).map_err(IoError::Write));
            result = result.and(closed.map_err(|error| WrittenFile::name_error(name, error)));
        }
        result
    }

    /// Goes back to the start of each file that is read by lines.
    pub fn rewind(&mut self) {
        for input in self.read.iter_mut().flat_map(|(_, input)| input) {
            // A pipe goes on where it is.
            let _ = input.seek(0);
        }
    }

    /// Standard input. `current` is the current file, if it is that.
    fn with_standard_input<T>(
        &mut self,
        current: Option<&mut Input<'_>>,
        work: impl FnOnce(&mut Input<'_>) -> Result<T, IoError>,
    ) -> Result<T, Exit> {
        let result = match (current, &mut self.standard_input) {
            (Some(input), _) => work(input),
            (None, Some(input)) => work(input),
            (None, own) => {
                Input::stdin(&EMPTY_POOL).map_err(IoError::Read).and_then(|input| work(own.insert(input)))
            }
        };
        result.map_err(|error| read_error(error, b"stdin"))
    }

    /// The next line of the file with this index, with its terminator. It is empty at the end.
    pub fn read_line(
        &mut self,
        index: usize,
        terminator: u8,
        current: Option<&mut Input<'_>>,
        out: &mut Output<'_>,
    ) -> Result<Vec<u8>, Exit> {
        self.flush()?;
        let mut read = |input: &mut Input<'_>| {
            // The script may have written more to it since.
            input.forget_end();
            Ok(input.next_line(terminator, out)?.unwrap_or_default().to_vec())
        };
        if self.is_standard_input(self.read[index].0) {
            return self.with_standard_input(current, read);
        }
        match &mut self.read[index] {
            (name, Some(input)) => read(input).map_err(|error| read_error(error, name)),
            (_, None) => Ok(Vec::new()),
        }
    }

    /// Copies the file `name` to `out`, if it can be opened.
    pub fn copy(
        &mut self,
        name: &[u8],
        current: Option<&mut Input<'_>>,
        out: &mut Output<'_>,
    ) -> Result<(), Exit> {
        self.flush()?;
        if self.is_standard_input(name) {
            return self.with_standard_input(current, |input| output::copy(input, u64::MAX, out).map(drop));
        }
        let Ok(mut input) = Input::open(name, &EMPTY_POOL) else { return Ok(()) };
        // A file that is also the output would never end.
        let is_output = out.stat().is_ok_and(|stat| fd::same_file(&stat, input.stat()));
        let limit = input.size().filter(|_| is_output).unwrap_or(u64::MAX);
        output::copy(&mut input, limit, out).map(drop).map_err(|error| read_error(error, name))
    }
}
