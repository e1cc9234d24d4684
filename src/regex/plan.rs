//! Chooses a fingerprint for a pattern, by how common its bytes are in a sample of the text.
//!
//! No table of letter frequencies is built in, so every script and every kind of file gets a fitting choice.

use super::alphabet::Sets;
use super::ast::{Look, Node};
use super::charset::Unit;
use super::contractions;
use super::fingerprint::{Branch, Fingerprint, MOST_OFFSET, Probe, Proof, Test};
use crate::simd::LANES;
use crate::simd::byte_ops::ByteSet;

/// Each branch is a pass over the text. With more, a DFA is as quick.
const MOST_BRANCHES: usize = 8;
/// The longest run, in characters. Four bytes for each still fit a probe's reach.
const LONGEST_RUN: usize = 15;
/// Of the runs that a long pattern needs, this many are weighed.
const MOST_CHOICES: usize = 16;

/// Rough costs in cycles: of a pass and of a probe for one block, of a wrong guess at a branch, of judging one
/// line and one byte of it, and of one byte through a DFA's table.
const PASS: f32 = 2.0;
const BYTE_PROBE: f32 = 1.5;
const SET_PROBE: f32 = 4.0;
const MISPREDICTION: f32 = 25.0;
const JUDGED_LINE: f32 = 100.0;
const JUDGED_BYTE: f32 = 4.0;
const TABLE_BYTE: f32 = 1.5;

/// One step of a run.
#[derive(Clone, Copy, Debug)]
enum Atom {
    /// By its index among the pattern's sets.
    Set(usize),
    Look(Look),
}

/// Runs of atoms, of which a match holds at least one.
type Runs = Vec<Vec<Atom>>;

/// What every match of some pattern holds.
#[derive(Debug)]
enum Need {
    Runs(Runs),
    /// All of these. With none, nothing is known.
    All(Vec<Need>),
    Any(Vec<Need>),
}

/// What a pattern's fingerprints can be made of.
#[derive(Debug)]
pub struct Planner {
    /// The runs that are the whole pattern, if it is no more than that.
    whole: Option<Runs>,
    need: Need,
}

impl Planner {
    /// With `may_prove`, a fingerprint may decide that a line matches. Otherwise it only rules lines out.
    pub fn new(node: &Node, sets: &Sets, may_prove: bool) -> Self {
        let whole = as_runs(node, sets).filter(|_| may_prove);
        Self { whole, need: need_of(node, sets) }
    }

    /// The cheapest fingerprint for text like `sample`. `None` if the next engine is quicker by itself.
    /// That one is a DFA, or with `is_next_slow` anything else.
    pub fn plan(&self, sets: &Sets, sample: &[u8], is_next_slow: bool) -> Option<Fingerprint> {
        let weigher = Weigher::new(sets, sample, if is_next_slow { 20.0 } else { 1.0 });
        let whole = self.whole.as_ref().and_then(|runs| weigher.of_runs(runs, Proof::Always));
        let best = cheapest(whole.into_iter().chain(weigher.of_need(&self.need)))?;
        let alone = if is_next_slow { weigher.judging_all() } else { TABLE_BYTE * LANES as f32 };
        // A short text is not worth building a DFA for.
        let is_short = sample.len() < 1 << 10;
        (is_short || best.cost < alone).then(|| best.into_fingerprint())
    }
}

/// The runs that `node` matches, if they are few and short.
fn as_runs(node: &Node, sets: &Sets) -> Option<Runs> {
    match node {
        Node::Set(set) => Some(vec![vec![Atom::Set(sets.index_of(set))]]),
        Node::Look(look) => Some(vec![vec![Atom::Look(*look)]]),
        Node::Group(_, node) => as_runs(node, sets),
        Node::Concat(nodes) => {
            nodes.iter().try_fold(vec![Vec::new()], |runs, node| join(&runs, &as_runs(node, sets)?))
        }
        Node::Alternation(nodes) if nodes.len() <= MOST_BRANCHES => {
            let mut runs = Runs::new();
            for node in nodes {
                runs.extend(as_runs(node, sets)?);
            }
            (runs.len() <= MOST_BRANCHES).then_some(runs)
        }
        Node::Repeat { node, min, max: Some(max) } if *max as usize <= LONGEST_RUN => {
            let once = as_runs(node, sets)?;
            let mut repeated = vec![Vec::new()];
            let mut runs = Runs::new();
            for count in 0..=*max {
                if count > 0 {
                    repeated = join(&repeated, &once)?;
                }
                if count >= *min {
                    runs.extend(repeated.iter().cloned());
                }
            }
            (runs.len() <= MOST_BRANCHES).then_some(runs)
        }
        Node::Alternation(_) | Node::Repeat { .. } | Node::BackReference(_) => None,
    }
}

/// Each of `first` followed by each of `second`, if those are few and short.
fn join(first: &Runs, second: &Runs) -> Option<Runs> {
    let longest = |runs: &Runs| runs.iter().map(Vec::len).max().unwrap_or(0);
    if first.len() * second.len() > MOST_BRANCHES || longest(first) + longest(second) > LONGEST_RUN {
        return None;
    }
    Some(first.iter().flat_map(|start| second.iter().map(move |end| [&start[..], end].concat())).collect())
}

fn need_of(node: &Node, sets: &Sets) -> Need {
    match node {
        Node::Group(_, node) | Node::Repeat { node, min: 1.., .. } => need_of(node, sets),
        Node::Alternation(nodes) if nodes.len() <= MOST_BRANCHES => {
            Need::Any(nodes.iter().map(|node| need_of(node, sets)).collect())
        }
        Node::Set(_) | Node::Concat(_) => need_of_steps(&node.steps(), sets),
        _ => Need::All(Vec::new()),
    }
}

fn need_of_steps(steps: &[&Node], sets: &Sets) -> Need {
    let mut needs = Vec::new();
    // The runs that end here. They do not fork, since a fork would cost a pass for little gain.
    let mut open = vec![Vec::new()];
    for &step in steps {
        if needs.len() >= MOST_CHOICES {
            break;
        }
        // `ab+c` needs `ab`, and also `bc`.
        let (once, is_repeated) = match step {
            Node::Repeat { node, min: 1.., .. } => (&**node, true),
            _ => (step, false),
        };
        let Some(runs) = as_runs(once, sets).filter(|runs| runs.len() == 1) else {
            needs.push(Need::Runs(std::mem::replace(&mut open, vec![Vec::new()])));
            needs.push(need_of(step, sets));
            continue;
        };
        match join(&open, &runs) {
            Some(joined) if !is_repeated => open = joined,
            joined => {
                needs.push(Need::Runs(joined.unwrap_or(open)));
                open = runs;
            }
        }
    }
    needs.push(Need::Runs(open));
    Need::All(needs)
}

/// A fingerprint in the making, with its cost in cycles for one block.
struct Choice {
    branches: Vec<Branch>,
    blind_spots: [bool; 256],
    proof: Proof,
    cost: f32,
}

impl Choice {
    fn add(&mut self, other: Self) {
        self.branches.extend(other.branches);
        self.blind_spots = std::array::from_fn(|byte| self.blind_spots[byte] || other.blind_spots[byte]);
        self.proof = self.proof.min(other.proof);
        self.cost += other.cost;
    }

    fn into_fingerprint(self) -> Fingerprint {
        let has_blind_spots = self.blind_spots.contains(&true);
        let blind_spots = has_blind_spots.then(|| ByteSet::new(|byte| self.blind_spots[usize::from(byte)]));
        Fingerprint { branches: self.branches, blind_spots, proof: self.proof }
    }
}

fn cheapest(choices: impl Iterator<Item = Choice>) -> Option<Choice> {
    choices.min_by(|one, other| one.cost.total_cmp(&other.cost))
}

/// All of `choices` in one, if each exists and they have few enough branches.
fn together(mut choices: impl Iterator<Item = Option<Choice>>) -> Option<Choice> {
    let mut all = choices.next()??;
    for choice in choices {
        all.add(choice?);
    }
    (all.branches.len() <= MOST_BRANCHES).then_some(all)
}

/// The bytes that may stand at each offset of a run.
struct Layout {
    /// The first is the byte before the run. `None` allows any.
    bytes: Vec<Option<[bool; 256]>>,
    blind_spots: [bool; 256],
    proof: Proof,
}

/// The judge of what fingerprints would cost on one kind of text.
struct Weigher<'a> {
    sets: &'a Sets,
    /// The share of the text that each byte makes up. None is taken to be 0.
    shares: [f32; 256],
    line_len: f32,
    /// How many times as much as a DFA the next engine costs.
    slowness: f32,
}

impl<'a> Weigher<'a> {
    fn new(sets: &'a Sets, sample: &[u8], slowness: f32) -> Self {
        let mut counts = [0_u32; 256];
        sample.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        let len = sample.len() as f32 + 1.0;
        // A byte that the sample lacks is rarer still if the sample is all ASCII and the byte is not.
        let unseen = |byte: usize| if byte >= 0x80 { 0.002 } else { 0.2 };
        let shares = std::array::from_fn(|byte| (counts[byte] as f32).max(unseen(byte)) / len);
        let line_len = len / (counts[usize::from(sets.syntax.terminator)] + 1) as f32;
        Self { sets, shares, line_len, slowness }
    }

    fn share_of(&self, bytes: &[bool; 256]) -> f32 {
        self.shares
            .iter()
            .zip(bytes)
            .map(|(share, &is_in)| if is_in { *share } else { 0.0 })
            .sum::<f32>()
            .min(1.0)
    }

    /// The cost for one block of having the next engine judge every line.
    fn judging_all(&self) -> f32 {
        self.slowness * LANES as f32 * (JUDGED_LINE / self.line_len + JUDGED_BYTE)
    }

    /// The same for the lines that hold something with this `share` of the positions.
    fn judging(&self, share: f32) -> f32 {
        self.judging_all() * (share * self.line_len).min(1.0)
    }

    fn of_need(&self, need: &Need) -> Option<Choice> {
        match need {
            Need::Runs(runs) => {
                let whole = self.of_runs(runs, Proof::None);
                let [run] = &runs[..] else { return whole };
                // A set with characters of several lengths is a blind spot, except at the end of a run.
                let is_open = |&atom: &Atom| self.is_open(atom);
                let parts = run
                    .split_inclusive(is_open)
                    .chain(run.split(is_open))
                    .filter(|part| part.len() < run.len());
                cheapest(whole.into_iter().chain(parts.filter_map(|part| self.of_run(part, Proof::None))))
            }
            Need::All(needs) => cheapest(needs.iter().filter_map(|need| self.of_need(need))),
            Need::Any(needs) => together(needs.iter().map(|need| self.of_need(need))),
        }
    }

    fn is_open(&self, atom: Atom) -> bool {
        let Sets { all, syntax, characters, .. } = self.sets;
        matches!(atom, Atom::Set(index) if !characters.is_single_byte() && all[index].enumerate(syntax, *characters).is_none())
    }

    fn of_runs(&self, runs: &Runs, proof: Proof) -> Option<Choice> {
        together(runs.iter().map(|run| self.of_run(run, proof)))
    }

    /// `proof` is the most that a hit can prove.
    fn of_run(&self, run: &[Atom], proof: Proof) -> Option<Choice> {
        let layout = self.lay_out(run, proof)?;
        let tests =
            layout.bytes.iter().enumerate().filter_map(|(offset, bytes)| Some((offset, bytes.as_ref()?)));
        let mut probes: Vec<(f32, Probe)> = tests
            .map(|(offset, bytes)| (self.share_of(bytes), Probe { offset, test: test_of(bytes) }))
            .collect();
        if probes.is_empty() {
            // An empty run is in every line, and so is a terminator.
            let terminator = self.terminator();
            probes.push((self.share_of(&terminator), Probe { offset: 1, test: test_of(&terminator) }));
        }
        probes.sort_by(|one, other| one.0.total_cmp(&other.0));
        let mut share = 1.0;
        let mut probing = PASS;
        let mut best = (f32::MAX, 0);
        for (index, (probe_share, probe)) in probes.iter().enumerate() {
            // Neighbouring bytes are far from independent, so a later probe rules out less than its share says.
            share *= if index == 0 { *probe_share } else { (probe_share * 2.5).min(probe_share.sqrt()) };
            probing += if matches!(probe.test, Test::Byte(_)) { BYTE_PROBE } else { SET_PROBE };
            let is_last = index + 1 == probes.len();
            let cost = probing + if is_last { 0.0 } else { MISPREDICTION * (share * LANES as f32).min(1.0) };
            if cost < best.0 {
                best = (cost, index + 1);
            }
        }
        let (probing, eager) = best;
        let non_ascii = self.share_of(&std::array::from_fn(|byte| byte >= 0x80));
        let judging = match layout.proof {
            Proof::None => self.judging(share),
            Proof::IfAscii => self.judging(share) * (non_ascii * self.line_len).min(1.0),
            Proof::Always => 0.0,
        };
        Some(Choice {
            branches: vec![Branch { probes: probes.into_iter().map(|(_, probe)| probe).collect(), eager }],
            cost: probing + judging + self.judging(self.share_of(&layout.blind_spots)),
            blind_spots: layout.blind_spots,
            proof: layout.proof,
        })
    }

    /// `None` if the run cannot be looked for.
    fn lay_out(&self, run: &[Atom], proof: Proof) -> Option<Layout> {
        let mut layout = Layout { bytes: vec![None], blind_spots: [false; 256], proof };
        let is_set = |atom: &Atom| matches!(atom, Atom::Set(_));
        let set_count = run.iter().filter(|atom| is_set(atom)).count();
        let mut sets_before = 0;
        // What assertions allow of the byte after the run.
        let mut after = None;
        for &atom in run {
            match atom {
                Atom::Set(index) => {
                    sets_before += 1;
                    self.lay_out_set(
                        index,
                        sets_before == 1 && layout.bytes[0].is_none(),
                        sets_before == set_count,
                        run,
                        &mut layout,
                    )?;
                }
                Atom::Look(look) => {
                    let edge = |atom: Option<&Atom>| atom.is_some_and(|&atom| self.is_all_words(atom));
                    let (side, bytes) = match look {
                        Look::LineStart if sets_before == 0 => (&mut layout.bytes[0], self.terminator()),
                        Look::LineEnd if sets_before == set_count => (&mut after, self.terminator()),
                        Look::NoWordBefore if sets_before == 0 => (&mut layout.bytes[0], self.non_words()),
                        Look::NoWordAfter if sets_before == set_count => (&mut after, self.non_words()),
                        Look::WordStart | Look::WordBoundary
                            if sets_before == 0 && edge(run.iter().find(|it| is_set(it))) =>
                        {
                            (&mut layout.bytes[0], self.non_words())
                        }
                        Look::WordEnd | Look::WordBoundary
                            if sets_before == set_count && edge(run.iter().rfind(|it| is_set(it))) =>
                        {
                            (&mut after, self.non_words())
                        }
                        _ => {
                            layout.proof = Proof::None;
                            continue;
                        }
                    };
                    if bytes[0x80] && !self.sets.characters.is_single_byte() {
                        layout.proof = layout.proof.min(Proof::IfAscii);
                    }
                    *side =
                        Some(side.map_or(bytes, |earlier| {
                            std::array::from_fn(|byte| earlier[byte] && bytes[byte])
                        }));
                }
            }
        }
        layout.bytes.push(after);
        (layout.bytes.len() <= MOST_OFFSET + 1).then_some(layout)
    }

    fn lay_out_set(
        &self,
        index: usize,
        is_first: bool,
        is_last: bool,
        run: &[Atom],
        layout: &mut Layout,
    ) -> Option<()> {
        let Sets { all, syntax, characters, plain_members, minds_contractions, .. } = self.sets;
        if *minds_contractions && all[index].may_take_contractions() && contractions::has_plain_pairs() {
            return None;
        }
        let mut bytes = plain_members[index];
        if characters.is_single_byte() {
            layout.bytes.push(Some(bytes));
            return Some(());
        }
        let Some(units) = all[index].enumerate(syntax, *characters) else {
            // At an end of the run, any byte of a longer character will do. Elsewhere, such a character shifts the rest.
            let is_at_an_end = is_first || (is_last && matches!(run.last(), Some(Atom::Set(_))));
            bytes[0x80..].fill(is_at_an_end);
            if !is_at_an_end || (*minds_contractions && all[index].may_take_contractions()) {
                layout.blind_spots[0x80..].fill(true);
            }
            layout.proof = layout.proof.min(Proof::IfAscii);
            layout.bytes.push(Some(bytes));
            return Some(());
        };
        let encode = |&unit: &Unit| {
            let mut encoded = Vec::new();
            characters.encode(unit, &mut encoded);
            encoded
        };
        let encodings: Vec<Vec<u8>> =
            units.iter().map(encode).filter(|it| *it != [syntax.terminator]).collect();
        let len = encodings.iter().map(Vec::len).min()?;
        let start = layout.bytes.len();
        layout.bytes.resize(start + len, Some([false; 256]));
        for encoding in &encodings {
            if encoding.len() > len {
                layout.blind_spots[usize::from(encoding[0])] = true;
                continue;
            }
            for (allowed, &byte) in layout.bytes[start..].iter_mut().flatten().zip(encoding) {
                allowed[usize::from(byte)] = true;
            }
        }
        // The bytes of two characters can be mixed into a third, and an invalid byte can be part of a valid character.
        let forks =
            layout.bytes[start..].iter().flatten().filter(|it| it.iter().filter(|&&is_in| is_in).count() > 1);
        if forks.count() > 1 || units.iter().any(|unit| matches!(unit, Unit::Invalid(_))) {
            layout.proof = layout.proof.min(Proof::IfAscii);
        }
        Some(())
    }

    fn terminator(&self) -> [bool; 256] {
        std::array::from_fn(|byte| byte == usize::from(self.sets.syntax.terminator))
    }

    /// The bytes that may be part of something other than a word character.
    fn non_words(&self) -> [bool; 256] {
        let characters = self.sets.characters;
        std::array::from_fn(|byte| {
            byte >= characters.plain_bytes() || !characters.is_word(Unit::Character(byte as u32))
        })
    }

    fn is_all_words(&self, atom: Atom) -> bool {
        let Sets { all, syntax, characters, .. } = self.sets;
        let Atom::Set(index) = atom else { return false };
        all[index]
            .enumerate(syntax, *characters)
            .is_some_and(|units| units.iter().all(|&unit| characters.is_word(unit)))
    }
}

fn test_of(bytes: &[bool; 256]) -> Test {
    let mut members = (0..=u8::MAX).filter(|&byte| bytes[usize::from(byte)]);
    match (members.next(), members.next()) {
        (Some(only), None) => Test::Byte(only),
        _ => Test::Set(Box::new(ByteSet::new(|byte| bytes[usize::from(byte)]))),
    }
}
