//! Fills the results into `page.md`.

use std::collections::BTreeMap;
use std::{fs, thread};

use crate::measure::Entrant;
use crate::peers::{GNU, Peer, SYSTEM};
use crate::races::{Finalists, Hindered, Ratio, Standing};
use crate::workloads::{ENGLISH, SIZES};

/// The rows that have been run, by their tables.
#[derive(Default)]
pub struct Results {
    pub pipelines: Vec<Standing>,
    pub applets: Vec<Standing>,
    pub shapes: Vec<Standing>,
    pub hindered: Vec<Hindered>,
    pub by_size: Vec<(&'static str, Vec<Ratio>)>,
    pub hal: Option<f64>,
}

/// The whole page.
pub fn render(results: &Results, peers: &[Peer]) -> String {
    let surroundings =
        [("{hardware}", hardware()), ("{gnu}", peers[1].version.clone()), ("{versions}", versions(peers))];
    let parts = figures(results).into_iter().chain(surroundings);
    let page =
        parts.fold(include_str!("page.md").into(), |page: String, (mark, text)| page.replace(mark, &text));
    format!("{}\n", page.trim_end())
}

/// The figures without the page around them. `None` if no row has been run.
pub fn tables(results: &Results) -> Option<String> {
    let texts: Vec<_> =
        figures(results).into_iter().map(|(_, text)| text).filter(|text| !text.is_empty()).collect();
    (!texts.is_empty()).then(|| texts.join("\n\n"))
}

/// Each mark in the page, with its text. That is empty if no row for it has been run.
fn figures(results: &Results) -> [(&'static str, String); 8] {
    let standings = |rows: &[Standing]| {
        table(
            "Workload | Command | ms | GNU | GNU, CPU | Fastest other | Peak MiB",
            rows.iter().map(main_row),
        )
    };
    let hindered = |row: &Hindered| {
        let ratios =
            [row.busy_over_peer, row.busy_over_one_thread, row.one_core_over_peer, row.portable_over_gnu];
        format!("{} | {} | {}", row.name, row.peer, ratios.map(marked).join(" | "))
    };
    let by_size = |(command, ratios): &(&str, Vec<Ratio>)| {
        format!("`{command}` | {}", ratios.iter().copied().map(marked).collect::<Vec<_>>().join(" | "))
    };
    let hindered_heading = "Workload | Other | Busy | Busy, one thread | One core | Portable";
    let sizes_heading = format!("Command | {}", SIZES.map(|size| size.0).join(" | "));
    let hal =
        |seconds: f64| format!("`hal` has no peer. It takes {:.0} ms for a million ticks.", seconds * 1000.0);
    [
        ("{summary}", summary(&results.pipelines)),
        ("{pipelines}", standings(&results.pipelines)),
        ("{applets}", standings(&results.applets)),
        ("{hal}", results.hal.map(hal).unwrap_or_default()),
        ("{shapes}", standings(&results.shapes)),
        ("{sizes}", table(&sizes_heading, results.by_size.iter().map(by_size))),
        ("{hindered}", table(hindered_heading, results.hindered.iter().map(hindered))),
        ("{wrong}", wrong_results(results)),
    ]
}

/// The geometric mean of the pipelines' ratios, and the totals of their times.
fn summary(pipelines: &[Standing]) -> String {
    let row = |label: &str, other: fn(&Finalists) -> &Entrant, time: fn(&Entrant) -> f64| {
        let pairs = pipelines.iter().map(|row| (time(other(&row.finalists)), time(&row.finalists.ours)));
        let logarithms: f64 = pairs.clone().map(|(theirs, ours)| (theirs / ours).ln()).sum();
        let (theirs, ours) = pairs.fold((0.0, 0.0), |sums, pair| (sums.0 + pair.0, sums.1 + pair.1));
        let mean = times((logarithms / pipelines.len() as f64).exp());
        format!("{label} | **{mean}** | {theirs:.2} s | {ours:.2} s | **{}**", times(theirs / ours))
    };
    let rows = [
        row("GNU, by the clock", |finalists| &finalists.gnu, Entrant::seconds),
        row("GNU, in CPU time", |finalists| &finalists.gnu, Entrant::cpu_seconds),
        row("The fastest other for each, by the clock", |finalists| &finalists.fastest, Entrant::seconds),
    ];
    let heading =
        format!("{} pipelines, beside | Geometric mean | Its total | pipebox's | Ratio", pipelines.len());
    table(&heading, rows.into_iter().filter(|_| !pipelines.is_empty()))
}

fn main_row(Standing { workload, finalists }: &Standing) -> String {
    let Finalists { ours, gnu, fastest, .. } = finalists;
    let in_locale = if workload.locale == ENGLISH { " in en_US" } else { "" };
    let when_cold = if workload.cold_input.is_some() { ", uncached" } else { "" };
    let cells = [
        workload.name.into(),
        format!("`{}`{in_locale}{when_cold}", workload.command.replace('|', "\\|")),
        format!("{:.0}", ours.seconds() * 1000.0),
        marked(Ratio::of(gnu, ours)),
        times(gnu.cpu_seconds() / ours.cpu_seconds()),
        format!("{} {}", marked(Ratio::of(fastest, ours)), fastest.name),
        format!("{:.0}", ours.peak_kib() as f64 / 1024.0),
    ];
    cells.join(" | ")
}

/// Each peer that was left out of a race, with those races.
fn wrong_results(results: &Results) -> String {
    let mut races = BTreeMap::<_, Vec<_>>::new();
    for standing in [&results.pipelines, &results.applets, &results.shapes].into_iter().flatten() {
        for peer in &standing.finalists.wrong {
            races.entry(peer).or_default().push(standing.workload.name);
        }
    }
    let lists: Vec<_> = races.iter().map(|(peer, names)| format!("{peer} in {}", names.join(", "))).collect();
    if lists.is_empty() {
        String::new()
    } else {
        format!("Left out for a wrong result: {}.", lists.join("; "))
    }
}

/// Those of all but GNU.
pub fn versions(peers: &[Peer]) -> String {
    let version = |peer: &Peer| match peer.name {
        SYSTEM => format!("the system's tools ({})", peer.version),
        _ => peer.version.clone(),
    };
    peers.iter().filter(|peer| peer.name != GNU).map(version).collect::<Vec<_>>().join(", ")
}

fn times(ratio: f64) -> String {
    format!("{ratio:.*}×", usize::from(ratio < 3.0) + usize::from(ratio < 30.0))
}

fn marked(ratio: Ratio) -> String {
    times(ratio.value) + if ratio.is_noisy { "?" } else { "" }
}

/// Empty if there are no rows.
fn table(heading: &str, rows: impl Iterator<Item = String>) -> String {
    let rule = vec!["---"; heading.split('|').count()].join(" | ");
    let lines: Vec<_> =
        [heading.into(), rule].into_iter().chain(rows).map(|row| format!("| {row} |")).collect();
    if lines.len() > 2 { lines.join("\n") } else { String::new() }
}

fn hardware() -> String {
    let cpu_info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model =
        cpu_info.lines().find(|line| line.starts_with("model name")).and_then(|line| line.split(": ").nth(1));
    let kernel = fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default();
    format!(
        "{}, {} cores{}, {} kernels, Linux {}",
        model.unwrap_or(std::env::consts::ARCH),
        thread::available_parallelism().map_or(1, usize::from),
        if cpu_info.contains(" hypervisor") { " of a virtual machine" } else { "" },
        pipebox::simd::Isa::best().name(),
        kernel.trim().split('-').next().unwrap_or_default(),
    )
}
