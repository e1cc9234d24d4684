//! One name that tail follows, and the file that it has open for it.

use std::io;
use std::os::fd::AsFd;

use pipebox::input::Input;
use pipebox::output;
use pipebox::pool::BlockPool;
use pipebox::sys::IoError;
use pipebox::sys::fd::{self, Descriptor};
use rustix::fs::{self, FileType, OFlags};
use rustix::io::Errno;

use super::options::{Follow, Target};
use super::part;
use crate::common::cli::operands::{self, Step};
use crate::common::cli::{Context, Exit, quote};
use crate::common::head_tail::{self, shown_name};

pub struct Followed<'a, 'pool> {
    pub name: &'a [u8],
    pub state: State<'pool>,
}

#[expect(clippy::large_enum_variant, reason = "most files are open")]
pub enum State<'pool> {
    Open(Input<'pool>),
    /// To be tried again. The error is `None` for a file that is there but cannot be followed.
    Closed(Option<Errno>),
    GivenUp,
}

pub fn can_be_followed(file_type: FileType) -> bool {
    matches!(file_type, FileType::RegularFile | FileType::Fifo | FileType::Socket | FileType::CharacterDevice)
}

/// Opening a FIFO in the usual way would wait for a writer.
pub fn open_without_waiting<'pool>(name: &[u8], pool: &'pool BlockPool<'_>) -> io::Result<Input<'pool>> {
    Input::new(Descriptor::Opened(fd::open(name, OFlags::RDONLY | OFlags::NONBLOCK)?), pool)
}

impl State<'_> {
    pub fn after_failure(error: Option<&io::Error>, retries: bool) -> Self {
        if retries { Self::Closed(error.and_then(Errno::from_io_error)) } else { Self::GivenUp }
    }
}

impl<'pool> Followed<'_, 'pool> {
    pub fn input(&self) -> Option<&Input<'pool>> {
        if let State::Open(input) = &self.state { Some(input) } else { None }
    }

    /// Prints what has been added, after calling `announce`. Returns whether there was anything.
    pub fn print_news(
        &mut self,
        context: &mut Context<'pool>,
        announce: impl FnOnce(&mut Context<'pool>) -> Result<(), IoError>,
    ) -> Result<bool, Exit> {
        let State::Open(input) = &mut self.state else { return Ok(false) };
        let loss = match fs::fstat(&*input) {
            Err(error) => error.into(),
            Ok(stat) => match copy_news(input, stat.st_size as u64, self.name, context, announce) {
                Err(Exit::Io(IoError::Read(error))) => match Errno::from_io_error(&error) {
                    Some(Errno::STALE) => error,
                    _ => return Err(Exit::Error(head_tail::wording(Step::Read, self.name, &error))),
                },
                result => return result,
            },
        };
        // On NFS, a file that another machine removes is gone even for those who have it open.
        context.note(&operands::describe(shown_name(self.name), &loss))?;
        self.state = State::after_failure(Some(&loss), self.name != b"-");
        Ok(false)
    }

    pub fn rest(&mut self) {
        if let State::Open(input) = &mut self.state {
            input.restore_pipe_size();
        }
    }

    /// Whether the name should be opened afresh: it has no file yet, or no longer leads to the open one.
    pub fn is_stale(&self, how: &Follow) -> bool {
        match &self.state {
            State::Open(input) => {
                how.target == Target::Name
                    && !fs::stat(self.name).is_ok_and(|now| fd::same_file(&now, input.stat()))
            }
            State::Closed(_) => true,
            State::GivenUp => false,
        }
    }

    /// Opens the name afresh, and says what has changed.
    pub fn reopen(&mut self, how: &Follow, context: &mut Context<'pool>) -> Result<(), Exit> {
        let opened = open_without_waiting(self.name, context.pool);
        let name = quote::always(self.name);
        let (state, news) = match (opened, &self.state) {
            (Ok(input), before) if !can_be_followed(input.file_type()) => {
                let retries = how.retries && how.target == Target::Name;
                let news = message!(name, " has been replaced with an untailable file", giving_up(retries));
                (
                    State::after_failure(None, retries),
                    (!matches!(before, State::Closed(None))).then_some(news),
                )
            }
            (Ok(input), State::Open(old)) if fd::same_file(input.stat(), old.stat()) => return Ok(()),
            (Ok(input), State::Open(_)) => {
                (State::Open(input), Some(message!(name, " has been replaced;  following new file")))
            }
            (Ok(input), State::Closed(Some(Errno::NOENT))) => {
                (State::Open(input), Some(message!(name, " has appeared;  following new file")))
            }
            (Ok(input), _) => (State::Open(input), Some(message!(name, " has become accessible"))),
            (Err(error), before) => {
                let news = message!(name, " has become inaccessible: ", error);
                (State::after_failure(Some(&error), true), matches!(before, State::Open(_)).then_some(news))
            }
        };
        self.state = state;
        news.map_or(Ok(()), |news| context.note(&news))
    }
}

pub fn giving_up(retries: bool) -> &'static str {
    if retries { "" } else { "; giving up on this name" }
}

fn copy_news<'pool>(
    input: &mut Input<'pool>,
    size: u64,
    name: &[u8],
    context: &mut Context<'pool>,
    announce: impl FnOnce(&mut Context<'pool>) -> Result<(), IoError>,
) -> Result<bool, Exit> {
    input.forget_end();
    // Only what is there now, so that one busy file does not starve the others.
    let mut available = 0;
    if let Some(position) = input.position() {
        // Files in /proc are longer than their size says, without having shrunk.
        if size < position && fd::read_at(input.as_fd(), &mut [0], position - 1).map_err(IoError::Read)? == 0
        {
            context.note(&message!(quote::if_needed(shown_name(name)), ": file truncated"))?;
            input.seek(0).map_err(IoError::Read)?;
            available = size;
        } else {
            available = size.saturating_sub(position);
        }
        input.fill(&mut context.out)?;
    } else {
        part::read_without_waiting(input, &mut context.out)?;
    }
    let len = input.buffered().len() as u64;
    if len > 0 {
        announce(context)?;
        output::copy(input, available.max(len), &mut context.out)?;
    }
    Ok(len > 0)
}
