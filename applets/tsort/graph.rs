//! The names and the pairs, as a directed graph from which edges are removed.

use std::ops::Range;

use pipebox::memory;

use crate::common::line_table::{LineHasher, LineTable};

/// A name's number, in the order of first appearance.
pub type Node = u32;
/// A pair's number. Those that start at one node are neighbours, with the last given first.
pub type Edge = u32;

/// In place of the target of an edge that is gone.
const REMOVED: Node = Node::MAX;

/// The graph. A pair that is given twice is two edges.
pub struct Graph<'a> {
    names: Vec<&'a [u8]>,
    /// Where each node's edges start, and then the number of edges.
    first_edges: Vec<Edge>,
    targets: Vec<Node>,
    /// For each node, how many edges still lead to it.
    predecessors: Vec<u32>,
}

impl<'a> Graph<'a> {
    /// `None` if the last name has no partner.
    pub fn parse(text: &'a [u8]) -> Option<Self> {
        let hasher = LineHasher::random();
        let mut table = LineTable::new(&hasher);
        let mut names: Vec<&[u8]> = Vec::new();
        let words = text.split(|byte| matches!(byte, b' ' | b'\t' | b'\n')).filter(|word| !word.is_empty());
        let mut nodes = words.map(|word| {
            // GNU tsort's names are C strings.
            let name = &word[..word.iter().position(|&byte| byte == 0).unwrap_or(word.len())];
            let fingerprint = hasher.fingerprint(name, name.len());
            table.finder().find(&fingerprint, |node| names[node] == name).unwrap_or_else(|slot| {
                table.insert(slot, &fingerprint);
                names.push(name);
                names.len() - 1
            }) as Node
        });
        let mut pairs = Vec::new();
        while let Some(from) = nodes.next() {
            let to = nodes.next()?;
            if from != to {
                pairs.push((from, to));
            }
        }
        Some(Self::new(names, &pairs))
    }

    fn new(names: Vec<&'a [u8]>, pairs: &[(Node, Node)]) -> Self {
        if names.len().max(pairs.len()) >= REMOVED as usize {
            memory::exhausted();
        }
        let mut first_edges = vec![0; names.len() + 1];
        let mut predecessors = vec![0; names.len()];
        for &(from, to) in pairs {
            first_edges[from as usize] += 1;
            predecessors[to as usize] += 1;
        }
        // Each count becomes the end of its node's edges, which are then filled in from there to their start.
        (1..first_edges.len()).for_each(|node| first_edges[node] += first_edges[node - 1]);
        let mut targets = vec![REMOVED; pairs.len()];
        for &(from, to) in pairs {
            first_edges[from as usize] -= 1;
            targets[first_edges[from as usize] as usize] = to;
        }
        Self { names, first_edges, targets, predecessors }
    }

    pub fn node_count(&self) -> Node {
        self.names.len() as Node
    }

    pub fn name(&self, node: Node) -> &'a [u8] {
        self.names[node as usize]
    }

    pub fn has_predecessor(&self, node: Node) -> bool {
        self.predecessors[node as usize] > 0
    }

    /// The nodes that pass `test`, in the byte order of their names.
    pub fn sorted_nodes(&self, test: impl Fn(Node) -> bool) -> Vec<Node> {
        let mut nodes: Vec<Node> = (0..self.node_count()).filter(|&node| test(node)).collect();
        self.sort(&mut nodes);
        nodes
    }

    fn sort(&self, nodes: &mut [Node]) {
        nodes.sort_unstable_by_key(|&node| self.name(node));
    }

    /// With those that have been removed.
    pub fn edges_from(&self, node: Node) -> Range<Edge> {
        self.first_edges[node as usize]..self.first_edges[node as usize + 1]
    }

    /// `None` once the edge has been removed.
    pub fn target(&self, edge: Edge) -> Option<Node> {
        Some(self.targets[edge as usize]).filter(|&target| target != REMOVED)
    }

    /// Removes `edge`, unless it is gone. Returns its target if that now has no predecessor.
    pub fn remove_edge(&mut self, edge: Edge) -> Option<Node> {
        let target = self.target(edge)?;
        self.targets[edge as usize] = REMOVED;
        self.predecessors[target as usize] -= 1;
        (!self.has_predecessor(target)).then_some(target)
    }
}
