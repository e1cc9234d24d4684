//! The unavoidable part of each workload, done with nothing else and on every core.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::num::NonZero;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::{env, hint, thread};

use pipebox::input::Loader;
use rustix::pipe::{SpliceFlags, fcntl_setpipe_size, splice};

use crate::workloads::Floor;

const PIECE: usize = 256 << 10;
static ZEROS: [u8; PIECE] = [0; PIECE];

/// Commands for the floor. Those within one list are alternatives, and the quickest counts. The lists could
/// overlap in time, so the slowest of them is the limit.
pub fn commands(floor: Floor, output_len: u64) -> io::Result<Vec<Vec<String>>> {
    let task = format!("'{}' limit", env::current_exe()?.display());
    let emit = vec![format!("{task} emit {output_len}")];
    Ok(match floor {
        Floor::Filter(file, share) => {
            vec![["read", "map"].map(|way| format!("{task} {way} {file} {share}")).into(), emit]
        }
        Floor::WriteLog => vec![vec![format!("{task} fill $OUT/f")]],
        Floor::ReadTree => vec![vec![format!("{task} read-tree")], emit],
        Floor::WriteTree => vec![vec![format!("{task} write-tree $OUT")]],
        Floor::Start(count) => vec![vec![format!("for i in {{1..{count}}}; do {task}; done")]],
    })
}

pub fn run(task: &[&str]) -> io::Result<()> {
    match *task {
        [way @ ("read" | "map"), file, share] => {
            look_at(&File::open(file)?, share.parse().map_err(io::Error::other)?, way == "map")
        }
        ["emit", len] => emit(len.parse().map_err(io::Error::other)?),
        ["fill", path] => fill(Path::new(path), fs::metadata("log")?.len()),
        ["read-tree"] => for_each_file(|path, buffer| File::open(path)?.read_to_end(buffer).map(drop)),
        ["write-tree", out] => for_each_file(|path, _| {
            let (copy, len) = (Path::new(out).join(path), fs::metadata(path)?.len());
            fill(&copy, len)
                .or_else(|_| fs::create_dir_all(copy.with_file_name("")).and_then(|()| fill(&copy, len)))
        }),
        _ => Ok(()),
    }
}

/// Gives each core an equal stretch of `0..len`.
fn on_every_core(len: usize, work: impl Fn(usize, usize) -> io::Result<()> + Sync) -> io::Result<()> {
    let (cores, work) = (thread::available_parallelism().map_or(1, NonZero::get), &work);
    thread::scope(|scope| {
        let threads: Vec<_> = (0..cores)
            .map(|core| scope.spawn(move || work(len * core / cores, len * (core + 1) / cores)))
            .collect();
        threads.into_iter().try_for_each(|thread| thread.join().expect("no panic"))
    })
}

fn look_at(file: &File, share: f64, maps: bool) -> io::Result<()> {
    on_every_core((file.metadata()?.len() as f64 * share) as usize / PIECE, |first, end| {
        let (mut buffer, mut loader) = (vec![0; PIECE], Loader::new(file)?.filter(|_| maps));
        for offset in (first..end).map(|piece| (piece * PIECE) as u64) {
            let touch_each_cache_line =
                |bytes: &[u8]| bytes.iter().step_by(64).fold(0, |all, byte| all | byte);
            match &mut loader {
                Some(loader) => {
                    _ = hint::black_box(
                        // SAFETY: nothing writes to the inputs once they are made.
                        unsafe {
                            loader.with_mapped_range(offset..offset + PIECE as u64, touch_each_cache_line)
                        },
                    )
                }
                None => file.read_exact_at(&mut buffer, offset)?,
            }
        }
        Ok(())
    })
}

/// Lends the pipe the same few pages again and again, so that only the reader's copying takes time.
fn emit(mut len: usize) -> io::Result<()> {
    let (file, pipe) = (File::open("source")?, io::stdout());
    fcntl_setpipe_size(&pipe, 1 << 20)?;
    while len > 0 {
        len -= splice(&file, Some(&mut 0), &pipe, None, len.min(PIECE), SpliceFlags::empty())?;
    }
    Ok(())
}

fn fill(path: &Path, len: u64) -> io::Result<()> {
    let mut file = File::create(path)?;
    (0..len).step_by(PIECE).try_for_each(|done| file.write_all(&ZEROS[..PIECE.min((len - done) as usize)]))
}

fn for_each_file(work: impl Fn(&Path, &mut Vec<u8>) -> io::Result<()> + Sync) -> io::Result<()> {
    let files = files_under(Path::new("tree"))?;
    on_every_core(files.len(), |first, end| {
        let mut buffer = Vec::new();
        files[first..end].iter().try_for_each(|path| work(path, &mut buffer).map(|()| buffer.clear()))
    })
}

fn files_under(directory: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(directory)? {
        let entry = entry?;
        match entry.file_type()?.is_dir() {
            true => files.extend(files_under(&entry.path())?),
            false => files.push(entry.path()),
        }
    }
    Ok(files)
}
