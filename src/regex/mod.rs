//! Regular expressions with the C library's results: one parser, and several engines behind [`Regex`].
//!
//! The C library's matcher defines what a pattern means, in the user's locale. Every other engine takes only the
//! patterns and the lines on which it gives the same answer, and `tests/core/regex.rs` holds it to that.
//!
//! | Engine | Takes |
//! |---|---|
//! | `fingerprint` | Runs of literals and byte sets, 64 bytes at a time. It decides a line, or passes it on. |
//! | `repeated_set` | One set from the start of a line to its end, in the same way |
//! | `strings` | Long lists of fixed strings |
//! | `automaton` | Any pattern without back-references, as a DFA over the `alphabet` of its character classes |
//! | `backtrack` | Back-references to groups that are neither repeated nor empty |
//! | `glibc` | All the rest. It also words the errors. |
//! | `pcre` | Perl's syntax, through the host's PCRE2 |
//!
//! A [`Regex`] is shared among threads. Each thread searches with a [`Cache`] of its own.

mod alphabet;
mod ast;
mod automaton;
mod backtrack;
mod bracket;
mod charset;
mod compiled;
mod contractions;
mod fallback;
mod fingerprint;
mod glibc;
mod literal;
mod parse;
mod part;
mod pcre;
mod plan;
mod repeated_set;
mod selection;
mod set;
mod strings;
mod syntax;

pub use compiled::{BackwardRegex, Cache, Regex};
pub use glibc::LONGEST_TEXT;
pub use literal::unescaped;
pub use selection::Selection;
pub use syntax::{Bounds, CompileError, Dialect, Purpose, Ranges, SearchError, Syntax};
