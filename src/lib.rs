//! The core of the pipebox text utilities.
//!
//! - [`pool`] hands out memory that the caller supplies. It needs neither `std` nor a heap.
//! - [`hal`] joins sensors to actuators on a microcontroller, in memory from the pool.
//! - `input` holds a line reader that copies nothing and a loader that maps large files. It needs Linux
//!   and the `std` feature.
//!
//! Modules and items that this documentation does not show serve the `pipebox` binary alone, and may
//! change in any release.

#![cfg_attr(not(any(feature = "std", test)), no_std)]
// Every published item has a doc comment. In the toolkit, a method or a field whose name says all may go without.
#![cfg_attr(toolkit_docs, allow(missing_docs))]

/// # The toolkit that the applets are made of
///
/// None of this is published. To browse it: `RUSTDOCFLAGS='--cfg toolkit_docs' cargo doc --no-deps --open`.
///
/// ## The map
///
/// Data goes one way: `input` → `job` → the applet's function → `output`.
///
/// | Module | Holds |
/// |---|---|
/// | `input` | `Input`, an applet's open file, with its buffer |
/// | `job` | `Driver`, which runs a `Job` over an input in chunks, on threads where that pays |
/// | `output` | `Output`, a buffered writer to a descriptor or to memory, and copies that skip the buffer |
/// | `lines` | Counting and skipping lines, forward and from the end |
/// | `text` | Fields, collation, columns on a screen, backslash escapes |
/// | `regex` | `Regex` and `Pattern`: one parser, and several engines that give the C library's results |
/// | `fs` | Names relative to a directory, the tree walk, temporary files, replacing a file |
/// | `simd` | Byte kernels, written once and compiled for each instruction set |
/// | `memory` | `Buffer`, pages from the kernel, and the limits on memory |
/// | `sys` | System calls, signals, threads and the locale, behind safe functions |
///
/// Options, diagnostics and the loop over operands are in the binary, in `applets/common/cli`.
///
/// ## Glossary
///
/// | Word | Meaning |
/// |---|---|
/// | applet | One tool, such as `sort` |
/// | operand | An argument that is no option, mostly a file's name |
/// | terminator | The byte that ends a line: newline, or NUL under `-z` |
/// | delimiter | What parts the fields of a line |
/// | chunk | The piece of input that a job takes at once |
/// | framing, boundary | The rule for where a chunk may end, and such a position |
/// | job | A function from a chunk to its output, which any thread may run |
/// | carry | What a job must know of the input before its chunk, such as the line number |
/// | scratch | Working memory that a thread keeps, and that has no effect on the result |
/// | `out_buf`, summary | A chunk's output, and whatever else the collector needs to know of it |
/// | collector | What receives those in input order, and writes |
/// | spare | A buffer's capacity after its contents |
/// | slack | Bytes after a slice that may be read, so that whole vectors can be loaded |
/// | kernel | A function over vectors, in `simd`. Elsewhere it is Linux. |
/// | lane, mask | One of a vector's 64 bytes, and a `u64` with a bit for each |
///
/// ## A worked applet
///
/// An applet that maps each line by itself needs only `LineFilter`, as `applets/rev.rs` shows. This one needs a
/// carry, and so is a job. It puts each line's number before it, and uses all cores on a large file.
///
/// ```
/// use std::io::{Seek, Write};
///
/// use pipebox::input::Input;
/// use pipebox::job::{AdvanceCarry, Chunk, Driver, Framing, Job, WriteOutput};
/// use pipebox::memory::Buffer;
/// use pipebox::output::Output;
/// use pipebox::pool::BlockPool;
/// use pipebox::sys::{IoError, fd::Descriptor};
///
/// struct NumberLines;
///
/// impl Job for NumberLines {
///     /// The lines before the chunk.
///     type Carry = u64;
///     type Scratch = ();
///     type Summary = ();
///     type Error = IoError;
///
///     fn framing(&self) -> Framing {
///         Framing::Lines(b'\n')
///     }
///
///     fn process(&self, chunk: &Chunk, number: &mut u64, _: &mut (), out_buf: &mut Buffer) -> Result<(), IoError> {
///         for line in chunk.split_inclusive(|&byte| byte == b'\n') {
///             *number += 1;
///             out_buf.append(format!("{number} ").as_bytes());
///             out_buf.append(line);
///         }
///         Ok(())
///     }
/// }
///
/// // This lets a thread start on its chunk without waiting for the earlier ones to be processed.
/// impl AdvanceCarry<u64> for NumberLines {
///     fn advance_carry(&self, number: &mut u64, chunk: &[u8]) {
///         *number += pipebox::lines::count(chunk, b'\n');
///     }
/// }
///
/// # let mut file = tempfile::tempfile().unwrap();
/// # file.write_all(b"ash\nelm\n").unwrap();
/// # file.rewind().unwrap();
/// # let pool = BlockPool::new(&mut [], 1);
/// // In an applet, `operands::for_each` opens the input, and the `Context` has the pool and the output.
/// let mut input = Input::new(Descriptor::Opened(file.into()), &pool).unwrap();
/// let mut out = Output::in_memory(usize::MAX);
/// Driver::new(&NumberLines, 0, WriteOutput).feed(&mut input, &pool, &mut out).unwrap();
/// assert_eq!(out.contents(), b"1 ash\n2 elm\n");
/// ```
#[cfg(all(feature = "std", any(doctest, toolkit_docs)))]
pub mod guide {}

pub mod hal;
pub mod pool;

#[cfg(feature = "std")]
pub mod input;

#[cfg(feature = "std")]
#[cfg_attr(not(toolkit_docs), doc(hidden))]
pub mod fs;
#[cfg(feature = "std")]
#[cfg_attr(not(toolkit_docs), doc(hidden))]
pub mod job;
#[cfg(feature = "std")]
#[cfg_attr(not(toolkit_docs), doc(hidden))]
pub mod lines;
#[cfg(feature = "std")]
#[cfg_attr(not(toolkit_docs), doc(hidden))]
pub mod memory;
#[cfg(feature = "std")]
#[cfg_attr(not(toolkit_docs), doc(hidden))]
pub mod output;
#[cfg(feature = "regex")]
#[cfg_attr(not(toolkit_docs), doc(hidden))]
pub mod regex;
#[cfg(feature = "std")]
#[cfg_attr(not(toolkit_docs), doc(hidden))]
pub mod simd;
#[cfg(feature = "std")]
#[cfg_attr(not(toolkit_docs), doc(hidden))]
pub mod sys;
#[cfg(feature = "std")]
#[cfg_attr(not(toolkit_docs), doc(hidden))]
pub mod text;
