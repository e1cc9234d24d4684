//! The races: on the whole machine, a busy one and a smaller one, by size, and from a cold cache.

use std::fs::File;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{io, thread};

use crate::limit;
use crate::measure::{Arena, Entrant};
use crate::workloads::{HAL, SIZES, Workload};

const RUNS: usize = 5;
const BUSY_LOOPS: usize = 2;
/// Beside them, a run's time depends on which core the kernel happens to give it.
const BUSY_RUNS: usize = 21;

/// Median seconds.
pub struct Standing {
    pub workload: &'static Workload,
    pub ours: f64,
    pub system: f64,
    pub best_peer: (&'static str, f64),
    pub limit: f64,
    pub peak_kib: i64,
    pub left_out: Vec<&'static str>,
    /// pipebox, and the fastest peer.
    finalists: [Entrant; 2],
}

/// How pipebox does with less than the whole machine. Each is the other's time over its own.
pub struct Hindered {
    pub name: &'static str,
    pub peer: &'static str,
    pub busy_over_peer: f64,
    pub busy_over_one_thread: f64,
    pub one_core_over_peer: f64,
    pub portable_over_system: f64,
}

pub fn whole_machine(arena: &Arena, workload: &'static Workload) -> io::Result<Standing> {
    let all = arena.entrants(workload);
    let (mut entrants, first) = arena.qualify(&all)?;
    let is_out = |name: &&str| entrants.iter().all(|entrant| entrant.name != *name);
    let left_out = all.iter().map(|entrant| entrant.name).filter(is_out).collect();
    let (contestants, floors) = (entrants.len(), limit::commands(workload.floor, first.output_len)?);
    entrants.extend(floors.concat().iter().map(|command| Entrant::of(&arena.peers[1], command)));
    let medians = arena.medians(&entrants, RUNS, || Ok(()))?;
    let mut floor_medians = medians[contestants..].iter().copied();
    let quickest = |ways: &Vec<String>| floor_medians.by_ref().take(ways.len()).fold(f64::MAX, f64::min);
    let best =
        (1..contestants).min_by(|&a, &b| medians[a].total_cmp(&medians[b])).expect("the system is a peer");
    Ok(Standing {
        workload,
        ours: medians[0],
        system: medians[1],
        best_peer: (entrants[best].name, medians[best]),
        limit: floors.iter().map(quickest).fold(0.0, f64::max),
        peak_kib: first.peak_kib,
        left_out,
        finalists: [0, best].map(|index| entrants[index].after(":")),
    })
}

pub fn hindered(arena: &Arena, standing: &Standing) -> io::Result<Hindered> {
    let [ours, peer] = &standing.finalists;
    let (one_thread, portable) =
        (ours.after("export PIPEBOX_THREADS=1"), ours.after("export PIPEBOX_CPU=portable"));
    let pinned =
        [ours, peer].map(|entrant| entrant.after("taskset -pc 0 $$ >/dev/null; export PIPEBOX_CPU=avx2"));
    let others = [ours.clone(), portable.clone(), one_thread.clone(), pinned[0].clone()];
    if arena.qualify(&others)?.0.len() < others.len() {
        return Err(io::Error::other(format!(
            "pipebox's settings change its result: {}",
            standing.workload.name
        )));
    }
    let busy =
        beside_busy_loops(|| arena.medians(&[ours.clone(), peer.clone(), one_thread], BUSY_RUNS, || Ok(())))?;
    let pinned = arena.medians(&pinned, RUNS, || Ok(()))?;
    Ok(Hindered {
        name: standing.workload.name,
        peer: peer.name,
        busy_over_peer: busy[1] / busy[0],
        busy_over_one_thread: busy[2] / busy[0],
        one_core_over_peer: pinned[1] / pinned[0],
        portable_over_system: standing.system / arena.medians(&[portable], RUNS, || Ok(()))?[0],
    })
}

fn beside_busy_loops<T>(work: impl FnOnce() -> T) -> T {
    let is_done = AtomicBool::new(false);
    thread::scope(|scope| {
        for _ in 0..BUSY_LOOPS {
            // Without a hint that it spins, which would have a virtual machine's host take the core away.
            #[expect(clippy::missing_spin_loop)]
            scope.spawn(|| while !is_done.load(Relaxed) {});
        }
        let result = work();
        is_done.store(true, Relaxed);
        result
    })
}

/// Times faster than the system, at each size.
pub fn by_size(arena: &Arena, command: &str) -> io::Result<Vec<f64>> {
    let at_size = |&(file, size): &(&str, usize)| {
        let calls = ((4 << 20) / size).clamp(1, 40);
        over_system(arena, &format!("for i in {{1..{calls}}}; do {command} {file}; done"), || Ok(()))
    };
    SIZES.iter().map(at_size).collect()
}

pub fn cold(arena: &Arena, command: &str) -> io::Result<f64> {
    let log = File::open(arena.data.join("log.cold"))?;
    let forget = || Ok(rustix::fs::fadvise(&log, 0, None, rustix::fs::Advice::DontNeed)?);
    over_system(arena, &format!("{command} log.cold"), forget)
}

/// Median seconds.
pub fn hal(arena: &Arena) -> io::Result<f64> {
    let ours = Entrant::of(&arena.peers[0], HAL);
    Ok(arena.medians(&arena.qualify(&[ours.clone(), ours])?.0[..1], RUNS, || Ok(()))?[0])
}

fn over_system(arena: &Arena, command: &str, before_each: impl Fn() -> io::Result<()>) -> io::Result<f64> {
    let entrants: Vec<_> = arena.peers[..2].iter().map(|peer| Entrant::of(peer, command)).collect();
    let medians = arena.medians(&arena.qualify(&entrants)?.0, RUNS, before_each)?;
    Ok(medians[1] / medians[0])
}
