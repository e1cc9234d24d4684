//! tail's arguments.

use std::time::Duration;

use clap::Command;
use rustix::io::Errno;
use rustix::process::Pid;

use crate::common::cli::values::{choose, plus_names_a_file, posix_version};
use crate::common::cli::{Args, Context, Exit, OptionSet, completes, number, operands, quote};
use crate::common::head_tail::{self, Common};

options! {
    enum Opt {
        /// Print the last N bytes; with +N, all from the Nth on
        Bytes(Value) = "-c --bytes=[+]N",
        /// Say how files are followed
        Debug = "--debug",
        /// Go on printing what is added to each file
        FollowDescriptor = "-f",
        /// Short for --follow=name --retry, which suits logs that are rotated
        FollowNameAndRetry = "-F",
        /// Like -f; follow the open file (descriptor) or what bears its name (name)
        Follow(OptionalValue) = "--follow[=WHAT]" => completes::words(&TARGETS),
        /// Like -c, in lines; the default is 10
        Lines(Value) = "-n --lines=[+]N",
        /// Has no effect: a followed name is checked every time
        MaxUnchangedStats(Value) = "--max-unchanged-stats=N",
        DisableInotify = "---disable-inotify",
        /// Stop following once this process has ended; may be repeated
        Pid(Value) = "--pid=PID",
        PresumeInputPipe = "---presume-input-pipe",
        /// Never print a header with the file's name
        Quiet = "-q --quiet --silent",
        /// Keep trying to open a file that is missing or refused
        Retry = "--retry",
        /// Look at followed files and processes this often; the default is 1
        SleepInterval(Value) = "-s --sleep-interval=SECONDS",
        /// Always print that header
        Verbose = "-v --verbose",
        /// Lines end in NUL
        ZeroTerminated = "-z --zero-terminated",
        Obsolete(Digit) = "-0..9",
    }
}

pub fn command() -> Command {
    let example = "Example:\n  tail -n 50 -F app.log    The last 50 lines, then all that follow";
    Opt::command("tail")
        .arg(operands::files("FILE", "Files to read; - or none is standard input"))
        .about("Print the end of each file")
        .after_help([head_tail::SUFFIXES, example].join("\n\n"))
}

/// The part of each file to print, in lines or in bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Last(u64),
    /// Everything after this many units.
    After(u64),
}

/// The settings that the arguments give.
pub struct Options<'a> {
    pub common: Common<'a>,
    pub part: Part,
    pub follow: Option<Follow>,
}

/// What is followed: the file that was opened, or whichever file bears its name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Descriptor,
    Name,
}

const TARGETS: [(&str, Target); 2] = [("descriptor", Target::Descriptor), ("name", Target::Name)];

/// The settings of `-f` and of the options that go with it.
pub struct Follow {
    pub target: Target,
    pub retries: bool,
    pub interval: Duration,
    /// `None` stands for process 0, which never ends.
    pub writers: Vec<Option<Pid>>,
    pub may_use_inotify: bool,
    pub debug: bool,
}

/// The count as given. Once one had a plus sign, later ones count from the start too.
struct Count {
    units: u64,
    from_start: bool,
}

impl Count {
    /// Notes a `+` before the value of `-c` or `-n`, and returns the value without a `-`.
    fn read_sign<'a>(&mut self, text: &'a [u8]) -> &'a [u8] {
        self.from_start |= text.starts_with(b"+");
        text.strip_prefix(b"-").unwrap_or(text)
    }
}

impl<'a> Options<'a> {
    pub fn parse(args: Args<'a>, context: &mut Context<'_>) -> Result<Self, Exit> {
        let mut common = Common::default();
        let mut count = Count { units: 10, from_start: false };
        let mut follows = false;
        let mut how = Follow::default();
        let mut parser = Opt::parse(args);
        if let Some(obsolete) = obsolete_form(parser.remaining()) {
            count = obsolete.count;
            common.counts_bytes = obsolete.counts_bytes;
            follows = obsolete.follows;
            parser.skip_argument();
        }
        for option in parser {
            match option? {
                Opt::Bytes(text) => count.units = common.parse_bytes(count.read_sign(text))?,
                Opt::Lines(text) => count.units = common.parse_lines(count.read_sign(text))?,
                Opt::Debug => how.debug = true,
                Opt::FollowDescriptor | Opt::Follow(None) => {
                    follows = true;
                    how.target = Target::Descriptor;
                }
                Opt::FollowNameAndRetry => {
                    follows = true;
                    how.target = Target::Name;
                    how.retries = true;
                }
                Opt::Follow(Some(text)) => {
                    follows = true;
                    how.target = choose("--follow", text, &TARGETS)?;
                }
                Opt::MaxUnchangedStats(text) if number::count(text).is_none() => {
                    return Err(invalid("maximum number of unchanged stats between opens", text));
                }
                Opt::MaxUnchangedStats(_) | Opt::PresumeInputPipe => {}
                Opt::DisableInotify => how.may_use_inotify = false,
                Opt::Pid(text) => how.writers.push(parse_pid(text)?),
                Opt::Quiet => common.headers = Some(false),
                Opt::Retry => how.retries = true,
                Opt::SleepInterval(text) => {
                    how.interval = seconds(text).ok_or_else(|| invalid("number of seconds", text))?;
                }
                Opt::Verbose => common.headers = Some(true),
                Opt::ZeroTerminated => common.zero_terminated = true,
                Opt::Obsolete(digit) => return Err(fatal!("option used in invalid context -- ", [digit])),
                Opt::Operand(name) => common.names.push(name),
            }
        }
        how.warn_of_unused(follows, context)?;
        let part = if count.from_start {
            Part::After(count.units.saturating_sub(1))
        } else {
            Part::Last(count.units)
        };
        Ok(Self { common, part, follow: follows.then_some(how) })
    }
}

impl Default for Follow {
    fn default() -> Self {
        let interval = Duration::from_secs(1);
        Self {
            target: Target::Descriptor,
            retries: false,
            interval,
            writers: Vec::new(),
            may_use_inotify: true,
            debug: false,
        }
    }
}

impl Follow {
    fn warn_of_unused(&self, follows: bool, context: &mut Context<'_>) -> Result<(), Exit> {
        if self.retries && !follows {
            context.note(b"warning: --retry ignored; --retry is useful only when following")?;
        } else if self.retries && self.target == Target::Descriptor {
            context.note(b"warning: --retry only effective for the initial open")?;
        }
        if !self.writers.is_empty() && !follows {
            context.note(b"warning: PID ignored; --pid=PID is useful only when following")?;
        }
        Ok(())
    }
}

fn invalid(what: &str, text: &[u8]) -> Exit {
    fatal!("invalid ", what, ": ", quote::value(text))
}

fn parse_pid(text: &[u8]) -> Result<Option<Pid>, Exit> {
    let number = number::count(text).ok_or_else(|| invalid("PID", text))?;
    let too_large = |_| fatal!("invalid PID: ", quote::value(text), ": ", Errno::OVERFLOW);
    Ok(Pid::from_raw(i32::try_from(number).map_err(too_large)?))
}

fn seconds(text: &[u8]) -> Option<Duration> {
    const LONGEST: f64 = i32::MAX as f64;
    let seconds: f64 = str::from_utf8(text.trim_ascii_start()).ok()?.parse().ok()?;
    (seconds >= 0.0).then(|| Duration::from_secs_f64(seconds.abs().min(LONGEST)))
}

/// What a first argument such as `-5`, `+3c` or `-20f` says.
struct ObsoleteForm {
    count: Count,
    counts_bytes: bool,
    follows: bool,
}

/// Parses the first argument, if it has that form and at most one file follows it.
fn obsolete_form(arguments: &[&[u8]]) -> Option<ObsoleteForm> {
    let first = match arguments {
        [first] | [first, b"--"] | [first, b"--", _] => first,
        [first, name] if !matches!(name, [b'-', _, ..]) => first,
        _ => return None,
    };
    let (from_start, text) = match *first {
        [b'+', text @ ..] if !plus_names_a_file() => (true, text),
        b"-" | b"-c" if posix_version() >= 200_112 => return None,
        [b'-', text @ ..] => (false, text),
        _ => return None,
    };
    let (units, letters) = number::leading_digits(text);
    let follows = letters.ends_with(b"f");
    let letters = letters.strip_suffix(b"f").unwrap_or(letters);
    let (counts_bytes, factor) = match letters {
        b"" | b"l" => (false, 1),
        b"c" => (true, 1),
        b"b" => (true, 512),
        _ => return None,
    };
    let count = Count { units: units.unwrap_or(10).saturating_mul(factor), from_start };
    Some(ObsoleteForm { count, counts_bytes, follows })
}
