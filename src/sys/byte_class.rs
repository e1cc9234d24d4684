//! The locale's classes of single bytes.

use std::ffi::c_int;

use super::locale::Locale;

/// One of the functions of `ctype.h`.
type Test = unsafe extern "C" fn(c_int) -> c_int;

const CLASSES: [(&str, Test); 12] = [
    ("alnum", libc::isalnum),
    ("alpha", libc::isalpha),
    ("blank", libc::isblank),
    ("cntrl", libc::iscntrl),
    ("digit", libc::isdigit),
    ("graph", libc::isgraph),
    ("lower", libc::islower),
    ("print", libc::isprint),
    ("punct", libc::ispunct),
    ("space", libc::isspace),
    ("upper", libc::isupper),
    ("xdigit", libc::isxdigit),
];

/// The bytes of the class with this name, such as `alpha`, in ascending order.
pub fn members(_loaded: Locale, name: &[u8]) -> Option<Vec<u8>> {
    let (_, test) = CLASSES.iter().find(|class| class.0.as_bytes() == name)?;
    // SAFETY: every `u8` is a valid argument.
    Some((0..=u8::MAX).filter(|&byte| unsafe { test(byte.into()) != 0 }).collect())
}
