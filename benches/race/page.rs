//! Fills the results into `page.md`.

use std::{fs, thread};

use crate::peers::Peer;
use crate::races::{Hindered, Standing};
use crate::workloads::{ENGLISH, SIZES};

#[derive(Default)]
pub struct Results {
    pub main: Vec<Standing>,
    pub hindered: Vec<Hindered>,
    pub hal: Option<f64>,
    pub by_size: Vec<(&'static str, Vec<f64>)>,
    pub cold: Vec<(&'static str, f64)>,
}

pub fn render(results: &Results, peers: &[Peer]) -> String {
    let hindered = |row: &Hindered| {
        let ratios =
            [row.busy_over_peer, row.busy_over_one_thread, row.one_core_over_peer, row.portable_over_system];
        format!("{} | {} | {}", row.name, row.peer, ratios.map(ratio).join(" | "))
    };
    let by_size = |(command, ratios): &(&str, Vec<f64>)| {
        format!("`{command}` | {}", ratios.iter().map(|&times| ratio(times)).collect::<Vec<_>>().join(" | "))
    };
    let sections = [
        ("{chart}", results.main.iter().map(bar).collect::<Vec<_>>().join("\n")),
        (
            "{main}",
            table(
                "Workload | Command | ms | System | Fastest peer | Limit | Peak MiB | Wrong or missing",
                results.main.iter().map(main_row),
            ),
        ),
        (
            "{hindered}",
            table(
                "Workload | Peer | Busy | Busy, one thread | One core | Portable",
                results.hindered.iter().map(hindered),
            ),
        ),
        ("{hal}", results.hal.map_or("?".into(), |seconds| format!("{:.0}", seconds * 1000.0))),
        (
            "{sizes}",
            table(
                &format!("Command | {}", SIZES.map(|size| size.0).join(" | ")),
                results.by_size.iter().map(by_size),
            ),
        ),
        (
            "{cold}",
            table(
                "Command | System",
                results.cold.iter().map(|(command, times)| format!("`{command} log` | {}", ratio(*times))),
            ),
        ),
        (
            "{versions}",
            table(
                "Contestant | Version",
                peers.iter().map(|peer| format!("{} | {}", peer.name, peer.version)),
            ),
        ),
        ("{hardware}", hardware()),
    ];
    sections
        .iter()
        .fold(include_str!("page.md").into(), |page: String, (mark, text)| page.replace(mark, text))
}

fn ratio(times: f64) -> String {
    format!("{times:.*}×", usize::from(times < 3.0) + usize::from(times < 30.0))
}

fn table(heading: &str, rows: impl Iterator<Item = String>) -> String {
    let rule = vec!["---"; heading.split('|').count()].join(" | ");
    [heading.into(), rule]
        .into_iter()
        .chain(rows)
        .map(|row| format!("| {row} |"))
        .collect::<Vec<_>>()
        .join("\n")
}

fn main_row(standing: &Standing) -> String {
    let over = |seconds: f64| ratio(seconds / standing.ours);
    let in_locale = if standing.workload.locale == ENGLISH { " in en_US" } else { "" };
    let cells = [
        standing.workload.name.into(),
        format!("`{}`{in_locale}", standing.workload.command.replace('|', "\\|")),
        format!("{:.0}", standing.ours * 1000.0),
        over(standing.system),
        format!("{} {}", over(standing.best_peer.1), standing.best_peer.0),
        over(standing.limit),
        format!("{:.0}", standing.peak_kib as f64 / 1024.0),
        standing.left_out.join(", "),
    ];
    cells.join(" | ")
}

/// Six cells for each doubling. A loss runs to the left of the axis.
fn bar(standing: &Standing) -> String {
    let cells = |seconds: f64| ((seconds / standing.ours).log2() * 6.0).round();
    let (over_peer, over_system) = (cells(standing.best_peer.1), cells(standing.system));
    let bars = "█".repeat(over_peer as usize) + &"░".repeat((over_system - over_peer.max(0.0)) as usize);
    format!(
        "{:18}{:>3}│{bars} {}",
        standing.workload.name,
        "█".repeat(-over_peer as usize),
        ratio(standing.system / standing.ours)
    )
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
