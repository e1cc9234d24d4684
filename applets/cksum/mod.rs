//! cksum, and the applets for one of its algorithms each: print checksums, or verify them.

mod algorithm;
mod check;
mod checksum;
mod command;
mod crc;
mod files;
mod format;
mod options;
mod parse;

use clap::Command;
use pipebox::sys::IoError;
use rustix::io::Errno;

use crate::common::cli::{Applet, COREUTILS, Context, Exit, OptionSet, describe, operands};
use algorithm::Algorithm;
use command::{B2sumOpt, CksumOpt, StandaloneOpt, SumOpt};
use files::Request;
use format::{Format, Layout};
use options::{Options, Task};

/// The applet with this name, set of options and algorithm.
macro_rules! applet {
    ($name:literal, $options:ident, $algorithm:expr) => {{
        fn command() -> Command {
            command::described($options::command($name), $algorithm)
        }
        Applet::new($name, command, |args, context| run($options::read(args, $algorithm), command, context))
            .like(COREUTILS)
    }};
}

pub const B2SUM: Applet = applet!("b2sum", B2sumOpt, Some(Algorithm::Blake2b));
pub const CKSUM: Applet = applet!("cksum", CksumOpt, None);
pub const MD5SUM: Applet = applet!("md5sum", StandaloneOpt, Some(Algorithm::Md5));
pub const SHA1SUM: Applet = applet!("sha1sum", StandaloneOpt, Some(Algorithm::Sha1));
pub const SHA224SUM: Applet = applet!("sha224sum", StandaloneOpt, Some(Algorithm::Sha224));
pub const SHA256SUM: Applet = applet!("sha256sum", StandaloneOpt, Some(Algorithm::Sha256));
pub const SHA384SUM: Applet = applet!("sha384sum", StandaloneOpt, Some(Algorithm::Sha384));
pub const SHA512SUM: Applet = applet!("sha512sum", StandaloneOpt, Some(Algorithm::Sha512));
pub const SUM: Applet = applet!("sum", SumOpt, Some(Algorithm::Bsd));

fn run(
    options: Result<Options<'_>, Exit>,
    command: fn() -> Command,
    context: &mut Context<'_>,
) -> Result<(), Exit> {
    let Options { task, debug, names } = match options {
        Err(request @ (Exit::Help | Exit::Version)) => {
            let text = describe(&request, &command(), Some(COREUTILS));
            return context.out.flush_with(&text).map_err(|error| without_cause(error.into()));
        }
        options => options?,
    };
    match task {
        Task::Check(checking) => check::run(&checking, &names, context)?,
        Task::Print(format) => {
            if debug && matches!(format.function.algorithm, Algorithm::Crc | Algorithm::Crc32b) {
                let used = crc::instructions().map(|name| message!("using ", name, " hardware support"));
                context.note(&used.unwrap_or_else(|| message!("hardware support not detected")))?;
            }
            let is_terse = matches!(format.layout, Layout::Legacy { .. }) && format.terminator == b'\n';
            print(&format, &names, context)
                .map_err(|exit| if is_terse { without_cause(exit) } else { exit })?;
        }
    }
    operands::close_standard_input(&names, "standard input", context)
}

fn print(format: &Format, names: &[&[u8]], context: &mut Context<'_>) -> Result<(), Exit> {
    let names = operands::or_standard_input(names);
    let requests: Vec<_> = names.iter().map(|name| Request { name, function: format.function }).collect();
    files::compute_all(&requests, context, &mut |index, result, context| match result {
        Ok(checksum) => Ok(format::write_whole(&format.line(names[index], &checksum), &mut context.out)?),
        Err(error) => context.error(&operands::describe(names[index], &error)),
    })?;
    Ok(context.out.flush()?)
}

/// For its help and its legacy lines, GNU names the cause of a failed write only if the output is closed.
fn without_cause(exit: Exit) -> Exit {
    match exit {
        Exit::Io(IoError::Write(error)) if Errno::from_io_error(&error) != Some(Errno::BADF) => {
            fatal!("write error")
        }
        exit => exit,
    }
}
