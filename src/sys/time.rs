//! Times in the user's zone and locale, as the C library formats them.

use std::mem;

use super::locale::Locale;

unsafe extern "C" {
    safe fn tzset();
}

/// A moment, broken down in the zone that `TZ` or the system names.
pub struct LocalTime(libc::tm);

impl LocalTime {
    /// The moment so many `seconds` after 1970. `None` if its year is out of range.
    pub fn at(seconds: i64) -> Option<Self> {
        tzset();
        // SAFETY: all zeros are a valid `tm`, and both pointers are valid for the call.
        unsafe {
            let mut broken_down = mem::zeroed();
            (!libc::localtime_r(&seconds, &mut broken_down).is_null()).then_some(Self(broken_down))
        }
    }

    /// From 0 for January.
    pub fn month(&self) -> u32 {
        self.0.tm_mon as u32
    }

    /// The seconds by which the zone is ahead of UTC.
    pub fn offset(&self) -> i64 {
        self.0.tm_gmtoff
    }

    /// What `strftime` makes of `format`. Empty if that is over a megabyte.
    pub fn format(&self, _loaded: Locale, format: &[u8]) -> Vec<u8> {
        // With a first byte, a length of 0 always means that the buffer was too small.
        let format = [b" ", format, b"\0"].concat();
        for capacity in [1 << 8, 1 << 20] {
            let mut text = vec![0_u8; capacity];
            // SAFETY: the format ends in a NUL, `text` has that capacity, and the `tm` is the C library's own.
            let len = unsafe {
                libc::strftime(text.as_mut_ptr().cast(), capacity, format.as_ptr().cast(), &self.0)
            };
            if len > 0 {
                return text[1..len].to_vec();
            }
        }
        Vec::new()
    }
}

/// Whether dates are written as in the C locale, since `LC_TIME` names no other.
pub fn is_in_c_locale(_loaded: Locale) -> bool {
    // SAFETY: with a null pointer, this only asks. The name lasts, since the locale is never set again.
    let name = unsafe { libc::setlocale(libc::LC_TIME, std::ptr::null()) };
    // SAFETY: a name that is not null is a string.
    name.is_null() || matches!(unsafe { std::ffi::CStr::from_ptr(name) }.to_bytes(), b"C" | b"POSIX")
}
