//! pipebox beside GNU's tools and whatever peers are installed. Makes its inputs, checks each result, and prints
//! the ratios.
//!
//! `page.md` gives the method and the arguments.

mod inputs;
mod measure;
mod page;
mod peers;
mod races;
mod workloads;

use std::path::{self, Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Instant;
use std::{env, fs, io};

use measure::Arena;
use page::Results;
use workloads::Workload;

const USAGE: &str = "usage: cargo bench --bench race -- [--binary=FILE] [--write-page | NAME_PREFIX...]";

/// What the arguments ask for.
#[derive(Default)]
struct Options<'a> {
    /// The pipebox to race. Without one, it is built.
    binary: Option<PathBuf>,
    writes_page: bool,
    prefixes: Vec<&'a str>,
}

impl<'a> Options<'a> {
    fn parse(words: &[&'a str]) -> io::Result<Self> {
        let mut options = Self::default();
        for &word in words {
            match (word, word.strip_prefix("--binary=")) {
                ("--bench", _) => {}
                ("--write-page", _) => options.writes_page = true,
                (_, Some(file)) => options.binary = Some(path::absolute(file)?),
                _ if word.starts_with('-') => return Err(io::Error::other(USAGE)),
                _ => options.prefixes.push(word),
            }
        }
        if options.writes_page && !options.prefixes.is_empty() {
            return Err(io::Error::other(USAGE));
        }
        Ok(options)
    }

    fn names(&self, name: &str) -> bool {
        self.prefixes.iter().any(|prefix| name.starts_with(prefix))
    }

    /// Whether a row of the page is to be run.
    fn chooses(&self, name: &str) -> bool {
        self.prefixes.is_empty() || self.names(name)
    }
}

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let result = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        // Work that takes memory runs in a child, since the contestants inherit this process's peak.
        ["make-inputs", directory] => inputs::make(Path::new(directory)),
        // `cargo test --all-targets` runs benchmarks without this flag.
        ref words if words.contains(&"--bench") => Options::parse(words).and_then(|options| run(&options)),
        _ => Ok(()),
    };
    result.inspect_err(|error| eprintln!("race: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run(options: &Options<'_>) -> io::Result<()> {
    let charset = Command::new("locale").arg("charmap").env("LC_ALL", workloads::ENGLISH).output()?;
    if charset.stdout != b"UTF-8\n" {
        return Err(io::Error::other(format!("needs the locale {}", workloads::ENGLISH)));
    }
    let binary = options.binary.clone().map_or_else(peers::build_pipebox, Ok)?;
    let start = Instant::now();
    let data = Path::new(env!("CARGO_TARGET_TMPDIR")).join("race-inputs");
    if !Command::new(env::current_exe()?).arg("make-inputs").arg(&data).status()?.success() {
        return Err(io::Error::other("the inputs could not be made"));
    }
    let arena = Arena::new(&binary, data)?;
    eprintln!("{}; {}", arena.peers[1].version, page::versions(&arena.peers));
    let results = race(&arena, options)?;
    eprintln!("done in {} s", start.elapsed().as_secs());
    if !options.prefixes.is_empty() {
        let tables = page::tables(&results).ok_or_else(|| io::Error::other("no workload has such a name"))?;
        println!("{tables}");
        return Ok(());
    }
    let page = page::render(&results, &arena.peers);
    print!("{page}");
    if options.writes_page {
        fs::write(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/performance.md"), page)?;
    }
    Ok(())
}

fn race(arena: &Arena, options: &Options<'_>) -> io::Result<Results> {
    let standings = |workloads: &'static [Workload]| -> io::Result<Vec<_>> {
        let is_chosen = |workload: &&Workload| match workload.is_extra {
            true => options.names(workload.name),
            false => options.chooses(workload.name),
        };
        let chosen = workloads.iter().filter(is_chosen).inspect(|workload| eprintln!("{}", workload.name));
        chosen.map(|workload| races::whole_machine(arena, workload)).collect()
    };
    let mut results = Results {
        pipelines: standings(workloads::PIPELINES)?,
        applets: standings(workloads::APPLETS)?,
        shapes: standings(workloads::SHAPES)?,
        ..Results::default()
    };
    for standing in results.applets.iter().filter(|standing| standing.workload.is_typical) {
        eprintln!("{}, on a busy and a smaller machine", standing.workload.name);
        results.hindered.push(races::hindered(arena, standing)?);
    }
    let extra = if options.names("sizes") { workloads::EXTRA_BY_SIZE } else { &[] };
    for &command in workloads::BY_SIZE.iter().chain(extra).filter(|_| options.chooses("sizes")) {
        eprintln!("sizes: {command}");
        results.by_size.push((command, races::by_size(arena, command)?));
    }
    results.hal = options.chooses("hal").then(|| races::hal(arena)).transpose()?;
    Ok(results)
}
