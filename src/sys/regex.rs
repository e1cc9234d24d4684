//! The C library's regular expressions, through the GNU interface that the GNU tools use: it takes
//! counted bytes, knows their dialects, and can search backward.

use std::ffi::{CStr, c_char, c_int, c_uint, c_ulong, c_void};
use std::ops::Range;
use std::sync::Mutex;
use std::{mem, ptr};

use super::locale::Locale;
use super::mutex::lock;

/// The library's `re_pattern_buffer`: a compiled pattern.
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

/// Where the groups of the last match start and end. The library allocates the arrays.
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

/// A syntax of patterns. The values are the library's syntax bits.
#[derive(Clone, Copy, Debug)]
pub enum Dialect {
    /// `+` and `?` are operators, and there are no intervals or character classes.
    Emacs = 0,
    /// POSIX's basic expressions, except that a stray repetition is literal and a backward range is empty.
    Basic = 0x2c6,
}

/// Why a search gave no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SearchError {
    /// The text is longer than [`Regex::LONGEST_TEXT`].
    TooLong,
    OutOfMemory,
}

/// A pattern, compiled for the user's locale.
pub struct Regex {
    buffer: Box<PatternBuffer>,
    registers: Registers,
}

impl Regex {
    pub const LONGEST_TEXT: usize = c_int::MAX as usize - 1;

    /// The error is in the library's words.
    pub fn new(pattern: &[u8], dialect: Dialect) -> Result<Self, Vec<u8>> {
        static SYNTAX: Mutex<()> = Mutex::new(());
        Locale::get();
        let _only_compiler = lock(&SYNTAX);
        // SAFETY: zeros are how both structures start, and a null fastmap is none. The syntax is a global
        // that the lock guards. A complaint is a static string.
        unsafe {
            let mut regex = Self { buffer: Box::new(mem::zeroed()), registers: mem::zeroed() };
            regex.buffer.fastmap = libc::malloc(256);
            re_set_syntax(dialect as c_ulong);
            let complaint = re_compile_pattern(pattern.as_ptr(), pattern.len(), &mut regex.buffer);
            if complaint.is_null() { Ok(regex) } else { Err(CStr::from_ptr(complaint).to_bytes().into()) }
        }
    }

    pub fn is_found_in(&mut self, text: &[u8]) -> Result<bool, SearchError> {
        Ok(search(&mut self.buffer, text, 0, text.len(), None)?.is_some())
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
        let found = search(&mut self.buffer, text, starts.end - 1, starts.start, Some(&mut self.registers))?;
        // SAFETY: a search that succeeds fills in at least the whole match.
        Ok(found.map(|start| start..unsafe { *self.registers.ends } as usize))
    }
}

/// Tries each start from `first` to `last`, which may come before it.
fn search(
    buffer: &mut PatternBuffer,
    text: &[u8],
    first: usize,
    last: usize,
    registers: Option<&mut Registers>,
) -> Result<Option<usize>, SearchError> {
    if text.len() > Regex::LONGEST_TEXT {
        return Err(SearchError::TooLong);
    }
    assert!(first.max(last) <= text.len());
    let (len, first, last) = (text.len() as c_int, first as c_int, last as c_int);
    // SAFETY: the pattern is compiled, all starts lie in the text, and the registers are this pattern's own.
    match unsafe { re_search(buffer, text.as_ptr(), len, first, last - first, registers) } {
        -1 => Ok(None),
        start => usize::try_from(start).map(Some).map_err(|_| SearchError::OutOfMemory),
    }
}

impl Drop for Regex {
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

    #[test]
    fn the_dialects_differ() {
        let finds = |dialect, text: &[u8]| Regex::new(b"^a+$", dialect).unwrap().is_found_in(text).unwrap();
        assert!(finds(Dialect::Emacs, b"aa") && !finds(Dialect::Emacs, b"a+"));
        assert!(finds(Dialect::Basic, b"a+") && !finds(Dialect::Basic, b"aa"));
        assert_eq!(Regex::new(b"[", Dialect::Basic).err().unwrap(), b"Invalid regular expression");
    }

    #[test]
    fn a_backward_search_keeps_to_its_starts() {
        let mut regex = Regex::new(b"\\(b\\)+", Dialect::Emacs).unwrap();
        let found = [0..6, 0..3, 0..2, 4..4].map(|starts| regex.find_last(b"a\0bbbc", starts).unwrap());
        assert_eq!(found, [Some(4..5), Some(2..5), None, None]);
    }
}
