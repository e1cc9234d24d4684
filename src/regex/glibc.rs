//! The C library's matcher, through the GNU interface: that takes counted bytes, knows the dialects, and can
//! search backward.

use std::ffi::{CStr, c_char, c_int, c_uint, c_ulong, c_void};
use std::ops::Range;
use std::sync::Mutex;
use std::{mem, ptr};

use super::groups::Groups;
use super::syntax::{Conformance, Dialect, Scope, SearchError, Syntax};
use crate::sys::locale::Locale;
use crate::sys::mutex::lock;
use crate::sys::stack_guard;

/// The longest text that the C library can search. Its offsets are 32 bits.
pub const LONGEST_TEXT: usize = c_int::MAX as usize - 1;

/// The C library's `struct re_pattern_buffer`.
#[derive(Debug)]
#[repr(C)]
struct PatternBuffer {
    automaton: *mut c_void,
    allocated: c_ulong,
    used: c_ulong,
    syntax: c_ulong,
    /// Which bytes can start a match. `regfree` frees it.
    fastmap: *mut c_void,
    translate: *mut c_void,
    groups: usize,
    flags: c_uint,
}

const _: () = assert!(size_of::<PatternBuffer>() == size_of::<libc::regex_t>());
const _: () = assert!(cfg!(target_endian = "little"), "the flags are bit fields, counted from the low end");

/// The flag that the end of the text is not the end of a line.
const NOT_EOL: c_uint = 1 << 6;
/// The flag that `^` and `$` match at a newline within the text.
const NEWLINE_ANCHOR: c_uint = 1 << 7;

/// Some of the bits of a syntax.
const DOT_NEWLINE: c_ulong = 0x40;
const LISTS_NOT_NEWLINE: c_ulong = 0x100;
const LIMITED_OPERATORS: c_ulong = 0x400;
const UNMATCHED_PARENTHESIS_IS_PLAIN: c_ulong = 0x2_0000;
const NO_GNU_OPERATORS: c_ulong = 0x8_0000;
const IGNORE_CASE: c_ulong = 0x40_0000;

fn sed_bits(is_extended: bool, conformance: Conformance) -> c_ulong {
    let bits = if is_extended { 0x5_b27c } else { 0x5_0246 };
    match conformance {
        Conformance::Gnu => bits,
        Conformance::PosixlyCorrect => bits | UNMATCHED_PARENTHESIS_IS_PLAIN,
        Conformance::Posix if is_extended => bits | UNMATCHED_PARENTHESIS_IS_PLAIN | NO_GNU_OPERATORS,
        Conformance::Posix => bits | UNMATCHED_PARENTHESIS_IS_PLAIN | NO_GNU_OPERATORS | LIMITED_OPERATORS,
    }
}

/// Where the groups of the last match start and end. The library allocates the arrays.
#[derive(Debug)]
#[repr(C)]
struct Registers {
    len: c_uint,
    starts: *mut c_int,
    ends: *mut c_int,
}

unsafe extern "C" {
    fn re_set_syntax(syntax: c_ulong) -> c_ulong;
    fn re_compile_pattern(pattern: *const u8, len: usize, buffer: &mut PatternBuffer) -> *const c_char;
    fn re_search(
        buffer: &mut PatternBuffer,
        text: *const u8,
        len: c_int,
        start: c_int,
        range: c_int,
        registers: Option<&mut Registers>,
    ) -> c_int;
}

/// One pattern, compiled by the C library for the user's locale.
#[derive(Debug)]
pub struct GlibcPattern {
    buffer: Box<PatternBuffer>,
    registers: Registers,
    /// Whether it may have a back-reference, over which a search can overflow the stack.
    may_recurse: bool,
}

// SAFETY: it owns all that it points to, and the library keeps nothing of it for a thread.
unsafe impl Send for GlibcPattern {}

impl GlibcPattern {
    /// The error is in the library's words. A fixed string must have been escaped as a basic expression.
    pub fn new(pattern: &[u8], syntax: &Syntax) -> Result<Self, Vec<u8>> {
        static SYNTAX: Mutex<()> = Mutex::new(());
        let bits = match syntax.dialect {
            Dialect::Basic | Dialect::Fixed | Dialect::Perl => 0x1_0a46,
            Dialect::Extended => 0x23_ba5c,
            Dialect::PosixBasic => 0x2c6,
            Dialect::Emacs => 0,
            Dialect::Sed { is_extended, conformance } => sed_bits(is_extended, conformance),
        };
        let bits =
            if syntax.scope == Scope::Multiline { bits & !DOT_NEWLINE | LISTS_NOT_NEWLINE } else { bits };
        let may_recurse = pattern.windows(2).any(|pair| matches!(pair, [b'\\', b'1'..=b'9']));
        Locale::get();
        let _only_compiler = lock(&SYNTAX);
        // SAFETY: zeros are how both structures start, and a null fastmap is none. The syntax is a global
        // that the lock guards. A complaint is a static string.
        unsafe {
            let mut compiled =
                Self { buffer: Box::new(mem::zeroed()), registers: mem::zeroed(), may_recurse };
            // With a fastmap, glibc misses characters such as `ſ` whose upper case starts with another byte.
            if !syntax.ignores_case {
                compiled.buffer.fastmap = libc::malloc(256);
            }
            re_set_syntax(if syntax.ignores_case { bits | IGNORE_CASE } else { bits });
            let complaint = re_compile_pattern(pattern.as_ptr(), pattern.len(), &mut compiled.buffer);
            if !complaint.is_null() {
                return Err(CStr::from_ptr(complaint).to_bytes().into());
            }
            if syntax.terminator != b'\n' || syntax.scope == Scope::Text {
                compiled.buffer.flags &= !NEWLINE_ANCHOR;
            }
            Ok(compiled)
        }
    }

    /// The first match that starts at `from` or later, at its longest.
    pub fn find(&mut self, text: &[u8], from: usize) -> Result<Option<Range<usize>>, SearchError> {
        self.search(text, from, text.len())
    }

    /// The end of the longest match that starts at `start`. Unless `ends_line`, `$` does not match at the end.
    pub fn longest_at(
        &mut self,
        text: &[u8],
        start: usize,
        ends_line: bool,
    ) -> Result<Option<usize>, SearchError> {
        if !ends_line {
            self.buffer.flags |= NOT_EOL;
        }
        let found = self.search(text, start, start);
        self.buffer.flags &= !NOT_EOL;
        Ok(found?.map(|found| found.end))
    }

    /// The longest match at the last of `starts` that has one. The rest of `text` is its context.
    pub fn find_last(
        &mut self,
        text: &[u8],
        starts: Range<usize>,
    ) -> Result<Option<Range<usize>>, SearchError> {
        if starts.is_empty() {
            return Ok(None);
        }
        self.search(text, starts.end - 1, starts.start)
    }

    /// How many groups the pattern has.
    pub fn group_count(&self) -> usize {
        self.buffer.groups
    }

    /// Those of the last match.
    pub fn groups(&self) -> Groups {
        let mut groups = Groups::default();
        for number in 0..Groups::COUNT.min(self.registers.len as usize) {
            // SAFETY: both arrays have `len` entries, which the last match has filled in.
            let (start, end) =
                unsafe { (*self.registers.starts.add(number), *self.registers.ends.add(number)) };
            if let (Ok(start), Ok(end)) = (usize::try_from(start), usize::try_from(end)) {
                groups.set(number, start..end);
            }
        }
        groups
    }

    /// Tries each start from `first` to `last`, which may come before it.
    fn search(
        &mut self,
        text: &[u8],
        first: usize,
        last: usize,
    ) -> Result<Option<Range<usize>>, SearchError> {
        if text.len() > LONGEST_TEXT {
            return Err(SearchError::TooLong);
        }
        assert!(first.max(last) <= text.len());
        let range = last as c_int - first as c_int;
        let registers = Some(&mut self.registers);
        // SAFETY: the pattern is compiled, all starts lie in the text, and the registers are this pattern's own.
        let search = || unsafe {
            re_search(&mut self.buffer, text.as_ptr(), text.len() as c_int, first as c_int, range, registers)
        };
        match if self.may_recurse { stack_guard::exiting_on_overflow(search) } else { search() } {
            -1 => Ok(None),
            // SAFETY: a search that succeeds fills in at least the whole match.
            start @ 0.. => Ok(Some(start as usize..unsafe { *self.registers.ends } as usize)),
            _ => Err(SearchError::OutOfMemory),
        }
    }
}

impl Drop for GlibcPattern {
    fn drop(&mut self) {
        // SAFETY: a `regex_t` is a pattern buffer, and each pointer is null or from `malloc`.
        unsafe {
            libc::regfree(ptr::from_mut(&mut *self.buffer).cast());
            libc::free(self.registers.starts.cast());
            libc::free(self.registers.ends.cast());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn compile(pattern: &[u8], dialect: Dialect) -> Result<GlibcPattern, Vec<u8>> {
        GlibcPattern::new(pattern, &Syntax::new(dialect))
    }

    #[test]
    fn the_dialects_differ() {
        let finds =
            |dialect, text: &[u8]| compile(b"^a+$", dialect).unwrap().find(text, 0).unwrap().is_some();
        assert!(finds(Dialect::Emacs, b"aa") && !finds(Dialect::Emacs, b"a+"));
        assert!(finds(Dialect::PosixBasic, b"a+") && !finds(Dialect::PosixBasic, b"aa"));
        assert_eq!(compile(b"[", Dialect::PosixBasic).err().unwrap(), b"Invalid regular expression");
    }

    #[test]
    fn a_backward_search_keeps_to_its_starts() {
        let mut regex = compile(b"\\(b\\)+", Dialect::Emacs).unwrap();
        let found = [0..6, 0..3, 0..2, 4..4].map(|starts| regex.find_last(b"a\0bbbc", starts).unwrap());
        assert_eq!(found, [Some(4..5), Some(2..5), None, None]);
    }
}
