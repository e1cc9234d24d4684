//! Write-behind: lets a second thread write, for work that cannot itself be shared out.

use std::sync::mpsc;
use std::{iter, panic, thread};

use crate::memory::{Buffer, has_headroom_for_threads};
use crate::sys::parallel::small_thread;
use crate::sys::tuning;

/// The buffers that go round. One is filled, one is written, and one keeps the filler from waiting for a slow write.
pub const OUT_BUFS: usize = 3;
const WORTH_A_THREAD: usize = 2 << 20;
/// Under a cap on memory: several times the thread's stack and the output buffers.
const HEADROOM: usize = 8 << 20;

/// Gives `emit` what `fill` puts into an empty output buffer, until that says that there is no more, or either fails.
/// What `fill` wrote before it failed is emitted too. `may_share` can rule the thread out.
pub fn fill_and_emit<Error: Send>(
    out_buf: &mut Buffer<'_>,
    mut may_share: bool,
    mut fill: impl FnMut(&mut Buffer<'_>) -> Result<bool, Error>,
    mut emit: impl FnMut(&[u8]) -> Result<(), Error> + Send,
) -> Result<(), Error> {
    let mut emitted = 0;
    loop {
        out_buf.clear();
        let filled = fill(out_buf);
        emit(out_buf)?;
        if !filled? {
            return Ok(());
        }
        emitted += out_buf.len();
        if may_share && emitted >= tuning::shrunk_in_tests(WORTH_A_THREAD) {
            may_share = false;
            if has_a_thread()
                && let Some(result) = on_two_threads(out_buf, &mut fill, &mut emit)
            {
                return result;
            }
        }
    }
}

pub(super) fn has_a_thread() -> bool {
    tuning::threads() > 1 && has_headroom_for_threads(HEADROOM)
}

/// `None` if no thread could be started.
fn on_two_threads<'pool, Error: Send>(
    first: &mut Buffer<'pool>,
    fill: &mut impl FnMut(&mut Buffer<'_>) -> Result<bool, Error>,
    emit: &mut (impl FnMut(&[u8]) -> Result<(), Error> + Send),
) -> Option<Result<(), Error>> {
    let mut others: [Buffer<'pool>; OUT_BUFS - 1] = Default::default();
    thread::scope(|scope| {
        let (to_writer, full) = mpsc::channel::<&mut Buffer<'_>>();
        let (to_filler, written) = mpsc::channel();
        // Either side learns that the other has ended when it next asks for an output buffer.
        let write = move || {
            for out_buf in full {
                emit(out_buf)?;
                _ = to_filler.send(out_buf);
            }
            Ok(())
        };
        let writer = small_thread().spawn_scoped(scope, write).ok()?;
        let mut out_bufs = iter::once(first).chain(&mut others).chain(written);
        let mut filled = Ok(true);
        while matches!(filled, Ok(true))
            && let Some(out_buf) = out_bufs.next()
        {
            out_buf.clear();
            filled = fill(out_buf);
            _ = to_writer.send(out_buf);
        }
        drop(to_writer);
        let emitted = writer.join().unwrap_or_else(|cause| panic::resume_unwind(cause));
        // A failed write comes first, since it was of earlier bytes.
        Some(emitted.and(filled.map(drop)))
    })
}
