//! Passes on, in bulk, the lines on which no command can act.
//!
//! Until a command acts, the pattern space is the line as it was read. So the patterns of the outermost commands can
//! be searched for in many lines at once, and only the lines that they select need a cycle.

use memchr::memrchr;
use pipebox::regex::{PatternCache, SearchError, Selection};
use pipebox::sys::tuning;

use super::interpreter::{Ending, Interpreter, search_failed};
use super::lines::Lines;
use super::ranges::RangeState;
use super::script::{Action, Address, PatternRef, Program, Selector};
use crate::common::cli::Exit;

/// Each pattern is a pass over the text, and has masks and symbols of its own.
pub const MOST_PATTERNS: usize = 32;
/// Less text is interpreted sooner than it is searched as a whole.
pub const WORTH_BULK: usize = 4 << 10;
/// The most text that is searched at once.
const LARGEST_WINDOW: usize = 128 << 10;

/// What can make one of a program's outermost commands act.
#[derive(Default)]
pub struct Triggers {
    /// Each pattern's index, and whether the lines that do not match it are the ones.
    patterns: Vec<(usize, bool)>,
    /// Line numbers and steps, each with the index of its command.
    numbers: Vec<(usize, Address)>,
    /// The commands with a range. While one has begun, every line needs a cycle.
    ranges: Vec<usize>,
}

impl Triggers {
    /// `None` if a command may act on any line.
    pub fn of(program: &Program) -> Option<Self> {
        let mut triggers = Self::default();
        let mut index = 0;
        while let Some(command) = program.commands.get(index) {
            let address = match (command.selector, &command.action) {
                (_, Action::Label(_) | Action::EndOfBlock) => None,
                // No substitution has been made yet.
                (Selector::All, Action::Jump { condition: Some(true), .. }) => None,
                (Selector::All, Action::Substitute(substitution)) => {
                    Some(Address::Pattern(substitution.pattern))
                }
                (Selector::All, _) => return None,
                (Selector::One(address), _) => Some(address),
                (Selector::Range(..), _) if command.is_negated => return None,
                (Selector::Range(start, _), _) => {
                    triggers.ranges.push(index);
                    Some(start)
                }
            };
            match address {
                None => {}
                Some(Address::Pattern(PatternRef::Index(pattern))) => {
                    triggers.patterns.push((pattern, command.is_negated))
                }
                _ if command.is_negated => return None,
                // The last line is never passed on.
                Some(Address::Last) => {}
                Some(address @ (Address::Line(_) | Address::Every { .. })) => {
                    triggers.numbers.push((index, address))
                }
                Some(Address::Any | Address::Pattern(PatternRef::Last)) => return None,
            }
            index = if let Action::Block(end) = command.action { end } else { index + 1 };
        }
        let takes_lines = |&(pattern, _): &(usize, bool)| program.patterns[pattern].compiled.takes_lines();
        let is_worth_it =
            triggers.patterns.len() <= MOST_PATTERNS && triggers.patterns.iter().all(takes_lines);
        (is_worth_it && !program.needs_every_cycle()).then_some(triggers)
    }

    /// How many lines after the one with this `number` no line number can select.
    #[inline]
    fn lines_without_number(&self, number: u64, ranges: &[RangeState]) -> u64 {
        let next = number + 1;
        let distance = |&(index, address): &(usize, Address)| match address {
            Address::Line(wanted) if wanted >= next => wanted - next,
            // A range whose first line has been passed over starts at the next that reaches its command.
            Address::Line(_) if ranges[index] == RangeState::Before && self.ranges.contains(&index) => 0,
            Address::Every { first, .. } if first >= next => first - next,
            Address::Every { first, step } => (step - (next - first) % step) % step,
            _ => u64::MAX,
        };
        self.numbers.iter().map(distance).min().unwrap_or(u64::MAX)
    }
}

/// The lines of a stretch of the input that the triggers' patterns select.
#[derive(Default)]
pub struct Window {
    /// As offsets of the lines' supply.
    start: u64,
    end: u64,
    /// Whether the stretch has been searched. If not, each of its lines gets a cycle.
    is_searched: bool,
    selected: Selection,
    of_one_pattern: Selection,
}

impl Window {
    /// Must be called for each new supply of lines.
    pub fn forget(&mut self) {
        self.end = 0;
    }

    /// Moves on to the lines in `buffered`, which starts at `offset`, except for the last.
    fn move_to(
        &mut self,
        buffered: &[u8],
        offset: u64,
        triggers: &Triggers,
        program: &Program,
        caches: &mut [PatternCache],
    ) -> Result<(), SearchError> {
        let terminator = program.settings.terminator;
        let most = buffered.len().saturating_sub(1).min(tuning::shrunk_in_tests(LARGEST_WINDOW));
        let text = &buffered[..memrchr(terminator, &buffered[..most]).map_or(0, |end| end + 1)];
        self.start = offset;
        self.end = offset + text.len() as u64;
        self.is_searched = text.len() >= tuning::shrunk_in_tests(WORTH_BULK);
        if !self.is_searched {
            return Ok(());
        }
        if triggers.patterns.is_empty() {
            self.selected.reset(text, terminator);
        }
        for (count, &(pattern, is_negated)) in triggers.patterns.iter().enumerate() {
            program.patterns[pattern].compiled.select(
                text,
                &mut caches[pattern],
                &mut self.of_one_pattern,
            )?;
            if is_negated {
                self.of_one_pattern.invert();
            }
            if count == 0 {
                std::mem::swap(&mut self.selected, &mut self.of_one_pattern);
            } else {
                self.selected.add(&self.of_one_pattern);
            }
        }
        Ok(())
    }
}

/// Runs cycles until the offset of the lines has reached `limit`, and leaves out those that the `triggers` rule out.
pub fn run_until<'pool, L: Lines<'pool>>(
    interpreter: &mut Interpreter<'_, '_, '_, L>,
    limit: u64,
    triggers: Option<&Triggers>,
    window: &mut Window,
) -> Result<Ending, Exit> {
    while interpreter.lines.offset() < limit {
        if let Some(triggers) = triggers {
            pass_on(interpreter, triggers, window)?;
        }
        match interpreter.run_cycle()? {
            Ending::Cycle => {}
            ending => return Ok(ending),
        }
    }
    Ok(Ending::Cycle)
}

/// Passes on the next lines that need no cycle. At least one line follows them.
#[inline]
fn pass_on<'pool, L: Lines<'pool>>(
    interpreter: &mut Interpreter<'_, '_, '_, L>,
    triggers: &Triggers,
    window: &mut Window,
) -> Result<(), Exit> {
    let Interpreter { program, state, lines, out, .. } = interpreter;
    if triggers.ranges.iter().any(|&index| state.ranges[index].is_within()) {
        return Ok(());
    }
    let most = triggers.lines_without_number(state.line_number, &state.ranges);
    if most == 0 {
        return Ok(());
    }
    if lines.offset() >= window.end {
        window
            .move_to(lines.buffered(), lines.offset(), triggers, program, &mut state.caches)
            .map_err(search_failed)?;
    }
    if !window.is_searched {
        return Ok(());
    }
    let terminator = program.settings.terminator;
    let start = (lines.offset() - window.start) as usize;
    let (end, count) = window.selected.unselected_from(start, most);
    if count > 0 && !program.settings.is_quiet {
        state.line_end.supply(terminator, out)?;
        out.write(&lines.buffered()[..end - start])?;
    }
    lines.consume(end - start);
    state.line_number += count;
    Ok(())
}
