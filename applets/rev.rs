//! rev: reverses the characters of each line.

use clap::Command;
use pipebox::job::{Emit, Line};
use pipebox::memory::Buffer;
use pipebox::sys::locale::{Decoded, Locale};
use rustix::io::Errno;

use crate::common::cli::operands::{self, Reaction, Step};
use crate::common::cli::{Applet, Args, Context, Exit, LineFilter, OptionSet, UTIL_LINUX};

pub const APPLET: Applet = Applet::new("rev", command, run).like(UTIL_LINUX);

options! {
    enum Opt {
        /// Lines end in NUL
        Zero = "-0 --zero",
    }
    help = "-h --help", version = "-V --version"
}

fn command() -> Command {
    Opt::command("rev")
        .arg(operands::files("FILE", "Files to read; none is standard input"))
        .about("Reverse the characters of each line")
        .after_help("Example:\n  rev paths | cut -d. -f1 | rev    The last extension of each path")
}

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let mut filter = LineFilter { dash_is_stdin: false, on_error, ..LineFilter::default() };
    for option in Opt::parse(args) {
        match option? {
            Opt::Zero => filter.terminator = 0,
            Opt::Operand(name) => filter.names.push(name),
        }
    }
    filter.map_with_fast_path(context, pipebox::text::reverse::lines, reverse)
}

fn reverse(line: Line<'_>, out_buf: &mut Buffer<'_>) -> Result<Emit, Exit> {
    // Each character's bytes are turned round, so that turning the whole line round sets them right again.
    let start = out_buf.len();
    for (bytes, decoded) in Locale::get().characters(line.text) {
        match decoded {
            Decoded::Character(..) => bytes.iter().rev().for_each(|&byte| out_buf.push(byte)),
            Decoded::Incomplete if !line.is_terminated => break,
            _ => return Err(fatal!("fgetwc() failed: ", Errno::ILSEQ)),
        }
    }
    out_buf[start..].reverse();
    Ok(Emit::LineEndedAsInput)
}

fn on_error(step: Step, name: &[u8], error: &std::io::Error) -> Reaction {
    match step {
        Step::Open => Reaction::GoOn(fatal!("cannot open ", name, ": ", error)),
        Step::Read => Reaction::Stop(fatal!("fgetwc() failed: ", error)),
    }
}
