//! The argument layer against the C library's `getopt_long`. The input is arguments separated by NUL.

#![no_main]

use std::ffi::{CStr, CString, c_char, c_int};
use std::ptr;

use pipebox_fuzz::common::cli::getopt::{Getopt, Token};
use pipebox_fuzz::common::cli::{number, quote};

unsafe extern "C" {
    static mut optarg: *const c_char;
    static mut optind: c_int;
    static mut opterr: c_int;
}

/// An option's letter, or 1 for an operand, with its value. `None` is an error, and ends the list.
type Parsed = Vec<Option<(u8, Option<Vec<u8>>)>>;

/// Name, letter, and whether it takes no value, a required one or an optional one.
const LONG: [(&CStr, u8, c_int); 6] = [
    (c"show", b's', 0),
    (c"show-all", b'A', 0),
    (c"quiet", b'q', 0),
    (c"quite", b'q', 0),
    (c"width", b'w', 1),
    (c"when", b'W', 2),
];

fn ours(arguments: &[&[u8]]) -> Parsed {
    const SPELLINGS: &str =
        "-s --show\n-A --show-all\n-q --quiet | --quite\n-w --width=N\n-W --when[=WHEN]\n-x\n-0..9\n";
    /// The letter of each of the spellings but the last.
    const LETTERS: &[u8] = b"sAqwWx";
    let mut getopt = Getopt::new(SPELLINGS, arguments);
    let mut parsed = Parsed::new();
    while parsed.last() != Some(&None)
        && let Some(token) = getopt.next_token()
    {
        parsed.push(token.ok().map(|token| match token {
            Token::Option(index, Some(&[digit])) if index == LETTERS.len() => (digit, None),
            Token::Option(index, value) => (LETTERS[index], value.map(Vec::from)),
            Token::Operand(operand) => (1, Some(operand.into())),
        }));
    }
    parsed
}

fn getopt_long(arguments: &[&[u8]]) -> Parsed {
    let owned: Vec<CString> =
        [&b"fuzz"[..]].iter().chain(arguments).map(|&text| CString::new(text).expect("no NUL")).collect();
    let argv: Vec<*mut c_char> =
        owned.iter().map(|text| text.as_ptr().cast_mut()).chain([ptr::null_mut()]).collect();
    let entry =
        |name, letter: u8, has_arg| libc::option { name, has_arg, flag: ptr::null_mut(), val: letter.into() };
    let table: Vec<_> = LONG
        .iter()
        .map(|long| entry(long.0.as_ptr(), long.1, long.2))
        .chain([entry(ptr::null(), 0, 0)])
        .collect();
    let mut parsed = Parsed::new();
    // SAFETY: one thread uses getopt's globals, both lists end in null, and the leading `-` keeps argv unchanged.
    unsafe {
        (optind, opterr) = (0, 0);
        loop {
            match libc::getopt_long(
                owned.len() as c_int,
                argv.as_ptr(),
                c"-sAqxw:W::0123456789".as_ptr(),
                table.as_ptr(),
                ptr::null_mut(),
            ) {
                -1 => {
                    break parsed.extend(
                        owned[optind as usize..]
                            .iter()
                            .map(|operand| Some((1, Some(operand.as_bytes().into())))),
                    );
                }
                found if found == b'?'.into() => break parsed.push(None),
                found => parsed.push(Some((
                    found as u8,
                    (!optarg.is_null()).then(|| CStr::from_ptr(optarg).to_bytes().into()),
                ))),
            }
        }
    }
    parsed
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let arguments: Vec<&[u8]> = input.split(|&byte| byte == 0).collect();
    assert_eq!(ours(&arguments), getopt_long(&arguments));
    for text in arguments {
        assert!(number::count(text).is_none_or(|count| number::size(text) == Some(count)));
        for quoted in [quote::if_needed(text), quote::always(text), quote::value(text)] {
            assert!(!quoted.iter().any(u8::is_ascii_control));
        }
    }
});
