//! sort's keys: their syntax, and each quick way against the plain comparison. The input's first line is the
//! arguments, separated by spaces, and the rest is sorted.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (arguments, lines) = input.split_at(input.iter().position(|&byte| byte == b'\n').unwrap_or(0));
    let arguments: Vec<&[u8]> = arguments.split(|&byte| byte == b' ').collect();
    // A mistake in the arguments is fine, and a panic is not.
    let _ = pipebox_fuzz::sort::properties::check(&arguments, lines);
});
