//! Lets a second thread write, for work that cannot itself be shared out.

use std::sync::mpsc;
use std::{mem, panic, thread};

use crate::buffer::Buffer;
use crate::parallel::small_thread;
use crate::sys::memory::has_room_for_threads;
use crate::tuning;

/// One is filled, one is written, and one keeps the filler from waiting for a slow write.
pub const DRAFTS: usize = 3;
const WORTH_A_THREAD: usize = 2 << 20;
/// Under a cap on memory: several times the thread's stack and the drafts.
const ROOM: usize = 8 << 20;

/// Gives `emit` what `fill` puts into an empty draft, until that says that there is no more, or either fails.
/// What `fill` wrote before it failed is emitted too. `may_share` can rule the thread out.
pub fn fill_and_emit<Error: Send>(
    mut may_share: bool,
    mut fill: impl FnMut(&mut Buffer<'_>) -> Result<bool, Error>,
    mut emit: impl FnMut(&[u8]) -> Result<(), Error> + Send,
) -> Result<(), Error> {
    let (mut draft, mut emitted) = (Buffer::default(), 0);
    loop {
        let filled = fill(&mut draft);
        emit(&draft)?;
        if !filled? {
            return Ok(());
        }
        emitted += draft.len();
        draft.clear();
        if emitted >= tuning::scaled(WORTH_A_THREAD)
            && mem::take(&mut may_share)
            && tuning::threads() > 1
            && has_room_for_threads(ROOM)
        {
            draft = Buffer::default();
            if let Some(result) = on_two_threads(&mut fill, &mut emit) {
                return result;
            }
        }
    }
}

/// `None` if no thread could be started.
fn on_two_threads<Error: Send>(
    fill: &mut impl FnMut(&mut Buffer<'_>) -> Result<bool, Error>,
    emit: &mut (impl FnMut(&[u8]) -> Result<(), Error> + Send),
) -> Option<Result<(), Error>> {
    thread::scope(|scope| {
        let ((to_writer, full), (to_filler, written)) = (mpsc::channel::<Buffer<'static>>(), mpsc::channel());
        // Either side learns that the other has ended when it next asks for a draft.
        let write =
            move || full.iter().try_for_each(|draft| emit(&draft).map(|()| _ = to_filler.send(draft)));
        let writer = small_thread().spawn_scoped(scope, write).ok()?;
        let (mut drafts, mut filled) = ((0..DRAFTS).map(|_| Buffer::default()).chain(written), Ok(true));
        while matches!(filled, Ok(true))
            && let Some(mut draft) = drafts.next()
        {
            draft.clear();
            filled = fill(&mut draft);
            _ = to_writer.send(draft);
        }
        drop(to_writer);
        Some(writer.join().unwrap_or_else(|cause| panic::resume_unwind(cause)).and(filled.map(drop)))
    })
}
