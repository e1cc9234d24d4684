//! The files that wc counts: its operands, or the names in a `--files0-from` list.

use std::collections::VecDeque;

use pipebox::input::Input;
use pipebox::sys::IoError;

use crate::common::cli::{Context, Exit, operands, quote};
use crate::common::name_list;

/// A longer list is read as it is used, like a pipe, and the columns are then not aligned.
const LONGEST_READ_AHEAD: u64 = 10 << 20;

/// An iterator over the names, which reports those that cannot be used.
pub struct Names<'a> {
    /// The names that are known and not yet given.
    ahead: VecDeque<Vec<u8>>,
    list_name: Option<&'a [u8]>,
    /// The list, while it has more to give.
    list: Option<Input<'a>>,
    given: u64,
}

impl<'a> Names<'a> {
    pub fn new<'pool: 'a>(
        operands: &[&[u8]],
        list_name: Option<&'a [u8]>,
        context: &mut Context<'pool>,
    ) -> Result<Self, Exit> {
        let mut names = Self { ahead: VecDeque::new(), list_name, list: None, given: 0 };
        let Some(list_name) = list_name else {
            names.ahead.extend(operands::or_standard_input(operands).iter().map(|name| name.to_vec()));
            return Ok(names);
        };
        let list = match operands::open(list_name, context) {
            Err(IoError::Read(error)) => {
                return Err(fatal!("cannot open ", quote::always(list_name), " for reading: ", error));
            }
            opened => names.list.insert(opened?),
        };
        if list.size().is_some_and(|size| size <= LONGEST_READ_AHEAD) {
            while names.read_one(context)? {}
        }
        Ok(names)
    }

    /// All the names, unless they are still to be read.
    pub fn known_ahead(&self) -> Option<&VecDeque<Vec<u8>>> {
        self.list.is_none().then_some(&self.ahead)
    }

    /// How many names there have been, the unusable ones included.
    pub fn given(&self) -> u64 {
        self.given
    }

    /// The next usable name. Others are reported.
    pub fn next(&mut self, context: &mut Context<'_>) -> Result<Option<Vec<u8>>, Exit> {
        loop {
            if self.ahead.is_empty() {
                self.read_one(context)?;
            }
            let Some(name) = self.ahead.pop_front() else { return Ok(None) };
            self.given += 1;
            let checked = match self.list_name {
                Some(list_name) => name_list::check_name(&name, list_name, self.given, list_name != b"-"),
                None if name.is_empty() => Err(fatal!("invalid zero-length file name")),
                None => Ok(()),
            };
            match checked {
                Ok(()) => return Ok(Some(name)),
                Err(exit) => context.report(&exit)?,
            }
        }
    }

    /// Returns whether the list had another name.
    fn read_one(&mut self, context: &mut Context<'_>) -> Result<bool, Exit> {
        let (Some(list), Some(list_name)) = (&mut self.list, self.list_name) else { return Ok(false) };
        match name_list::read_name(list, &mut context.out) {
            Ok(Some(name)) => {
                self.ahead.push_back(name);
                return Ok(true);
            }
            Ok(None) => {}
            Err(IoError::Read(error)) => {
                context.error(&message!(quote::if_needed(list_name), ": read error: ", error))?
            }
            Err(error) => return Err(error.into()),
        }
        self.list = None;
        Ok(false)
    }
}
