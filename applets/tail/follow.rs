//! `tail -f`: prints each file's end, then looks at the files again whenever one may have changed.
//!
//! inotify only says when and where to look. Every file is also looked at once an interval, so nothing is
//! missed on a file system that sends no events.

use std::os::fd::AsFd;
use std::time::Instant;

use pipebox::sys::IoError;
use pipebox::sys::pipe_capacity::IDLE_TIME;
use rustix::fs::FileType;
use rustix::io::Errno;
use rustix::process::test_kill_process;

use super::followed::{Followed, State, can_be_followed, giving_up, open_without_waiting};
use super::mode::Mode;
use super::options::{Follow, Options, Target};
use super::part;
use super::wake::Waker;
use super::watches::Watches;
use crate::common::cli::operands::{self, Step};
use crate::common::cli::{Context, Exit, quote};
use crate::common::head_tail::{self, Headers, shown_name};

/// The state of `tail -f`: its files, and whose header was printed last.
struct Follower<'a, 'pool> {
    how: &'a Follow,
    files: Vec<Followed<'a, 'pool>>,
    headers: Headers,
    /// The file that the output is from, as far as the headers say.
    current: usize,
}

pub fn run(options: &Options<'_>, how: &Follow, context: &mut Context<'_>) -> Result<(), Exit> {
    let names = operands::or_standard_input(&options.common.names);
    if names.contains(&&b"-"[..]) {
        check_standard_input(names.len(), how, context)?;
    }
    let mut follower =
        Follower { how, files: Vec::new(), headers: options.common.headers(), current: names.len() - 1 };
    let mut piped = 0;
    for &name in names {
        let mut state = follower.start(name, options, context)?;
        // POSIX has a pipe on standard input end where it ends.
        if name == b"-"
            && let State::Open(input) = &state
            && matches!(input.file_type(), FileType::Fifo | FileType::Socket)
        {
            state = State::GivenUp;
            piped += 1;
        }
        follower.files.push(Followed { name, state });
    }
    if piped == names.len() { Ok(()) } else { follower.follow(context) }
}

fn check_standard_input(files: usize, how: &Follow, context: &mut Context<'_>) -> Result<(), Exit> {
    if how.target == Target::Name {
        return Err(fatal!("cannot follow '-' by name"));
    }
    if (files > 1 || !how.writers.is_empty()) && rustix::termios::isatty(rustix::stdio::stdin()) {
        context.note(b"warning: following standard input indefinitely is ineffective")?;
    }
    Ok(())
}

impl<'pool> Follower<'_, 'pool> {
    fn start(
        &mut self,
        name: &[u8],
        options: &Options<'_>,
        context: &mut Context<'pool>,
    ) -> Result<State<'pool>, Exit> {
        // Standard input cannot be opened afresh.
        let retries = self.how.retries && name != b"-";
        // One stream may be waited for only if there is nothing else to attend to. POSIX has standard input
        // read to its end.
        let may_wait = name == b"-" || (options.common.names.len() == 1 && self.how.writers.is_empty());
        let opened = if may_wait {
            operands::open(name, context)
        } else {
            open_without_waiting(name, context.pool).map_err(IoError::Read)
        };
        let mut input = match opened {
            Err(IoError::Read(error)) => {
                context.error(&head_tail::wording(Step::Open, name, &error))?;
                return Ok(State::after_failure(Some(&error), retries));
            }
            opened => opened?,
        };
        self.headers.write(name, &mut context.out)?;
        if part::report_if_closed(&input, context)? {
            return Ok(State::GivenUp);
        }
        let printed = match input.file_type() {
            FileType::Fifo | FileType::CharacterDevice if !may_wait => {
                part::print_without_waiting(&mut input, options, &mut context.out)
            }
            _ => part::print(&mut input, options, context),
        };
        let was_printed = match printed {
            Ok(()) => true,
            Err(IoError::Read(error)) => {
                context.error(&head_tail::wording(Step::Read, name, &error))?;
                false
            }
            Err(error) => return Err(error.into()),
        };
        if !can_be_followed(input.file_type()) {
            let name = quote::if_needed(shown_name(name));
            context.error(&message!(name, ": cannot follow end of this type of file", giving_up(retries)))?;
        } else if was_printed {
            return Ok(State::Open(input));
        }
        Ok(State::after_failure(None, retries))
    }

    fn follow(&mut self, context: &mut Context<'pool>) -> Result<(), Exit> {
        context.out.stat().map_err(|error| fatal!("standard output: ", error))?;
        let mut watches = Watches::new(self.how, self.files.len());
        let mut mode = Mode::choose(self.how, &self.files, &mut watches, context)?;
        let mut waker = Waker::new(self.how, watches, &mut context.out);
        let mut due: Vec<usize> = (0..self.files.len()).collect();
        let mut last_data = Instant::now();
        loop {
            // Asked first, so that whatever the writers wrote before they ended is still printed.
            let is_last_round = self.writers_have_ended();
            if is_last_round {
                due.extend(0..self.files.len());
            }
            let mut busy = Vec::new();
            for index in due {
                if self.check(index, &mut waker.watches, context)? {
                    busy.push(index);
                }
            }
            context.out.flush()?;
            if !self.has_files_left() {
                return Err(fatal!("no files remaining"));
            }
            if is_last_round {
                // In this mode GNU forgets the files that it could not open at first.
                if mode == Mode::Notification {
                    context.status = 0;
                }
                return Ok(());
            }
            if !busy.is_empty() {
                last_data = Instant::now();
            }
            let until_idle = IDLE_TIME.checked_sub(last_data.elapsed());
            if until_idle.is_none() {
                context.out.restore_pipe_size();
                self.files.iter_mut().for_each(Followed::restore_pipe_size);
            }
            due = waker.wait(busy, until_idle, &self.files, context.out.as_fd())?;
            if waker.watches.has_lost_a_directory() && mode == Mode::Notification {
                context.note(b"directory containing watched file was removed")?;
                mode = Mode::revert_to_polling(self.how, None, context)?;
            }
        }
    }

    /// Returns whether the file had anything new.
    fn check(
        &mut self,
        index: usize,
        watches: &mut Watches,
        context: &mut Context<'pool>,
    ) -> Result<bool, Exit> {
        // Asked first, so that a file that was rotated away is read to its end before it is closed.
        let is_stale = self.files[index].is_stale(self.how);
        let mut had_data = self.print_new_data(index, context)?;
        if is_stale {
            self.files[index].reopen(self.how, context)?;
            // Without the watch, new data only waits until the next round.
            _ = watches.renew(index, &self.files[index]);
            had_data |= self.print_new_data(index, context)?;
        }
        Ok(had_data)
    }

    fn print_new_data(&mut self, index: usize, context: &mut Context<'pool>) -> Result<bool, Exit> {
        let name = self.files[index].name;
        self.files[index].print_new_data(context, |context| {
            if self.current == index {
                return Ok(());
            }
            self.current = index;
            self.headers.write(name, &mut context.out)
        })
    }

    fn has_files_left(&self) -> bool {
        self.files.iter().any(|file| match file.state {
            State::Open(_) => true,
            State::Closed(_) => self.how.retries,
            State::GivenUp => false,
        })
    }

    fn writers_have_ended(&self) -> bool {
        let writers = &self.how.writers;
        !writers.is_empty()
            && writers.iter().all(|pid| pid.is_some_and(|pid| test_kill_process(pid) == Err(Errno::SRCH)))
    }
}
