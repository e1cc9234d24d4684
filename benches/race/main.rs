//! pipebox beside whatever peers are installed. Makes its inputs, checks each output, and prints the ratios.
//!
//! `cargo bench --bench race -- [--write-page] [NAME_PREFIX]...`; `page.md` gives the method.

mod inputs;
mod limit;
mod measure;
mod page;
mod peers;
mod races;
mod workloads;

use std::path::Path;
use std::{env, fs, io, process};

use measure::Arena;

fn main() -> io::Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        // Work that takes memory runs in a child, since the contestants inherit this process's peak.
        ["make-inputs", directory] => inputs::make(Path::new(directory)),
        ["limit", ref task @ ..] => limit::run(task),
        // `cargo test --all-targets` runs benchmarks without this flag.
        ref words if words.contains(&"--bench") => race(words),
        _ => Ok(()),
    }
}

fn race(words: &[&str]) -> io::Result<()> {
    let prefixes: Vec<&str> = words.iter().copied().filter(|word| !word.starts_with('-')).collect();
    let is_chosen =
        |name: &str| prefixes.is_empty() || prefixes.iter().any(|prefix| name.starts_with(prefix));
    let charset =
        process::Command::new("locale").arg("charmap").env("LC_ALL", workloads::ENGLISH).output()?;
    if charset.stdout != b"UTF-8\n" {
        return Err(io::Error::other(format!("needs the locale {}", workloads::ENGLISH)));
    }
    let data = Path::new(env!("CARGO_TARGET_TMPDIR")).join("race-inputs");
    if !process::Command::new(env::current_exe()?).arg("make-inputs").arg(&data).status()?.success() {
        return Err(io::Error::other("the inputs could not be made"));
    }
    let arena = Arena::new(data)?;
    let mut results = page::Results::default();
    for workload in workloads::MAIN.iter().filter(|workload| is_chosen(workload.name)) {
        eprintln!("{}", workload.name);
        let standing = races::whole_machine(&arena, workload)?;
        if workload.is_typical {
            results.hindered.push(races::hindered(&arena, &standing)?);
        }
        results.main.push(standing);
    }
    for &command in workloads::BY_SIZE.iter().filter(|_| is_chosen("sizes")) {
        eprintln!("sizes: {command}");
        results.by_size.push((command, races::by_size(&arena, command)?));
    }
    for &command in workloads::COLD.iter().filter(|_| is_chosen("cold")) {
        eprintln!("cold: {command}");
        results.cold.push((command, races::cold(&arena, command)?));
    }
    results.hal = is_chosen("hal").then(|| races::hal(&arena)).transpose()?;
    let page = page::render(&results, &arena.peers);
    print!("{page}");
    if words.contains(&"--write-page") {
        fs::write(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/performance.md"), page)?;
    }
    Ok(())
}
