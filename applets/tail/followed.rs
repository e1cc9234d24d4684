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

/// One name that is followed, with its file.
pub struct Followed<'a, 'pool> {
    pub name: &'a [u8],
    pub state: State<'pool>,
}

/// Whether a followed name has an open file, and if not, whether it will be tried again.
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

/// Opens with O_NONBLOCK, without which the open of a FIFO would wait for a writer.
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

    /// Prints what has been added, after calling `write_header`. Returns whether there was anything.
    pub fn print_new_data(
        &mut self,
        context: &mut Context<'pool>,
        write_header: impl FnOnce(&mut Context<'pool>) -> Result<(), IoError>,
    ) -> Result<bool, Exit> {
        let State::Open(input) = &mut self.state else { return Ok(false) };
        let cause = match fs::fstat(&*input) {
            Err(error) => error.into(),
            Ok(stat) => match copy_new_data(input, stat.st_size as u64, self.name, context, write_header) {
                Err(Exit::Io(IoError::Read(error))) => match Errno::from_io_error(&error) {
                    Some(Errno::STALE) => error,
                    _ => return Err(Exit::Error(head_tail::wording(Step::Read, self.name, &error))),
                },
                result => return result,
            },
        };
        // ESTALE: on NFS, a file that another machine removes is gone even for those who have it open.
        context.note(&operands::describe(shown_name(self.name), &cause))?;
        self.state = State::after_failure(Some(&cause), self.name != b"-");
        Ok(false)
    }

    /// Shrinks a followed pipe that was enlarged while it was busy.
    pub fn restore_pipe_size(&mut self) {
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
        let before = &self.state;
        let mut change = None;
        self.state = match opened {
            Ok(input) if !can_be_followed(input.file_type()) => {
                let retries = how.retries && how.target == Target::Name;
                if !matches!(before, State::Closed(None)) {
                    change = Some(message!(" has been replaced with an untailable file", giving_up(retries)));
                }
                State::after_failure(None, retries)
            }
            Ok(input) => {
                change = Some(match before {
                    State::Open(old) if fd::same_file(input.stat(), old.stat()) => return Ok(()),
                    State::Open(_) => message!(" has been replaced;  following new file"),
                    State::Closed(Some(Errno::NOENT)) => message!(" has appeared;  following new file"),
                    State::Closed(_) | State::GivenUp => message!(" has become accessible"),
                });
                State::Open(input)
            }
            Err(error) => {
                if matches!(before, State::Open(_)) {
                    change = Some(message!(" has become inaccessible: ", error));
                }
                State::after_failure(Some(&error), true)
            }
        };
        if let Some(change) = change {
            context.note(&message!(quote::always(self.name), change))?;
        }
        Ok(())
    }
}

/// The end of a message about a name that cannot be followed.
pub fn giving_up(retries: bool) -> &'static str {
    if retries { "" } else { "; giving up on this name" }
}

fn copy_new_data<'pool>(
    input: &mut Input<'pool>,
    size: u64,
    name: &[u8],
    context: &mut Context<'pool>,
    write_header: impl FnOnce(&mut Context<'pool>) -> Result<(), IoError>,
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
        write_header(context)?;
        output::copy(input, available.max(len), &mut context.out)?;
    }
    Ok(len > 0)
}
