//! The numbers that sort's options take.

use pipebox::memory::limits;
use rustix::process::{Resource, getrlimit};

use crate::common::cli::values::{invalid_number, too_large};
use crate::common::cli::{Exit, number, quote};

/// `option` is as it was typed: `-S` or `--buffer-size`.
pub fn buffer_size(option: &str, text: &[u8]) -> Result<u64, Exit> {
    const SUFFIXES: &[u8] = b"EgGkKmMPQRtTYZ";
    let (value, suffix) = match number::leading_digits(number::unsigned(text)) {
        (Some(value), suffix) => (value, suffix),
        (None, _) if text.first().is_some_and(|first| SUFFIXES.contains(first)) => (1, text),
        (None, _) => return Err(invalid_number("", option, text)),
    };
    let size = match suffix {
        b"" => value.saturating_mul(1024),
        b"b" => value,
        b"%" => (limits::physical() / 100).saturating_mul(value),
        [letter] if SUFFIXES.contains(letter) => {
            value.saturating_mul(number::size(&[letter.to_ascii_uppercase()]).unwrap_or(u64::MAX))
        }
        _ => return Err(invalid_number("suffix in ", option, text)),
    };
    if size == u64::MAX { Err(Exit::Error(too_large(option, text))) } else { Ok(size) }
}

pub fn batch_size(text: &[u8]) -> Result<usize, Exit> {
    const OPTION: &str = "--batch-size";
    let most = getrlimit(Resource::Nofile).current.unwrap_or(u32::MAX.into()).saturating_sub(3);
    let two_messages =
        |first: Vec<u8>, second: Vec<u8>| fatal!(first, "\n", pipebox::sys::process::name(), ": ", second);
    match count(OPTION, text)? {
        ..2 => Err(two_messages(
            message!("invalid ", OPTION, " argument ", quote::value(text)),
            message!("minimum ", OPTION, " argument is ", quote::value(b"2")),
        )),
        size if size as u64 > most => Err(two_messages(
            too_large(OPTION, text),
            message!("maximum ", OPTION, " argument with current rlimit is ", most),
        )),
        size => Ok(size),
    }
}

pub fn count(option: &str, text: &[u8]) -> Result<usize, Exit> {
    match number::leading_digits(number::unsigned(text)) {
        (Some(value), b"") => Ok(number::saturate(value)),
        (Some(_), _) => Err(invalid_number("suffix in ", option, text)),
        (None, _) => Err(invalid_number("", option, text)),
    }
}
