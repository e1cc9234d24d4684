//! The races: on the whole machine, on a busy and a smaller one, and by size.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{io, thread};

use crate::measure::{Arena, Entrant};
use crate::peers::{GNU, Peer, SYSTEM};
use crate::workloads::{HAL, SIZES, Workload};

/// After the one that is checked.
const ROUNDS: usize = 4;
const BUSY_LOOPS: usize = 2;
/// Beside them, a run's time depends on which core the kernel happens to give it.
const BUSY_ROUNDS: usize = 10;

/// The timed entrants of one race.
pub struct Finalists {
    pub ours: Entrant,
    pub gnu: Entrant,
    /// The fastest of all but pipebox, which may be GNU.
    pub fastest: Entrant,
    /// The peers whose result was not GNU's.
    pub wrong: Vec<&'static str>,
}

/// A workload's result on the whole machine.
pub struct Standing {
    pub workload: &'static Workload,
    pub finalists: Finalists,
}

/// Another's time over pipebox's.
#[derive(Clone, Copy)]
pub struct Ratio {
    pub value: f64,
    /// Whether the runs of either disagree.
    pub is_noisy: bool,
}

impl Ratio {
    pub fn of(other: &Entrant, ours: &Entrant) -> Self {
        Self { value: other.seconds() / ours.seconds(), is_noisy: other.disagrees() || ours.disagrees() }
    }
}

/// How pipebox does with less than the whole machine.
pub struct Hindered {
    pub name: &'static str,
    pub peer: &'static str,
    pub busy_over_peer: Ratio,
    pub busy_over_one_thread: Ratio,
    pub one_core_over_peer: Ratio,
    pub portable_over_gnu: Ratio,
}

pub fn whole_machine(arena: &Arena, workload: &'static Workload) -> io::Result<Standing> {
    let entrant = |peer: &Peer| {
        let mut entrant = Entrant::of(peer, command_of(peer, workload)?);
        entrant.cold_input = workload.cold_input;
        Some(entrant.after(&format!("export LC_ALL={}", workload.locale)))
    };
    Ok(Standing { workload, finalists: race(arena, arena.peers.iter().filter_map(entrant))? })
}

/// `None` if `peer` has no program for the workload.
fn command_of(peer: &Peer, workload: &Workload) -> Option<&'static str> {
    let spelling = |name| workload.rivals.iter().find(|rival| rival.0 == name).map(|rival| rival.1);
    match peer.name {
        "pipebox" => Some(workload.command),
        GNU | SYSTEM => spelling(GNU).or(Some(workload.command)),
        name => {
            let has_job = peer.has(workload.applet()) && spelling(GNU).is_none();
            spelling(name).or(has_job.then_some(workload.command))
        }
    }
}

/// The `entrants` are pipebox, GNU and any peers.
fn race(arena: &Arena, mut entrants: impl Iterator<Item = Entrant>) -> io::Result<Finalists> {
    let [ours, gnu] = [(); 2].map(|()| entrants.next().expect("pipebox and GNU run every race"));
    let mut pair = [gnu, ours];
    let (peer, wrong) = arena.qualify(&mut pair, entrants.collect())?;
    let mut timed: Vec<_> = pair.into_iter().chain(peer).collect();
    arena.time(&mut timed, ROUNDS)?;
    let (gnu, ours) = (timed[0].clone(), timed[1].clone());
    let fastest = timed.get(2).filter(|peer| peer.seconds() < gnu.seconds()).unwrap_or(&gnu).clone();
    Ok(Finalists { ours, gnu, fastest, wrong })
}

/// Checks the entrants against the first, and times them.
fn checked_and_timed<const COUNT: usize>(
    arena: &Arena,
    mut entrants: [Entrant; COUNT],
    rounds: usize,
) -> io::Result<[Entrant; COUNT]> {
    arena.check(&mut entrants)?;
    arena.time(&mut entrants, rounds)?;
    Ok(entrants)
}

pub fn hindered(arena: &Arena, standing: &Standing) -> io::Result<Hindered> {
    let Finalists { ours, gnu, fastest, .. } = &standing.finalists;
    let busy = [fastest.after(":"), ours.after(":"), ours.after("export PIPEBOX_THREADS=1")];
    let [busy_peer, busy_ours, busy_one_thread] =
        beside_busy_loops(|| checked_and_timed(arena, busy, BUSY_ROUNDS))?;
    let pin = |entrant: &Entrant| entrant.after("taskset -pc 0 $$ >/dev/null; export PIPEBOX_CPU=avx2");
    let smaller = [pin(fastest), pin(ours), ours.after("export PIPEBOX_CPU=portable")];
    let [pinned_peer, pinned_ours, portable] = checked_and_timed(arena, smaller, ROUNDS)?;
    Ok(Hindered {
        name: standing.workload.name,
        peer: fastest.name,
        busy_over_peer: Ratio::of(&busy_peer, &busy_ours),
        busy_over_one_thread: Ratio::of(&busy_one_thread, &busy_ours),
        one_core_over_peer: Ratio::of(&pinned_peer, &pinned_ours),
        portable_over_gnu: Ratio::of(gnu, &portable),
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

/// The ratio at each size, beside the faster of GNU's tool and the system's.
pub fn by_size(arena: &Arena, command: &str) -> io::Result<Vec<Ratio>> {
    let at_size = |&(file, size): &(&str, usize)| {
        let calls = ((2 << 20) / size).clamp(1, 20);
        let script = format!("for i in {{1..{calls}}}; do {command} {file}; done");
        let peers = arena.peers.iter().filter(|peer| matches!(peer.name, "pipebox" | GNU | SYSTEM));
        let Finalists { ours, fastest, .. } = race(arena, peers.map(|peer| Entrant::of(peer, &script)))?;
        Ok(Ratio::of(&fastest, &ours))
    };
    SIZES.iter().map(at_size).collect()
}

/// Median seconds.
pub fn hal(arena: &Arena) -> io::Result<f64> {
    let [ours] = checked_and_timed(arena, [Entrant::of(&arena.peers[0], HAL)], ROUNDS)?;
    Ok(ours.seconds())
}
