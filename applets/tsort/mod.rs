//! tsort: orders names so that the first of each given pair comes before the second.

mod graph;
mod loops;

use std::collections::VecDeque;

use clap::Command;
use pipebox::memory;
use pipebox::sys::{IoError, process};

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, OptionSet, operands, quote};
use graph::Graph;
use loops::LoopFinder;

pub const APPLET: Applet = Applet::new("tsort", command, run).like(COREUTILS);

options! {
    enum Opt {
        /// Ignored, for POSIX
        Ignored = "-w",
    }
}

fn command() -> Command {
    Opt::command("tsort")
        .arg(operands::file("FILE", "The file to read; - or none is standard input"))
        .about("Order names so that the first of each pair comes before the second")
        .after_help(
            "Names are parted by spaces, tabs and newlines. A name paired with itself is\n\
             only listed. Each loop is reported and broken, and makes the status 1.\n\n\
             Example:\n  echo libc libz  libz app | tsort    The order in which to build them",
        )
}

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let mut names = Vec::new();
    for option in Opt::parse(args) {
        if let Opt::Operand(name) = option? {
            names.push(name);
        }
    }
    if let Some(extra) = names.get(1) {
        return Err(usage!("extra operand ", quote::value(extra)));
    }
    let name = operands::or_standard_input(&names)[0];
    let label = &quote::if_needed(name);
    let failed = |step: &str, error| match error {
        IoError::Read(error) if !memory::is_exhaustion(&error) => fatal!(label, step, error),
        error => error.into(),
    };
    let mut input = operands::open(name, context).map_err(|error| failed(": ", error))?;
    input.fill_to(usize::MAX, &mut context.out).map_err(|error| failed(": read error: ", error))?;
    let graph = Graph::parse(input.buffered());
    print(graph.ok_or_else(|| fatal!(label, ": input contains an odd number of tokens"))?, label, context)
}

/// Prints each name once it has no predecessor left. Where none is free, it breaks a loop.
fn print(mut graph: Graph<'_>, label: &[u8], context: &mut Context<'_>) -> Result<(), Exit> {
    let mut free = VecDeque::from(graph.sorted_nodes(|node| !graph.has_predecessor(node)));
    let mut finder = None;
    for _ in 0..graph.node_count() {
        let node = loop {
            if let Some(node) = free.pop_front() {
                break node;
            }
            let (nodes, edge) = finder.get_or_insert_with(|| LoopFinder::new(&graph)).next_loop(&graph);
            let mut report = message!(label, ": input contains a loop:");
            nodes
                .iter()
                .for_each(|&node| report.extend(message!("\n", process::name(), ": ", graph.name(node))));
            context.error(&report)?;
            free.extend(graph.remove_edge(edge));
        };
        context.out.write(graph.name(node))?;
        context.out.write(b"\n")?;
        free.extend(graph.edges_from(node).filter_map(|edge| graph.remove_edge(edge)));
    }
    Ok(())
}
