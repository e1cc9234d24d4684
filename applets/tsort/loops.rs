//! Finds the loops that GNU tsort reports, in its order.
//!
//! A walk starts at the first name that is left, and goes against the edges. Of a name's predecessors it takes the
//! next in byte order, or else the first. It ends at a name that it has moved to before. Breaking that loop leaves
//! the earlier steps as a new walk would take them, so they are kept, and many loops cost no more than their report.

use std::collections::BTreeSet;

use super::graph::{Edge, Graph, Node};

/// A name's place in byte order, among those that were left at the first loop.
type Rank = u32;

/// The walk so far, and what it needs to go on.
pub struct LoopFinder {
    /// The node of each rank.
    nodes: Vec<Node>,
    /// Each edge as its target, its source and its number. Removed ones are dropped when the walk meets them.
    edges: BTreeSet<(Rank, Rank, Edge)>,
    /// Where the walk starts. No earlier name is left.
    start: Rank,
    /// The names that the walk has moved to.
    path: Vec<Rank>,
    /// For each rank, whether it is in `path`.
    is_on_path: Vec<bool>,
}

impl LoopFinder {
    pub fn new(graph: &Graph<'_>) -> Self {
        let nodes = graph.sorted_nodes(|node| graph.has_predecessor(node));
        let mut ranks = vec![0; graph.node_count() as usize];
        nodes.iter().zip(0..).for_each(|(&node, rank)| ranks[node as usize] = rank);
        let mut edges = BTreeSet::new();
        for (&node, source) in nodes.iter().zip(0..) {
            for edge in graph.edges_from(node) {
                edges.extend(graph.target(edge).map(|target| (ranks[target as usize], source, edge)));
            }
        }
        Self { is_on_path: vec![false; nodes.len()], nodes, edges, start: 0, path: Vec::new() }
    }

    /// The nodes of a loop in the order of its edges, and the edge from the last to the first, which the caller
    /// must remove. Some names must be left, and each must have a predecessor.
    pub fn next_loop(&mut self, graph: &Graph<'_>) -> (Vec<Node>, Edge) {
        let is_left = |finder: &Self, rank: Rank| graph.has_predecessor(finder.nodes[rank as usize]);
        // A name is printed only after its predecessor, so those that are gone are the end of the path.
        while self.path.last().is_some_and(|&last| !is_left(self, last)) {
            self.step_back();
        }
        while !is_left(self, self.start) {
            self.start += 1;
        }
        loop {
            let current = self.path.last().copied().unwrap_or(self.start);
            let (next, edge) = self.predecessor(current, graph);
            if !std::mem::replace(&mut self.is_on_path[next as usize], true) {
                self.path.push(next);
                continue;
            }
            let before_next = self.path.iter().rev().take_while(|&&rank| rank != next);
            let nodes = before_next.chain([&next]).map(|&rank| self.nodes[rank as usize]).collect();
            // The edge to be removed was the walk's first step too.
            while current == self.start && !self.path.is_empty() {
                self.step_back();
            }
            return (nodes, edge);
        }
    }

    fn step_back(&mut self) {
        if let Some(last) = self.path.pop() {
            self.is_on_path[last as usize] = false;
        }
    }

    /// The predecessor that the walk takes from `rank`, and the edge from it that was given last.
    fn predecessor(&mut self, rank: Rank, graph: &Graph<'_>) -> (Rank, Edge) {
        loop {
            let first_from = |source: Rank| self.edges.range((rank, source, 0)..(rank + 1, 0, 0)).next();
            let &entry @ (_, source, edge) =
                first_from(rank).or_else(|| first_from(0)).expect("a name that is left has a predecessor");
            if graph.target(edge).is_some() {
                return (source, edge);
            }
            self.edges.remove(&entry);
        }
    }
}
