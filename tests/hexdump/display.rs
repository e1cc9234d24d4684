//! The built-in displays and the format language.

use crate::common::hexdump::canonical;
use crate::common::{self, for_seeds, random_tuning};
use crate::{hexdump, random_bytes, run_script};

#[test]
fn built_in_displays() {
    let rows = [
        ("-v", "0000000 0a61 ff00 005c"),
        ("-b", "0000000 141 012 000 377 134"),
        ("-c", r"0000000   a  \n  \0 377   \"),
        ("-d", "0000000   02657   65280   00092"),
        ("-o", "0000000  005141  177400  000134"),
        ("-x", "0000000    0a61    ff00    005c"),
        ("-X", "0000000  61  0a  00  ff  5c"),
    ];
    for (option, row) in rows {
        let width = if option == "-v" { 47 } else { 71 };
        hexdump(&[option], b"a\n\0\xff\\").success().stdout(format!("{row:width$}\n0000005\n"));
    }
}

#[test]
fn formats() {
    let cases: [(&str, &[u8], &str); 16] = [
        (r#"/1 "%d ""#, b"\x01\xff", "1 -1 "),
        (r#"/2 "%+06i|""#, b"\x01\0\0\x80", "+00001|-32768|"),
        (r#"/8 "%u""#, &[0xff; 8], "18446744073709551615"),
        (r#"/1 "%#o,%_ad ""#, b"\0\x08", "0,1 010,2 "),
        (r#"/1 "%#-6.3X|""#, b"\0\x0a", "000   |0X00A |"),
        (r#"/1 "[%.0d]""#, b"\0\x07", "[][7]"),
        (r#"/4 "%+.2e ""#, b"\0\0\x40\x40\0\0\x80\xff", "+3.00e+00 -inf "),
        (r#""%#08.3g""#, b"\0\0\0\0\0\0\xf0\x3f", "00001.00"),
        (r#"/1 "%3_u|""#, b"\0\x7f\x80a", "nul|del| 80|  a|"),
        (r#"/1 "%.2_c|""#, b"\x07\x01", r"\a|00|"),
        (r#""%-4.3s|""#, b"abca\0c", "abc |a   |"),
        (r#"2/2 "%s|""#, b"abcd", "abcd|cd|"),
        (r#"4/1 "%02x " "\n""#, b"abcde", "61 62 63 64\n65         \n"),
        (r#"/1 "%c" "%_Ao." "never""#, b"123456789", "12345678911."),
        (r#"/1 "%c\t\\""#, b"a", "a\t\\"),
        (r#"/1 "%c\tab""#, b"a", "a\tta"),
    ];
    for (format, input, expected) in cases {
        hexdump(&["-e", format], input).success().stdout(expected);
    }
}

#[test]
fn the_last_unit_without_a_count_fills_the_block() {
    hexdump(&["-e", r#"4/1 "%c" ":""#, "-e", r#"/1 "%x ""#], "abcd").success().stdout("abcd:61 62 63 64");
}

#[test]
#[ignore = "needs the locale de_DE.UTF-8"]
fn floats_have_the_decimal_point_of_the_locale() {
    crate::common::expect_locale("de_DE.UTF-8");
    run_script(
        r#"printf '\0\0\300\77' | LC_ALL=de_DE.UTF-8 hexdump -e '/4 "%.2f "' -e '/4 "%g "' -e '/4 "%#.0e"'"#,
    )
    .success()
    .stdout("1,50 1,5 2,e+00");
}

#[test]
fn colors_follow_values_and_offsets() {
    let format = r#"/1 "%x_L[red:a,blue@1-2,!green:0x64] ""#;
    hexdump(&["-Lalways", "-e", format], "abcde")
        .stdout("\x1b[31m61\x1b[0m \x1b[34m62\x1b[0m \x1b[34m63\x1b[0m 64 \x1b[32m65\x1b[0m ");
    hexdump(&["-L", "-e", format], "ab").stdout("61 62 ");
    let at_signs = r#"/2 "%x_L[red:@@,blue:a@@4] ""#;
    hexdump(&["-Lalways", "-ve", at_signs], "@@a@a@").stdout("\x1b[31m4040\x1b[0m 4061 \x1b[34m4061\x1b[0m ");
    let wide = r#""%_ad_L[bold@8-15] " /8 "%x_L[white:0x6161616161616161]""#;
    hexdump(&["-Lalways", "-e", wide], "aaaaaaaab")
        .stdout("0 \x1b[1;37m6161616161616161\x1b[0m\x1b[1m8\x1b[0m 62");
}

#[test]
fn bad_formats_are_refused() {
    let cases = [
        (r#"2"%x""#, r#"bad format {2"%x"}"#),
        (r#""%""#, "bad conversion character %"),
        (r#""%_a""#, "bad conversion character %_a"),
        (r#""%5-x""#, "bad conversion character %-"),
        (r#""%x_L[red""#, "bad conversion character %_L"),
        (r#"/2 "%_p""#, "bad byte count for conversion character _p"),
        (r#"/1 "%x%x""#, "byte count with multiple conversion characters"),
        (r#""%s""#, "%s requires a precision or a byte count"),
        (r#"67108865/1 "%c""#, "the format takes more than 64 MiB of input at a time"),
        (r#"99999999999999999999999/8 "%x""#, "the format takes more than 64 MiB of input at a time"),
        (r#""%99999999999999999999999x""#, "the format can print more than 64 MiB for one block of input"),
        (r#""%x" 4000000000 """#, "the format can print more than 64 MiB for one block of input"),
        (r#""%x" "%.99999999_Ad""#, "the format can print more than 64 MiB for one block of input"),
    ];
    for (format, message) in cases {
        hexdump(&["-e", format], "").code(1).stdout("").stderr(format!("hexdump: {message}\n"));
    }
}

#[test]
fn format_files() {
    run_script(r#"printf '# c\n\n "%%_ad:"\r\n2/1 "%%c"' >f; printf abc | hexdump -f f"#)
        .success()
        .stdout("0:ab2:c");
    run_script("hexdump -f .").code(1).stderr("hexdump: can't read .: Is a directory\n");
    run_script("hexdump -f /dev/zero")
        .code(1)
        .stderr("hexdump: can't read /dev/zero: a format file may hold at most 4 MiB\n");
}

#[test]
fn canonical_is_the_same_on_every_path_and_however_files_divide_it() {
    let _paths = common::paths::expect(common::paths::ALL);
    let directory = tempfile::tempdir().unwrap();
    for_seeds(150, |rng| {
        let most = rng.choice([100, 3000, 200_000]).unwrap();
        let bytes = random_bytes(rng, most);
        let (first, rest) = bytes.split_at(rng.usize(..=bytes.len()));
        let (second, third) = rest.split_at(rng.usize(..=rest.len().min(20)));
        for (name, part) in [("a", first), ("b", second), ("c", third)] {
            std::fs::write(directory.path().join(name), part).unwrap();
        }
        let length = rng.usize(..=2 * bytes.len());
        let mut command = common::ours("hexdump");
        command.current_dir(directory.path()).envs(random_tuning(rng));
        command.args(["-C", "-n", &length.to_string(), "a", "b", "c"]);
        command.assert().success().stdout(canonical(&bytes[..length.min(bytes.len())]));
    });
}

#[test]
fn a_bad_colour_mode_and_an_empty_span_are_refused() {
    crate::run_script(r#"hexdump -Lred; hexdump -Lalways -e '/1 "%x_L[red@5-4]"'"#).code(1).stderr(
        "hexdump: unsupported color mode: red\nhexdump: bad byte count for conversion character _L\n",
    );
}
