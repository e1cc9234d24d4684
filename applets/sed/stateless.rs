//! Finds out whether, from the current line on, a program treats each line by itself.
//!
//! Many do only after their first lines: `1d;s/a/b/` has a line number, which from the second line on selects
//! nothing. The last line is left out, so that `$` is known to be false.

use super::ranges::RangeState;
use super::script::{Action, Address, Command, PatternRef, Program, RangeEnd, Selector};

/// The lines that a command applies to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    All,
    /// Those that match the pattern with this index, or with `is_negated` the others.
    Matching {
        pattern: usize,
        is_negated: bool,
    },
}

/// What is left of a program that keeps no state from here on.
pub struct Stateless<'a> {
    /// The commands that can still act.
    pub commands: Vec<(Reach, &'a Action)>,
    /// Whether the last line must be known, and be left to the interpreter.
    pub minds_last_line: bool,
}

impl<'a> Stateless<'a> {
    /// `None` if the lines after `line_number` may depend on one another, on their numbers, or on the outside.
    pub fn of(program: &'a Program, ranges: &[RangeState], line_number: u64) -> Option<Self> {
        let mut stateless = Self { commands: Vec::new(), minds_last_line: false };
        let mut index = 0;
        while let Some(command) = program.commands.get(index) {
            let reach = stateless.reach_of(command, ranges[index], line_number)?;
            index += 1;
            match (reach, &command.action) {
                (Some(reach), action) if is_stateless(action) => stateless.commands.push((reach, action)),
                (Some(_), _) => return None,
                (None, &Action::Block(end)) => {
                    // A jump may lead into the block.
                    if program.commands[index..end]
                        .iter()
                        .any(|inner| matches!(inner.action, Action::Label(_)))
                    {
                        return None;
                    }
                    index = end + 1;
                }
                (None, _) => {}
            }
        }
        Some(stateless)
    }

    /// The inner `None` means no line, and the outer that it depends on more than the line's text.
    fn reach_of(&mut self, command: &Command, range: RangeState, line_number: u64) -> Option<Option<Reach>> {
        let selects = match (command.selector, range) {
            (Selector::All | Selector::One(Address::Any), _) => true,
            (Selector::One(Address::Pattern(PatternRef::Index(pattern))), _) => {
                return Some(Some(Reach::Matching { pattern, is_negated: command.is_negated }));
            }
            (Selector::One(Address::Line(number)), _) if number <= line_number => false,
            (Selector::Range(Address::Line(_), _), RangeState::After) => false,
            (Selector::Range(_, RangeEnd::At(Address::Last)), RangeState::Within(_)) => {
                self.minds_last_line = true;
                true
            }
            (Selector::One(Address::Last), _) | (Selector::Range(Address::Last, _), RangeState::Before) => {
                self.minds_last_line = true;
                false
            }
            _ => return None,
        };
        Some((selects != command.is_negated).then_some(Reach::All))
    }
}

fn is_stateless(action: &Action) -> bool {
    match action {
        Action::Substitute(substitution) => !substitution.executes && substitution.file.is_none(),
        Action::Block(_)
        | Action::EndOfBlock
        | Action::Label(_)
        | Action::Jump { .. }
        | Action::Transliterate(_)
        | Action::Append(_)
        | Action::Insert(_)
        | Action::Change(_)
        | Action::Delete
        | Action::DeleteFirstLine
        | Action::Clear
        | Action::Print
        | Action::PrintFirstLine
        | Action::List(_) => true,
        _ => false,
    }
}
