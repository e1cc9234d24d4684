//! `--pick`, `--csv` and `--header`: the ways of cutting that look at the start of each input first.

use std::ops::Range;

use pipebox::input::Input;
use pipebox::output::Output;

use super::fields::Fields;
use super::heading::Heading;
use super::items::Item;
use super::layout::{Choice, Layout};
use super::options::{Options, Selection};
use super::pick::Picker;
use super::split::{Delimiter, Splitter, State};
use crate::common::cli::{Context, Exit};
use crate::common::csv::{self, Names, Preamble, Quoting};

/// A cutter of one table after another, whose output is a single table.
pub struct Tables<'a> {
    options: &'a Options<'a>,
    /// As the options have it. A CSV file may turn out to have another delimiter.
    splitter: Splitter<'a>,
    selection: Selection,
    /// That of `-O`, or else the first table's delimiter.
    output_delimiter: Option<Vec<u8>>,
    /// Under `--header`, the names that have been printed.
    printed_names: Option<Names>,
}

impl<'a> Tables<'a> {
    pub fn new(options: &'a Options<'a>, splitter: Splitter<'a>, selection: Selection) -> Self {
        let output_delimiter = options.output_delimiter.map(<[u8]>::to_vec);
        Self { options, splitter, selection, output_delimiter, printed_names: None }
    }

    pub fn cut(&mut self, input: &mut Input<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
        let options = self.options;
        let mut state = State::default();
        let found = self.find_delimiter(input, &mut context.out, &mut state)?.map(|byte| [byte]);
        let delimiter = found.as_ref().map_or(options.field_delimiter(), |byte| byte);
        let splitter = &match found {
            Some(_) => Splitter::new(Delimiter::Character(delimiter), options.terminator, true),
            None => self.splitter.clone(),
        };
        let heading = Heading::read(splitter, state, input, &mut context.out)?;
        if heading.is_empty() {
            return Ok(());
        }
        let choice = match &self.selection {
            Selection::Listed(ranges) => Choice::Listed(ranges.clone()),
            Selection::Picked(items) => self.resolve(items, &heading)?,
        };
        if options.has_header {
            let header = heading.header()?;
            if self.repeats_header(&header.names, &choice)? {
                splitter.advance(&mut state, &input.buffered()[..header.len]);
                input.consume(header.len);
            }
        }
        let output_delimiter = self.output_delimiter.get_or_insert_with(|| delimiter.to_vec());
        let adds_quotes = splitter.is_csv && output_delimiter != delimiter;
        match choice {
            // A field must be whole before it is known to need quotes, and only the picker holds it.
            Choice::Listed(ranges) if !adds_quotes => {
                Fields::new(splitter, ranges, output_delimiter, options.only_delimited)
                    .cut(state, input, context)
            }
            choice => {
                let layout = Layout::new(choice, output_delimiter, adds_quotes, options.only_delimited);
                Picker { splitter, layout }.cut(state, input, context)
            }
        }
    }

    /// Moves `input` and `state` past the preamble of a CSV file. Gives its delimiter, unless an option has.
    fn find_delimiter(
        &self,
        input: &mut Input<'_>,
        out: &mut Output<'_>,
        state: &mut State,
    ) -> Result<Option<u8>, Exit> {
        if !self.splitter.is_csv {
            return Ok(None);
        }
        let preamble = Preamble::read(input, out, self.splitter.splits_at_nul())?;
        input.consume(preamble.len);
        state.quoting = Quoting::after_lines(preamble.delimiter.is_some().into());
        match (self.options.delimiter, preamble.delimiter) {
            (Some(_), _) => Ok(None),
            (None, Some(named)) => Ok(Some(named)),
            (None, None) => csv::judge_delimiter(input, out, self.options.terminator, "-d").map(Some),
        }
    }

    fn resolve(&self, items: &[Item], heading: &Heading<'_>) -> Result<Choice, Exit> {
        let spans = heading.resolve(items, self.splitter.is_csv || self.options.has_header)?;
        Ok(if self.options.complement { Choice::AllBut(spans) } else { Choice::Picked(spans) })
    }

    /// Whether an earlier input has given the header. Refuses columns that do not belong under it.
    fn repeats_header(&mut self, names: &Names, choice: &Choice) -> Result<bool, Exit> {
        let mut plan: Vec<Range<i64>> = Vec::new();
        choice.resolve(names.0.len(), &mut plan);
        let name_at = |index: i64| names.0.get(index as usize).cloned().unwrap_or_default();
        let chosen = Names(plan.into_iter().flatten().map(name_at).collect());
        match &self.printed_names {
            None => {
                self.printed_names = Some(chosen);
                Ok(false)
            }
            Some(printed) if printed.0 == chosen.0 => Ok(true),
            Some(printed) => {
                let difference =
                    message!("its columns would be ", chosen.list(), ", under the header ", printed.list());
                Err(fatal!(difference, ": name each with --pick, or leave out --header"))
            }
        }
    }
}
