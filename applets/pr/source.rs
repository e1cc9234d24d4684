//! An input, as lines that form feeds divide into pages.

use std::cell::RefCell;
use std::rc::Rc;

use pipebox::input::Input;
use pipebox::memory;
use pipebox::output::Output;
use pipebox::sys::IoError;

use crate::common::cli::{Exit, operands};

pub const FORM_FEED: u8 = 0x0c;

/// Whether a source has more lines for this page.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    Open,
    /// It goes on at the next page.
    AtFormFeed,
    Ended,
}

/// One operand. Several may share standard input.
pub struct Source<'a, 'pool> {
    pub input: Rc<RefCell<Input<'pool>>>,
    /// For diagnostics.
    name: &'a [u8],
    pub state: State,
    /// The first of the columns that have had no line since a page was filled. A form feed at the top of one of
    /// those only confirms the page break, and is passed over.
    first_after_full_page: i64,
}

impl<'a, 'pool> Source<'a, 'pool> {
    pub fn new(input: Rc<RefCell<Input<'pool>>>, name: &'a [u8]) -> Self {
        Self { input, name, state: State::Open, first_after_full_page: i64::MAX }
    }

    pub fn is_open(&self) -> bool {
        self.state == State::Open
    }

    pub fn turn_page(&mut self, was_full: bool) {
        match self.state {
            State::Open if was_full => self.first_after_full_page = 0,
            State::AtFormFeed => self.state = State::Open,
            _ => {}
        }
    }

    /// The first byte of the line for `column`, which is not consumed. `None` if the page has no more lines.
    pub fn begin_line(&mut self, column: i64, out: &mut Output<'_>) -> Result<Option<u8>, Exit> {
        let mut first = self.peek(out)?;
        if column >= self.first_after_full_page {
            self.first_after_full_page = column + 1;
            if first == Some(FORM_FEED) {
                self.skip_form_feed(out)?;
                first = self.peek(out)?;
            }
        }
        if matches!(first, None | Some(FORM_FEED)) {
            self.read_line(out, |_, _| Ok(()))?;
            return Ok(None);
        }
        Ok(first)
    }

    /// Gives `take` the rest of the line in pieces, and consumes its end.
    #[inline]
    pub fn read_line(
        &mut self,
        out: &mut Output<'_>,
        mut take: impl FnMut(&[u8], &mut Output<'_>) -> Result<(), IoError>,
    ) -> Result<(), Exit> {
        loop {
            let mut input = self.input.borrow_mut();
            let bytes = input.fill(out).map_err(|error| self.failure(error))?;
            let len = memchr::memchr2(b'\n', FORM_FEED, bytes).unwrap_or(bytes.len());
            let end = bytes.get(len).copied();
            take(&bytes[..len], out)?;
            input.consume(len + usize::from(end == Some(b'\n')));
            drop(input);
            match end {
                None if len > 0 => continue,
                None => self.state = State::Ended,
                Some(FORM_FEED) => {
                    self.state = State::AtFormFeed;
                    self.skip_form_feed(out)?;
                }
                Some(_) => {}
            }
            return Ok(());
        }
    }

    /// Consumes a form feed, and the newline after it if there is one.
    fn skip_form_feed(&mut self, out: &mut Output<'_>) -> Result<(), Exit> {
        self.input.borrow_mut().consume(1);
        if self.peek(out)? == Some(b'\n') {
            self.input.borrow_mut().consume(1);
        }
        Ok(())
    }

    fn peek(&self, out: &mut Output<'_>) -> Result<Option<u8>, Exit> {
        Ok(self.input.borrow_mut().fill(out).map_err(|error| self.failure(error))?.first().copied())
    }

    fn failure(&self, error: IoError) -> Exit {
        match error {
            IoError::Read(error) if !memory::is_exhaustion(&error) => {
                Exit::Error(operands::describe(self.name, &error))
            }
            error => error.into(),
        }
    }
}
