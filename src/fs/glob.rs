//! The shell's wildcards, as the C library matches them in the user's locale.

use std::ffi::CString;

use rustix::path::Arg;

use crate::sys::locale::Locale;

/// A pattern with `*`, `?` and brackets. They also match a slash and a leading dot.
#[derive(Debug)]
pub struct Glob(Option<CString>);

impl Glob {
    /// One that holds a NUL matches nothing, since no name does.
    pub fn new(pattern: &[u8]) -> Self {
        Locale::get();
        Self(CString::new(pattern).ok())
    }

    pub fn matches(&self, name: &[u8]) -> bool {
        let Some(pattern) = &self.0 else { return false };
        // SAFETY: both are C strings.
        name.into_with_c_str(|name| Ok(unsafe { libc::fnmatch(pattern.as_ptr(), name.as_ptr(), 0) } == 0))
            == Ok(true)
    }
}
