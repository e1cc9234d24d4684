//! sed's scripts. The input's first byte chooses the options, and a byte 1 parts the pieces of the script.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // The C library compiles the patterns that our parser doubts, and takes seconds over many of these.
    let repetitions = input.iter().filter(|byte| b"*+?{".contains(byte)).count();
    let is_assertion =
        |pair: &&[u8]| matches!(pair, [b'^' | b'$', _] | [b'\\', b'b' | b'B' | b'<' | b'>' | b'`' | b'\'']);
    let has_long_number = input
        .windows(4)
        .any(|bytes| matches!(bytes, [b'{' | b',', digits @ ..] if digits.iter().all(u8::is_ascii_digit)));
    if repetitions > 4 || input.windows(2).filter(is_assertion).count() > 4 || has_long_number {
        return;
    }
    if let [choice, script @ ..] = input {
        pipebox_fuzz::sed::properties::check_parser(*choice, script);
    }
});
