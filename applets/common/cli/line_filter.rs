//! The easy way to write an applet: a function of one line, run over the operands.

use pipebox::input::Input;
use pipebox::job::{Chunk, Driver, EachLine, Emit, Framing, Job, Line, WriteOutput, map_line};
use pipebox::memory::Buffer;

use super::context::Context;
use super::exit::Exit;
use super::operands::{self, OnError};

/// The inputs of an applet that works line by line. The default reads standard input, as the GNU tools do.
///
/// It opens each operand, reports those that fail and goes on, splits the input into lines of any length,
/// adds the terminators, and flushes the output before it waits for more input.
pub struct LineFilter<'a> {
    /// The operands. None means standard input.
    pub names: Vec<&'a [u8]>,
    /// The byte that ends a line, in the input and in the output.
    pub terminator: u8,
    /// Whether the operand `-` is standard input, and not a file of that name.
    pub dash_is_stdin: bool,
    /// What happens when an operand cannot be opened or read.
    pub on_error: OnError,
}

impl Default for LineFilter<'_> {
    fn default() -> Self {
        Self {
            names: Vec::new(),
            terminator: b'\n',
            dash_is_stdin: true,
            on_error: operands::name_and_reason,
        }
    }
}

impl LineFilter<'_> {
    /// Gives `function` each line, and a buffer to which it appends that line's output. An error from it ends the
    /// run, after the output for the earlier lines.
    ///
    /// Large files are shared among threads, so `function` keeps no state and has no other effect. The output for
    /// 128 KiB of input is held at once, so take `map_in_order` if it can be many times larger than that.
    #[allow(dead_code, reason = "every line filter so far has a fast path")]
    pub fn map(
        &self,
        context: &mut Context<'_>,
        function: impl Fn(Line<'_>, &mut Buffer<'_>) -> Result<Emit, Exit> + Sync,
    ) -> Result<(), Exit> {
        self.map_with_fast_path(context, |_, _, _| 0, function)
    }

    /// Like `map`, but each chunk of lines goes first to `fast_path`, with the terminator. That appends what
    /// `function` would for as many whole lines as it can, and returns their length. `function` gets the rest.
    pub fn map_with_fast_path(
        &self,
        context: &mut Context<'_>,
        fast_path: FastPath,
        function: impl Fn(Line<'_>, &mut Buffer<'_>) -> Result<Emit, Exit> + Sync,
    ) -> Result<(), Exit> {
        let job = WithFastPath { fast_path, each_line: EachLine { terminator: self.terminator, function } };
        let mut driver = Driver::new(&job, (), WriteOutput);
        self.for_each_input(context, |input, context| driver.feed(input, context.pool, &mut context.out))
    }

    /// Like `map`, on one thread and in order, for a `function` that keeps state such as a line number.
    /// It holds the output of only one line.
    #[allow(dead_code, reason = "every line filter so far is without state")]
    pub fn map_in_order(
        &self,
        context: &mut Context<'_>,
        mut function: impl FnMut(Line<'_>, &mut Buffer<'_>) -> Result<Emit, Exit>,
    ) -> Result<(), Exit> {
        self.for_each_input(context, |input, context| {
            while let Some(bytes) = input.next_line(self.terminator, &mut context.out)? {
                let text = bytes.strip_suffix(&[self.terminator]);
                let line = Line { text: text.unwrap_or(bytes), is_terminated: text.is_some() };
                map_line(line, self.terminator, context.out.buffer()?, &mut function)?;
            }
            Ok(())
        })
    }

    fn for_each_input<'pool>(
        &self,
        context: &mut Context<'pool>,
        mut work: impl FnMut(&mut Input<'pool>, &mut Context<'pool>) -> Result<(), Exit>,
    ) -> Result<(), Exit> {
        for &name in operands::or_standard_input(&self.names) {
            let opened = if self.dash_is_stdin || self.names.is_empty() {
                operands::open(name, context)
            } else {
                Input::open_after(name, context.pool, &mut context.out)
            };
            operands::run_on(opened, name, context, self.on_error, |input, _, context| work(input, context))?;
        }
        Ok(())
    }
}

/// A function of a chunk, the terminator and the output buffer, which returns how much of the chunk it took.
type FastPath = fn(&[u8], u8, &mut Buffer<'_>) -> usize;

/// The job that gives `each_line` what a fast path leaves of each chunk.
struct WithFastPath<Function> {
    fast_path: FastPath,
    each_line: EachLine<Function>,
}

impl<Function> Job for WithFastPath<Function>
where
    Function: Fn(Line<'_>, &mut Buffer<'_>) -> Result<Emit, Exit> + Sync,
{
    type Carry = ();
    type Scratch = ();
    type Summary = ();
    type Error = Exit;

    fn framing(&self) -> Framing {
        self.each_line.framing()
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        (): &mut (),
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<(), Exit> {
        let taken = (self.fast_path)(chunk, self.each_line.terminator, out_buf);
        if taken == chunk.len() {
            return Ok(());
        }
        let rest = Chunk { bytes: &chunk[taken..], offset: chunk.offset + taken as u64, ..*chunk };
        self.each_line.process(&rest, &mut (), &mut (), out_buf)
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::ffi::OsStrExt;

    use pipebox::output::Output;
    use pipebox::pool::BlockPool;

    use super::operands::Reaction;
    use super::*;

    #[test]
    fn state_lasts_across_operands_and_a_failure_may_be_silent_with_its_own_status() {
        let directory = tempfile::tempdir().unwrap();
        let paths = ["first", "missing", "second"].map(|name| directory.path().join(name));
        std::fs::write(&paths[0], "a:b:").unwrap();
        std::fs::write(&paths[2], "c:d").unwrap();
        let filter = LineFilter {
            names: paths.iter().map(|path| path.as_os_str().as_bytes()).collect(),
            terminator: b':',
            on_error: |_, _, _| Reaction::GoOn(Exit::Status(7)),
            ..LineFilter::default()
        };
        let pool = BlockPool::new(&mut [], 1);
        let mut context = Context { pool: &pool, out: Output::in_memory(100), status: 0 };
        let mut digit = b'0';
        let number = |line: Line<'_>, out_buf: &mut Buffer<'_>| {
            digit += 1;
            out_buf.push(digit);
            out_buf.append(line.text);
            Ok(Emit::Line)
        };
        filter.map_in_order(&mut context, number).unwrap();
        assert_eq!((context.out.contents(), context.status), (&b"1a:2b:3c:4d:"[..], 7));
    }
}
