//! tail's arguments.

use std::time::Duration;

use clap::{ArgAction, Command};
use rustix::process::Pid;

use crate::common::cli::declare::{self, among, flag, letter, optionally_valued, valued};
use crate::common::cli::values::{choose, plus_names_a_file, posix_version};
use crate::common::cli::{Args, Context, Exit, Token, number, quote};
use crate::common::head_tail::{self, Common};

pub fn command() -> Command {
    let options = [
        head_tail::file_operands(),
        valued("bytes", "[+]N", "Print the last N bytes; with +N, all from the Nth on").short('c'),
        flag("debug", "Say how files are followed"),
        letter("f", "Go on printing what is added to each file"),
        letter("F", "Short for --follow=name --retry, which suits logs that are rotated"),
        among(
            optionally_valued(
                "follow",
                "WHAT",
                "Like -f; follow the open file (descriptor) or what bears its name (name)",
            ),
            &TARGETS,
        ),
        valued("lines", "[+]N", "Like -c, in lines; the default is 10").short('n'),
        valued("max-unchanged-stats", "N", "Has no effect: a followed name is checked every time"),
        declare::undocumented("-disable-inotify", ArgAction::SetTrue),
        valued("pid", "PID", "Stop following once this process has ended; may be repeated"),
        declare::undocumented("-presume-input-pipe", ArgAction::SetTrue),
        head_tail::quiet(),
        flag("retry", "Keep trying to open a file that is missing or refused"),
        valued(
            "sleep-interval",
            "SECONDS",
            "Look at followed files and processes this often; the default is 1",
        )
        .short('s'),
        head_tail::verbose(),
        head_tail::zero_terminated(),
    ];
    declare::command("tail", options).about("Print the end of each file").after_help(
        [head_tail::SUFFIXES, "Example:\n  tail -n 50 -F app.log    The last 50 lines, then all that follow"]
            .join("\n\n"),
    )
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Last(u64),
    /// Everything after this many units.
    After(u64),
}

pub struct Options<'a> {
    pub common: Common<'a>,
    pub part: Part,
    pub follow: Option<Follow>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Descriptor,
    Name,
}

const TARGETS: [(&str, Target); 2] = [("descriptor", Target::Descriptor), ("name", Target::Name)];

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

impl<'a> Options<'a> {
    pub fn parse(mut args: Args<'a>, context: &mut Context<'_>) -> Result<Self, Exit> {
        let (mut common, mut count, mut follows) =
            (Common::default(), Count { units: 10, from_start: false }, false);
        if let Some(obsolete) = obsolete_form(args.remaining()) {
            (count, common.counts_bytes, follows) = obsolete;
            args.skip_argument();
        }
        let mut how = Follow::default();
        args.accept_digits();
        for token in args {
            match token? {
                Token::Value(id @ ("bytes" | "lines"), text) => {
                    count.from_start |= text.starts_with(b"+");
                    count.units = common.count(id, text.strip_prefix(b"-").unwrap_or(text))?;
                }
                Token::Digit(digit) => return Err(fatal!("option used in invalid context -- ", [digit])),
                token => {
                    follows |= matches!(token, Token::Flag("f" | "F" | "follow") | Token::Value("follow", _));
                    how.apply(token)?;
                    common.apply(token);
                }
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
    fn apply(&mut self, token: Token<'_>) -> Result<(), Exit> {
        let invalid = |what: &str, text| fatal!("invalid ", what, ": ", quote::value(text));
        match token {
            Token::Flag("f" | "follow") => self.target = Target::Descriptor,
            Token::Flag("F") => (self.target, self.retries) = (Target::Name, true),
            Token::Flag("retry") => self.retries = true,
            Token::Flag("debug") => self.debug = true,
            Token::Flag("-disable-inotify") => self.may_use_inotify = false,
            Token::Value("follow", text) => {
                self.target = choose("--follow", text, &TARGETS)?;
            }
            Token::Value("max-unchanged-stats", text) if number::count(text).is_none() => {
                return Err(invalid("maximum number of unchanged stats between opens", text));
            }
            Token::Value("pid", text) => {
                let number = number::count(text).ok_or_else(|| invalid("PID", text))?;
                let too_large =
                    |_| fatal!("invalid PID: ", quote::value(text), ": ", rustix::io::Errno::OVERFLOW);
                self.writers.push(Pid::from_raw(i32::try_from(number).map_err(too_large)?));
            }
            Token::Value("sleep-interval", text) => {
                self.interval = seconds(text).ok_or_else(|| invalid("number of seconds", text))?
            }
            _ => {}
        }
        Ok(())
    }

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

fn seconds(text: &[u8]) -> Option<Duration> {
    const LONGEST: f64 = i32::MAX as f64;
    let seconds: f64 = str::from_utf8(text.trim_ascii_start()).ok()?.parse().ok()?;
    (seconds >= 0.0).then(|| Duration::from_secs_f64(seconds.abs().min(LONGEST)))
}

/// Reads a first argument such as `-5`, `+3c` or `-20f`, which may come before at most one file.
/// Gives its count, whether that is in bytes, and whether to follow.
fn obsolete_form(arguments: &[&[u8]]) -> Option<(Count, bool, bool)> {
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
    let (letters, follows) = letters.strip_suffix(b"f").map_or((letters, false), |letters| (letters, true));
    let (counts_bytes, factor) = match letters {
        b"" | b"l" => (false, 1),
        b"c" => (true, 1),
        b"b" => (true, 512),
        _ => return None,
    };
    Some((Count { units: units.unwrap_or(10).saturating_mul(factor), from_start }, counts_bytes, follows))
}
