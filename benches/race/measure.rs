//! Runs commands, checks them against the system's, and times them in turns.

use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Instant;
use std::{env, mem};

use tempfile::TempDir;

use crate::peers::{self, Peer, SYSTEM_PATH};
use crate::workloads::Workload;

/// One timing is enough of a peer that takes more seconds than this.
const SLOW: f64 = 1.0;
/// Beside this many seconds, checking the output takes no time, and that run is the one timing.
const VERY_SLOW: f64 = 3.0;
const DIGEST_OF_FILES: &str = "find . -type f -print0 | sort -z | xargs -0r cksum";

pub struct Arena {
    pub peers: Vec<Peer>,
    pub data: PathBuf,
    scratch: PathBuf,
    _links: TempDir,
}

#[derive(Clone)]
pub struct Entrant {
    pub name: &'static str,
    command: String,
    search_path: String,
    samples: Vec<f64>,
}

pub struct Run {
    seconds: f64,
    pub peak_kib: i64,
    pub output_len: u64,
    /// The status, and if asked for, a hash of the output and of the files left.
    result: (i32, u64),
}

impl Arena {
    pub fn new(data: PathBuf) -> io::Result<Self> {
        let links = tempfile::tempdir()?;
        let scratch = if Path::new("/dev/shm").is_dir() { "/dev/shm".into() } else { env::temp_dir() };
        Ok(Self { peers: peers::find(links.path())?, data, scratch, _links: links })
    }

    /// pipebox, the system, and the peers that have the job.
    pub fn entrants(&self, workload: &Workload) -> Vec<Entrant> {
        let spelling = |name| workload.rivals.iter().find(|rival| rival.0 == name).map(|rival| rival.1);
        let command_of = |peer: &Peer| {
            let has_job = matches!(peer.name, "pipebox" | "system")
                || (peer.has(workload.applet()) && spelling("system").is_none());
            spelling(peer.name).or(has_job.then_some(workload.command))
        };
        let entrants = self.peers.iter().filter_map(|peer| Some(Entrant::of(peer, command_of(peer)?)));
        entrants.map(|entrant| entrant.after(&format!("export LC_ALL={}", workload.locale))).collect()
    }

    /// Those whose result is the system's, and pipebox's run. It is an error if pipebox is not among them.
    pub fn qualify(&self, entrants: &[Entrant]) -> io::Result<(Vec<Entrant>, Run)> {
        // The inputs may have left the page cache, which would count against whoever comes first.
        self.run(&entrants[0], false)?;
        let mut runs =
            entrants.iter().map(|entrant| self.run(entrant, true)).collect::<io::Result<Vec<_>>>()?;
        let right = runs[1].result;
        if right.0 != 0 || runs[0].result != right {
            let who = if right.0 != 0 {
                "the system's tool fails or is missing"
            } else {
                "pipebox's result is wrong"
            };
            return Err(io::Error::other(format!("{who}: {}", entrants[1].command)));
        }
        let qualified =
            entrants.iter().zip(&runs).filter(|(_, run)| run.result == right).map(|(entrant, run)| Entrant {
                samples: Vec::from_iter((run.seconds > VERY_SLOW).then_some(run.seconds)),
                ..entrant.clone()
            });
        Ok((qualified.collect(), runs.swap_remove(0)))
    }

    pub fn medians(
        &self,
        entrants: &[Entrant],
        runs: usize,
        before_each: impl Fn() -> io::Result<()>,
    ) -> io::Result<Vec<f64>> {
        let mut samples: Vec<_> = entrants.iter().map(|entrant| entrant.samples.clone()).collect();
        let mut order = Vec::from_iter(0..entrants.len());
        for _ in 0..runs {
            // A run leaves the caches, and any busy loops, placed in a way that helps or hurts the next.
            fastrand::shuffle(&mut order);
            for &index in &order {
                if samples[index].first().is_none_or(|&first| first < SLOW) {
                    before_each()?;
                    samples[index].push(self.run(&entrants[index], false)?.seconds);
                }
            }
        }
        samples.iter_mut().for_each(|samples| samples.sort_by(f64::total_cmp));
        Ok(samples.iter().map(|samples| samples[samples.len() / 2]).collect())
    }

    fn run(&self, entrant: &Entrant, checks: bool) -> io::Result<Run> {
        let out = tempfile::tempdir_in(&self.scratch)?;
        let (mut buffer, mut digest, mut output_len) = (vec![1; 1 << 20], DefaultHasher::new(), 0);
        let mut command = bash(&entrant.command, &entrant.search_path, &self.data);
        let start = Instant::now();
        let mut child = command.env("OUT", out.path()).spawn()?;
        let mut pipe = child.stdout.take().expect("piped");
        while let count @ 1.. = pipe.read(&mut buffer)? {
            output_len += count as u64;
            if checks {
                digest.write(&buffer[..count]);
            }
        }
        let (status, peak_kib) = wait_with_peak(child)?;
        let seconds = start.elapsed().as_secs_f64();
        if checks {
            digest.write(&bash(DIGEST_OF_FILES, SYSTEM_PATH, out.path()).output()?.stdout);
        }
        Ok(Run { seconds, peak_kib, output_len, result: (status, digest.finish()) })
    }
}

impl Entrant {
    pub fn of(peer: &Peer, command: &str) -> Self {
        Self {
            name: peer.name,
            command: command.into(),
            search_path: peer.search_path(),
            samples: Vec::new(),
        }
    }

    /// The same, with `setup` run first and no timing so far.
    pub fn after(&self, setup: &str) -> Self {
        Self { command: format!("{setup}; {}", self.command), samples: Vec::new(), ..self.clone() }
    }
}

fn bash(script: &str, search_path: &str, directory: &Path) -> Command {
    let mut command = Command::new("/bin/bash");
    command
        .args(["-c", script])
        .current_dir(directory)
        .env_clear()
        .env("PATH", search_path)
        .env("LC_ALL", "C");
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null());
    command
}

/// The wait status, and the peak resident KiB of the largest process in the command.
fn wait_with_peak(child: Child) -> io::Result<(i32, i64)> {
    // SAFETY: all zeros is a valid `rusage`, and both pointers are valid for the call.
    unsafe {
        let (mut status, mut usage) = (0, mem::zeroed::<libc::rusage>());
        match libc::wait4(child.id() as i32, &mut status, 0, &mut usage) {
            -1 => Err(io::Error::last_os_error()),
            _ => Ok((status, usage.ru_maxrss)),
        }
    }
}
