//! Runs commands, checks them against GNU's, and times them in turns.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Instant;
use std::{env, mem};

use tempfile::TempDir;

use crate::peers::{self, Peer, SYSTEM_PATH};

/// A command that takes more seconds than this has only three runs, however many rounds there are.
const SLOW: f64 = 0.2;
/// Runs disagree if their upper quartile is more than this many times their lower.
const WIDEST_SPREAD: f64 = 1.3;
/// The wait status of `timeout` when it has ended its command.
const TIMED_OUT: i32 = 124 << 8;
const DIGEST_OF_FILES: &str = "find . -type f -print0 | sort -z | xargs -0r cksum";

/// The contestants, and the directories that they work in.
pub struct Arena {
    pub peers: Vec<Peer>,
    data: PathBuf,
    scratch: PathBuf,
    _links: TempDir,
}

/// One contestant's command, with its runs so far.
#[derive(Clone)]
pub struct Entrant {
    pub name: &'static str,
    /// An input that is dropped from the page cache before each run.
    pub cold_input: Option<&'static str>,
    command: String,
    search_path: String,
    runs: Vec<Cost>,
}

/// What one run took.
#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    /// User and system time, of all the command's processes.
    cpu_seconds: f64,
    /// Of the largest process.
    peak_kib: i64,
}

/// What one run did.
#[derive(PartialEq)]
struct Outcome {
    status: i32,
    /// The length and the CRC of standard output.
    output: (u64, u32),
    messages: Vec<u8>,
    /// The CRC, the length and the name of each file in `$OUT`.
    files: Vec<u8>,
}

/// The kinds of run.
#[derive(Clone, Copy, PartialEq)]
enum Run {
    /// Only the time counts.
    Timed,
    /// The outcome counts too.
    Checked,
    /// The same, and it is ended after this many seconds.
    CheckedWithin(f64),
}

impl Arena {
    pub fn new(pipebox: &Path, data: PathBuf) -> io::Result<Self> {
        let links = tempfile::tempdir()?;
        let scratch = if Path::new("/dev/shm").is_dir() { "/dev/shm".into() } else { env::temp_dir() };
        Ok(Self { peers: peers::find(pipebox, links.path())?, data, scratch, _links: links })
    }

    /// Runs each entrant once. It is an error if the first fails, or if another's outcome differs from that one's.
    pub fn check(&self, entrants: &mut [Entrant]) -> io::Result<()> {
        self.agreed_outcome(entrants).map(drop)
    }

    /// Like `check` for the two `finalists`. Then it runs each of the `peers` for as long as that may yet beat the
    /// first finalist. Returns the fastest that did, and the names of those whose outcome was wrong.
    pub fn qualify(
        &self,
        finalists: &mut [Entrant; 2],
        peers: Vec<Entrant>,
    ) -> io::Result<(Option<Entrant>, Vec<&'static str>)> {
        let right = self.agreed_outcome(finalists)?;
        let (mut fastest, mut wrong) = (None::<Entrant>, Vec::new());
        for mut peer in peers {
            let to_beat = fastest.as_ref().unwrap_or(&finalists[0]).seconds();
            // The margin covers the start of `timeout`, and some noise.
            let outcome = self.run(&mut peer, Run::CheckedWithin(1.1 * to_beat + 0.005))?;
            if outcome != right && outcome.status != TIMED_OUT {
                wrong.push(peer.name);
            } else if outcome == right && peer.seconds() < to_beat {
                fastest = Some(peer);
            }
        }
        Ok((fastest, wrong))
    }

    fn agreed_outcome(&self, entrants: &mut [Entrant]) -> io::Result<Outcome> {
        let (first, others) = entrants.split_first_mut().expect("a race has an entrant");
        // The inputs may have left the page cache, which would count against whoever comes first.
        self.run(&mut others.first().unwrap_or(first).clone(), Run::Timed)?;
        let right = self.run(first, Run::Checked)?;
        // A pipeline's status is that of its last command, so only a message tells of an earlier one that failed.
        if right.status != 0 || !right.messages.is_empty() {
            let messages = String::from_utf8_lossy(&right.messages);
            return Err(io::Error::other(format!("{} fails: {}\n{messages}", first.name, first.command)));
        }
        for other in others {
            if self.run(other, Run::Checked)? != right {
                return Err(io::Error::other(format!("{}'s result is wrong: {}", other.name, other.command)));
            }
        }
        Ok(right)
    }

    /// Has the entrants, which have been checked, take turns for an even number of further `rounds`. If the runs of
    /// any then disagree, all have as many again.
    pub fn time(&self, entrants: &mut [Entrant], rounds: usize) -> io::Result<()> {
        let mut order = Vec::from_iter(0..entrants.len());
        for round in 0..2 * rounds {
            if round == rounds && !entrants.iter().any(Entrant::disagrees) {
                break;
            }
            // A run leaves the caches, and any busy loops, placed in a way that helps or hurts the next.
            fastrand::shuffle(&mut order);
            for &index in &order {
                if entrants[index].seconds() < SLOW || (round + 1) % (rounds / 2) == 0 {
                    self.run(&mut entrants[index], Run::Timed)?;
                }
            }
        }
        Ok(())
    }

    fn run(&self, entrant: &mut Entrant, kind: Run) -> io::Result<Outcome> {
        if let Some(name) = entrant.cold_input {
            rustix::fs::fadvise(File::open(self.data.join(name))?, 0, None, rustix::fs::Advice::DontNeed)?;
        }
        let (out, messages) = (tempfile::tempdir_in(&self.scratch)?, tempfile::NamedTempFile::new()?);
        let limit = if let Run::CheckedWithin(seconds) = kind { Some(seconds) } else { None };
        let mut command = bash(&entrant.command, &entrant.search_path, &self.data, limit);
        command.env("OUT", out.path()).stderr(messages.reopen()?);
        let (mut buffer, mut crc, mut len) = (vec![1; 1 << 20], crc32fast::Hasher::new(), 0);
        let start = Instant::now();
        let mut child = command.spawn()?;
        let mut pipe = child.stdout.take().expect("piped");
        while let count @ 1.. = pipe.read(&mut buffer)? {
            len += count as u64;
            // A CRC takes far less time than the read, so a checked run is a fair timing too.
            if kind != Run::Timed {
                crc.update(&buffer[..count]);
            }
        }
        let (status, usage) = wait_with_usage(child)?;
        let in_seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
        entrant.runs.push(Cost {
            seconds: start.elapsed().as_secs_f64(),
            cpu_seconds: in_seconds(usage.ru_utime) + in_seconds(usage.ru_stime),
            peak_kib: usage.ru_maxrss,
        });
        let files = match kind != Run::Timed && status == 0 {
            true => bash(DIGEST_OF_FILES, SYSTEM_PATH, out.path(), None).output()?.stdout,
            false => Vec::new(),
        };
        Ok(Outcome { status, output: (len, crc.finalize()), messages: std::fs::read(&messages)?, files })
    }
}

impl Entrant {
    pub fn of(peer: &Peer, command: &str) -> Self {
        let (command, search_path) = (command.into(), peer.search_path());
        Self { name: peer.name, cold_input: None, command, search_path, runs: Vec::new() }
    }

    /// The same, with `setup` run first and no run so far.
    pub fn after(&self, setup: &str) -> Self {
        Self { command: format!("{setup}; {}", self.command), runs: Vec::new(), ..self.clone() }
    }

    /// The median of the wall-clock times.
    pub fn seconds(&self) -> f64 {
        self.quartiles(|run| run.seconds)[1]
    }

    /// The median of the CPU times.
    pub fn cpu_seconds(&self) -> f64 {
        self.quartiles(|run| run.cpu_seconds)[1]
    }

    pub fn peak_kib(&self) -> i64 {
        self.runs.iter().map(|run| run.peak_kib).max().unwrap_or(0)
    }

    /// Whether the wall-clock times are too far apart to trust their median.
    pub fn disagrees(&self) -> bool {
        let [lower, _, upper] = self.quartiles(|run| run.seconds);
        upper > WIDEST_SPREAD * lower
    }

    /// Of three runs, they are the least, the middle and the greatest.
    fn quartiles(&self, measure: fn(&Cost) -> f64) -> [f64; 3] {
        let mut values: Vec<_> = self.runs.iter().map(measure).collect();
        values.sort_by(f64::total_cmp);
        let count = values.len();
        [count / 4, count / 2, count - 1 - count / 4].map(|index| values[index])
    }
}

/// With a `limit` in seconds, `timeout` ends all the script's processes after that.
fn bash(script: &str, search_path: &str, directory: &Path, limit: Option<f64>) -> Command {
    let mut command = Command::new(if limit.is_some() { "timeout" } else { "/bin/bash" });
    if let Some(seconds) = limit {
        command.arg(seconds.to_string()).arg("/bin/bash");
    }
    command.args(["-c", script]).current_dir(directory).stdin(Stdio::null()).stdout(Stdio::piped());
    command.env_clear().env("PATH", search_path).env("LC_ALL", "C");
    command
}

/// The wait status, and what the child used together with the processes that it waited for.
fn wait_with_usage(child: Child) -> io::Result<(i32, libc::rusage)> {
    // SAFETY: all zeros is a valid `rusage`, and both pointers are valid for the call.
    unsafe {
        let (mut status, mut usage) = (0, mem::zeroed::<libc::rusage>());
        match libc::wait4(child.id() as i32, &mut status, 0, &mut usage) {
            -1 => Err(io::Error::last_os_error()),
            _ => Ok((status, usage)),
        }
    }
}
