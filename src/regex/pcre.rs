//! Perl's syntax, through the host's PCRE2. The library is loaded on first use, so that nothing else pays for it.

use std::ffi::{CStr, c_int, c_void};
use std::ops::Range;
use std::ptr::{self, NonNull};
use std::sync::LazyLock;

use super::charset::Characters;
use super::syntax::{Bounds, SearchError, Syntax};

const CASELESS: u32 = 0x8;
const DOLLAR_ENDONLY: u32 = 0x10;
const UCP: u32 = 0x2_0000;
const UTF: u32 = 0x8_0000;
const MATCH_INVALID_UTF: u32 = 0x400_0000;
const EXTRA_MATCH_LINE: u32 = 0x8;
/// `\d` stays ASCII. It came with version 10.43.
const EXTRA_ASCII_BSD: u32 = 0x100;
const JIT_COMPLETE: u32 = 1;
const CONFIG_VERSION: u32 = 11;
const NO_MATCH: c_int = -1;
const JIT_STACK_LIMIT: c_int = -46;
const MATCH_LIMIT: c_int = -47;
const NO_MEMORY: c_int = -48;
const DEPTH_LIMIT: c_int = -53;
const HEAP_LIMIT: c_int = -63;

/// A pointer to one of the library's own structures.
type Handle = *mut c_void;
/// `pcre2_match` or `pcre2_jit_match`.
type MatchFn = unsafe extern "C" fn(Handle, *const u8, usize, usize, u32, Handle, Handle) -> c_int;

macro_rules! library {
    ($($name:ident: $signature:ty,)*) => {
        /// The library's functions, each without the `pcre2_` before its name and the `_8` after it.
        struct Library {
            $($name: $signature,)*
        }

        impl Library {
            fn load() -> Option<Self> {
                // SAFETY: the names are C strings, and each signature is the one in PCRE2's manual.
                unsafe {
                    let handle = NonNull::new(libc::dlopen(c"libpcre2-8.so.0".as_ptr(), libc::RTLD_LAZY))?;
                    Some(Self {
                        $($name: {
                            let name = concat!("pcre2_", stringify!($name), "_8\0").replace("r#", "");
                            let address = NonNull::new(libc::dlsym(handle.as_ptr(), name.as_ptr().cast()))?;
                            std::mem::transmute::<NonNull<c_void>, $signature>(address)
                        },)*
                    })
                }
            }
        }
    };
}

library! {
    config: unsafe extern "C" fn(u32, *mut u8) -> c_int,
    get_error_message: unsafe extern "C" fn(c_int, *mut u8, usize) -> c_int,
    maketables: unsafe extern "C" fn(Handle) -> *const u8,
    compile_context_create: unsafe extern "C" fn(Handle) -> Handle,
    compile_context_free: unsafe extern "C" fn(Handle),
    set_character_tables: unsafe extern "C" fn(Handle, *const u8) -> c_int,
    set_compile_extra_options: unsafe extern "C" fn(Handle, u32) -> c_int,
    compile: unsafe extern "C" fn(*const u8, usize, u32, &mut c_int, &mut usize, Handle) -> Handle,
    code_free: unsafe extern "C" fn(Handle),
    jit_compile: unsafe extern "C" fn(Handle, u32) -> c_int,
    jit_stack_create: unsafe extern "C" fn(usize, usize, Handle) -> Handle,
    jit_stack_assign: unsafe extern "C" fn(Handle, Handle, Handle),
    jit_stack_free: unsafe extern "C" fn(Handle),
    match_context_create: unsafe extern "C" fn(Handle) -> Handle,
    match_context_free: unsafe extern "C" fn(Handle),
    match_data_create: unsafe extern "C" fn(u32, Handle) -> Handle,
    match_data_free: unsafe extern "C" fn(Handle),
    get_ovector_pointer: unsafe extern "C" fn(Handle) -> *const [usize; 2],
    pattern_info: unsafe extern "C" fn(Handle, u32, *mut usize) -> c_int,
    r#match: MatchFn,
    jit_match: MatchFn,
}

static LIBRARY: LazyLock<Option<Library>> = LazyLock::new(Library::load);

impl Library {
    fn message(&self, code: c_int) -> String {
        let mut text = [0; 256];
        // SAFETY: the length is that of the buffer.
        let len = unsafe { (self.get_error_message)(code, text.as_mut_ptr(), text.len()) };
        String::from_utf8_lossy(&text[..len.max(0) as usize]).into()
    }

    /// Whether it can give `\w` all of Unicode and yet keep `\d` to ASCII.
    fn has_ascii_digits(&self) -> bool {
        let mut text = [0; 64];
        // SAFETY: the manual asks for 24 bytes.
        unsafe { (self.config)(CONFIG_VERSION, text.as_mut_ptr()) };
        let text = CStr::from_bytes_until_nul(&text).unwrap_or_default().to_string_lossy();
        let mut numbers = text.split(|character: char| !character.is_ascii_digit()).map(str::parse::<u32>);
        matches!((numbers.next(), numbers.next()), (Some(Ok(major)), Some(Ok(minor))) if (major, minor) >= (10, 43))
    }
}

/// One pattern.
pub struct Pcre {
    general: Code,
    /// In a UTF-8 locale, the same pattern compiled for bytes, if that gives the same results on ASCII. It is quicker.
    for_ascii: Option<Code>,
}

impl Pcre {
    pub fn new(pattern: &[u8], syntax: &Syntax, characters: Characters) -> Result<Self, Vec<u8>> {
        if cfg!(all(target_env = "musl", target_feature = "crt-static")) {
            return Err("-P needs the library PCRE2, which a static binary cannot load".into());
        }
        let Some(library) = &*LIBRARY else {
            return Err(
                "-P needs the library libpcre2-8.so.0: install the package libpcre2-8-0, or pcre2".into()
            );
        };
        if !characters.is_single_byte() && !characters.is_utf8() {
            return Err("-P supports only unibyte and UTF-8 locales".into());
        }
        let general = Code::new(library, pattern, syntax, characters, characters.is_utf8())?;
        // Beyond ASCII, a byte is not a character. A property or `(*UCP)` can change what ASCII's characters are.
        let has_property =
            pattern.windows(2).any(|pair| matches!(pair, b"\\p" | b"\\P" | b"\\X" | b"(*" | b"[:"));
        let is_same_on_ascii = characters.is_utf8() && pattern.is_ascii() && !has_property;
        let for_ascii =
            if is_same_on_ascii { Code::new(library, pattern, syntax, characters, false).ok() } else { None };
        Ok(Self { general, for_ascii })
    }

    /// The code to search with, in a text that `is_ascii` or may not be.
    #[inline]
    pub fn code(&self, is_ascii: bool) -> &Code {
        self.for_ascii.as_ref().filter(|_| is_ascii).unwrap_or(&self.general)
    }
}

/// What the library has compiled a pattern to.
pub struct Code {
    library: &'static Library,
    code: Handle,
    /// The JIT's own entry if it has compiled the pattern, which skips the checks of the general one.
    search: MatchFn,
    characters: Characters,
}

// SAFETY: the library never changes a compiled pattern while it searches.
unsafe impl Send for Code {}
// SAFETY: as for `Send`.
unsafe impl Sync for Code {}

impl Code {
    fn new(
        library: &'static Library,
        pattern: &[u8],
        syntax: &Syntax,
        characters: Characters,
        is_utf8: bool,
    ) -> Result<Self, Vec<u8>> {
        const INFO_JIT_SIZE: u32 = 10;
        let mut flags = DOLLAR_ENDONLY | if syntax.ignores_case { CASELESS } else { 0 };
        let mut extra = if syntax.bounds == Bounds::Line { EXTRA_MATCH_LINE } else { 0 };
        if is_utf8 {
            flags |= UTF | MATCH_INVALID_UTF;
            if library.has_ascii_digits() {
                flags |= UCP;
                extra |= EXTRA_ASCII_BSD;
            }
        }
        let (before, after) =
            if syntax.bounds == Bounds::Word { (r"(?<!\w)(?:", r")(?!\w)") } else { ("", "") };
        // The last byte gives even an empty pattern an address.
        let text = [before.as_bytes(), pattern, after.as_bytes(), b"\0"].concat();
        // SAFETY: each handle comes from the library, and is checked before it is used. The tables are never freed.
        unsafe {
            let context = (library.compile_context_create)(ptr::null_mut());
            if context.is_null() {
                return Err(SearchError::OutOfMemory.message().into());
            }
            (library.set_compile_extra_options)(context, extra);
            if characters.is_single_byte() {
                (library.set_character_tables)(context, (library.maketables)(ptr::null_mut()));
            }
            let mut error = 0;
            let code = (library.compile)(text.as_ptr(), text.len() - 1, flags, &mut error, &mut 0, context);
            (library.compile_context_free)(context);
            if code.is_null() {
                return Err(library.message(error).into());
            }
            (library.jit_compile)(code, JIT_COMPLETE);
            let mut jit_size = 0;
            (library.pattern_info)(code, INFO_JIT_SIZE, &mut jit_size);
            // A pattern can turn UTF-8 on by itself, with `(*UTF)`. Only the general entry then checks the text.
            let may_skip_checks = jit_size > 0 && !pattern.starts_with(b"(*");
            let search = if may_skip_checks { library.jit_match } else { library.r#match };
            Ok(Self { library, code, search, characters })
        }
    }

    /// The first match from `from` on, which may be empty.
    #[inline]
    pub fn search(
        &self,
        line: &[u8],
        from: usize,
        state: &mut PcreState,
    ) -> Result<Option<Range<usize>>, SearchError> {
        assert!(from <= line.len());
        let subject = if line.is_empty() { c"".as_ptr().cast() } else { line.as_ptr() };
        loop {
            // SAFETY: the handles are live, the state is this thread's own, and `from` is within the line.
            match unsafe { (self.search)(self.code, subject, line.len(), from, 0, state.data, state.context) }
            {
                NO_MATCH => return Ok(None),
                0.. => {
                    // SAFETY: the match data has one pair of offsets, which a match has filled in.
                    let [start, end] = unsafe { *state.offsets };
                    // `\K` in an assertion can put them anywhere.
                    return Ok(Some(start.clamp(from, end.max(from))..end.max(from)));
                }
                JIT_STACK_LIMIT if state.enlarge_stack() => {}
                JIT_STACK_LIMIT => return Err(SearchError::Perl("exhausted PCRE JIT stack".into())),
                MATCH_LIMIT => return Err(SearchError::Perl("exceeded PCRE's backtracking limit".into())),
                DEPTH_LIMIT => {
                    return Err(SearchError::Perl("exceeded PCRE's nested backtracking limit".into()));
                }
                HEAP_LIMIT => return Err(SearchError::Perl("exceeded PCRE's heap limit".into())),
                NO_MEMORY => return Err(SearchError::OutOfMemory),
                error => return Err(SearchError::Perl(self.library.message(error))),
            }
        }
    }

    /// The first match from `from` on that is not empty.
    #[inline]
    pub fn find(
        &self,
        line: &[u8],
        mut from: usize,
        state: &mut PcreState,
    ) -> Result<Option<Range<usize>>, SearchError> {
        while let Some(found) = self.search(line, from, state)? {
            if !found.is_empty() {
                return Ok(Some(found));
            } else if found.end == line.len() {
                break;
            }
            from = found.end + self.characters.first(&line[found.end..]).1;
        }
        Ok(None)
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        // SAFETY: the code is this value's own.
        unsafe { (self.library.code_free)(self.code) }
    }
}

/// What one thread needs to search.
pub struct PcreState {
    library: &'static Library,
    data: Handle,
    offsets: *const [usize; 2],
    context: Handle,
    /// Null while the JIT uses the thread's own stack, of which it takes 32 KiB.
    stack: Handle,
    stack_size: usize,
}

// SAFETY: it owns all that it points to.
unsafe impl Send for PcreState {}

impl PcreState {
    pub fn new(pcre: &Pcre) -> Self {
        let library = pcre.general.library;
        // SAFETY: a null general context means `malloc`, and the handles are checked before they are used.
        unsafe {
            let data = (library.match_data_create)(1, ptr::null_mut());
            let context = (library.match_context_create)(ptr::null_mut());
            if data.is_null() || context.is_null() {
                crate::memory::exhausted();
            }
            let offsets = (library.get_ovector_pointer)(data);
            Self { library, data, offsets, context, stack: ptr::null_mut(), stack_size: 32 << 10 }
        }
    }

    /// Returns false if no larger stack can be had.
    #[cold]
    fn enlarge_stack(&mut self) -> bool {
        let Some(size) = self.stack_size.checked_mul(4) else { return false };
        // SAFETY: the old stack is freed only once the context no longer names it. Freeing null does nothing.
        unsafe {
            let stack = (self.library.jit_stack_create)(size, size, ptr::null_mut());
            if stack.is_null() {
                return false;
            }
            (self.library.jit_stack_assign)(self.context, ptr::null_mut(), stack);
            (self.library.jit_stack_free)(self.stack);
            self.stack = stack;
        }
        self.stack_size = size;
        true
    }
}

impl Drop for PcreState {
    fn drop(&mut self) {
        // SAFETY: the handles are this value's own.
        unsafe {
            (self.library.match_data_free)(self.data);
            (self.library.match_context_free)(self.context);
            (self.library.jit_stack_free)(self.stack);
        }
    }
}
