//! Regular expressions with the C library's results: one parser, and several engines behind [`Regex`] and [`Pattern`].
//!
//! The C library's matcher defines what a pattern means, in the user's locale. Every other engine takes only the
//! patterns and the lines on which it gives the same answer, and `tests/core/regex.rs` holds it to that.
//!
//! | Engine | Takes |
//! |---|---|
//! | `fingerprint` | Runs of literals and byte sets, 64 bytes at a time. It decides a line, or passes it on. |
//! | `repeated_set` | One set from the start of a line to its end, in the same way |
//! | `strings` | Long lists of fixed strings |
//! | `sequence` | Sets in a row, each of which may repeat. It finds matches and groups, 64 positions at a time. |
//! | `automaton` | Any pattern without back-references, as a DFA over the `alphabet` of its character classes |
//! | `backtrack` | Back-references to groups that are neither repeated nor empty, and the groups of most other matches |
//! | `glibc` | All the rest. It also words the errors. |
//! | `pcre` | Perl's syntax, through the host's PCRE2 |
//!
//! A [`Regex`] is a list of patterns, for lines. A [`Pattern`] is a single one, for any text, and tells its groups.
//! Threads share either, and each searches with a cache of its own.

mod alphabet;
mod ast;
mod automaton;
mod backtrack;
mod bracket;
mod charset;
mod check;
mod compiled;
mod contractions;
mod fallback;
mod finder;
mod fingerprint;
#[cfg_attr(target_env = "musl", path = "musl.rs")]
mod glibc;
mod groups;
mod literal;
mod parse;
mod part;
mod pattern;
mod pcre;
mod plan;
mod repeated_set;
mod selection;
mod sequence;
mod set;
mod strings;
mod syntax;
mod window;

pub use charset::{Characters, Unit};
pub use compiled::{BackwardRegex, Cache, Regex};
pub use glibc::LONGEST_TEXT;
pub use groups::Groups;
pub use literal::unescaped;
pub use pattern::{Pattern, PatternCache, Search};
pub use selection::Selection;
pub use syntax::{Bounds, CompileError, Conformance, Dialect, Purpose, Ranges, Scope, SearchError, Syntax};
