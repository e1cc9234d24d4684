//! `--reverse`: the bytes of a dump on standard output, with holes for its gaps where they can be.

use std::io;

use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::sys::{IoError, fd};
use rustix::fs::{self, FileType, OFlags, SeekFrom};

use super::dump::{Dumps, Purpose, Rows, Settings, Sink};
use crate::common::cli::{Context, Exit, message, operands, quote};

/// Fewer zeros than this cannot leave a block of a file unallocated.
const SMALLEST_HOLE: u64 = 4096;
/// How much of a repeated row is written at a time.
const REPEATS_AT_ONCE: usize = 128 << 10;

/// Restores the dumps with these names, one after another, or the one on standard input.
pub fn restore(names: &[&[u8]], settings: Settings, context: &mut Context<'_>) -> Result<(), Exit> {
    let mut restorer = Restorer { out: &mut context.out, written: 0, end: 0, input_may_wait: false };
    let mut dumps = Dumps::new(settings, Purpose::Restore, 0);
    for_each_dump(names, context.pool, |input, name| {
        if restorer.out.stat().is_ok_and(|out| input.size().is_some() && fd::same_file(&out, input.stat())) {
            return Err(fatal!(name, ": input file is output file"));
        }
        restorer.input_may_wait = input.size().is_none();
        dumps.read(input, name, &mut restorer)?;
        // A later dump may fail, and this one must then be whole.
        Ok(restorer.write_zeros()?)
    })
}

/// Gives `read` each dump and its name as diagnostics show it. The first failure ends the work.
pub fn for_each_dump<'pool>(
    names: &[&[u8]],
    pool: &'pool BlockPool<'_>,
    mut read: impl FnMut(&mut Input<'pool>, &[u8]) -> Result<(), Exit>,
) -> Result<(), Exit> {
    for &name in operands::or_standard_input(names) {
        let (input, shown) = match name {
            b"-" => (Input::stdin(pool), message!("stdin")),
            _ => (Input::open(name, pool), quote::if_needed(name)),
        };
        read(&mut input.map_err(|error| fatal!(shown, ": ", error))?, &shown)?;
    }
    Ok(())
}

/// Gives `write` the first `len` bytes of `row` repeated for ever, in large pieces.
pub fn write_repeated<E>(
    row: &[u8],
    mut len: u64,
    mut write: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<(), E> {
    if len <= row.len() as u64 {
        return write(&row[..len as usize]);
    }
    let repeats = row.repeat((len.min(REPEATS_AT_ONCE as u64) as usize).div_ceil(row.len()));
    while len > 0 {
        let piece = &repeats[..len.min(repeats.len() as u64) as usize];
        write(piece)?;
        len -= piece.len() as u64;
    }
    Ok(())
}

/// The sink that writes rows to standard output. It holds zeros back, so that they can become a hole.
struct Restorer<'a, 'pool> {
    out: &'a mut Output<'pool>,
    written: u64,
    /// All between `written` and this is zeros.
    end: u64,
    input_may_wait: bool,
}

impl Sink for Restorer<'_, '_> {
    fn rows(&mut self, rows: Rows<'_>) -> Result<(), Exit> {
        if rows.bytes.iter().any(|&byte| byte != 0) {
            self.end = rows.offset;
            self.write_zeros()?;
            write_repeated(rows.bytes, rows.end() - rows.offset, |bytes| self.out.write(bytes))?;
            self.written = rows.end();
        }
        self.end = rows.end();
        Ok(())
    }

    fn end(&mut self, offset: u64) -> Result<(), Exit> {
        self.end = offset;
        Ok(())
    }

    fn warn(&mut self, warning: &[u8]) -> Result<(), Exit> {
        self.out.flush()?;
        message::print(warning);
        Ok(())
    }

    fn idle(&mut self) -> Result<(), Exit> {
        if self.input_may_wait {
            if !self.is_regular_file() {
                self.write_zeros()?;
            }
            self.out.flush()?;
        }
        Ok(())
    }
}

impl Restorer<'_, '_> {
    fn write_zeros(&mut self) -> Result<(), IoError> {
        let len = self.end - std::mem::replace(&mut self.written, self.end);
        if len >= SMALLEST_HOLE && self.is_regular_file() {
            self.out.flush()?;
            if self.make_hole(len).map_err(IoError::Write)? {
                return Ok(());
            }
        }
        if len == 0 { Ok(()) } else { write_repeated(&[0; 256], len, |zeros| self.out.write(zeros)) }
    }

    fn is_regular_file(&mut self) -> bool {
        self.out.stat().is_ok_and(|stat| fd::file_type(&stat) == FileType::RegularFile)
    }

    /// Lengthens the file, unless it has bytes past the position that the zeros must replace.
    fn make_hole(&mut self, len: u64) -> io::Result<bool> {
        let file = &*self.out;
        let position = fs::tell(file)?;
        // Under O_APPEND others may be writing too, and ftruncate could drop what they wrote.
        if fs::fcntl_getfl(file)?.contains(OFlags::APPEND) || position < fs::fstat(file)?.st_size as u64 {
            return Ok(false);
        }
        fs::ftruncate(file, position.saturating_add(len))?;
        fs::seek(file, SeekFrom::End(0))?;
        Ok(true)
    }
}
