//! sed's scripts. The input's first byte chooses the options, and a byte 1 parts the pieces of the script.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let [choice, script @ ..] = input {
        pipebox_fuzz::sed::properties::check_parser(*choice, script);
    }
});
