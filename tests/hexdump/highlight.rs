//! `--highlight`, and when colours come by themselves.

use std::fs::{self, File};
use std::io::Read;

use bstr::ByteSlice;
use rustix::pty::{self, OpenptFlags};

use crate::{common, hexdump, output_of};

#[test]
fn each_class_has_its_color_in_both_columns() {
    let paint = |texts: [&str; 5]| {
        let codes = [90, 36, 32, 35, 33].into_iter();
        codes.zip(texts).map(|(code, text)| format!("\x1b[{code}m{text}\x1b[0m")).collect::<Vec<_>>()
    };
    let hex = paint(["00", "61", "0a", "7f", "80"]).join(" ");
    let text = paint([".", "a", ".", ".", "."]).concat();
    hexdump(&["-C", "--highlight=always"], b"\0a\n\x7f\x80")
        .stdout(format!("00000000  {hex}{:36}|{text}|\n00000005\n", ""));
}

#[test]
fn only_colors_are_added_and_only_to_canonical() {
    let bytes: Vec<u8> = (0..50_003_u32).map(|index| (index * index / 128) as u8).collect();
    let mut highlighted = output_of(&["-C", "-x", "--highlight=always"], &bytes);
    for code in [0, 32, 33, 35, 36, 90] {
        highlighted = highlighted.replace(format!("\x1b[{code}m"), "");
    }
    assert_eq!(highlighted.as_bstr(), output_of(&["-C", "-x", "--highlight", "-Lalways"], &bytes).as_bstr());
    assert_eq!(output_of(&["-x", "--highlight=always"], &bytes), output_of(&["-x"], &bytes));
}

fn colors_a_terminal(arguments: &[&str], variable: (&str, &str)) -> bool {
    let controller = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    pty::unlockpt(&controller).unwrap();
    let terminal =
        pty::ioctl_tiocgptpeer(&controller, OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC)
            .unwrap();
    let mut command = common::ours_raw("hexdump");
    command.env("TERM", "xterm").envs([variable]).args(arguments).args(["-n1", "/dev/zero"]);
    assert!(command.stdout(terminal).status().unwrap().success());
    let mut first_line = Vec::new();
    let mut controller = File::from(controller);
    while !first_line.contains(&b'\n') {
        controller.by_ref().take(1).read_to_end(&mut first_line).unwrap();
    }
    first_line.contains(&0x1b)
}

#[test]
fn a_terminal_gets_colors_unless_something_says_no() {
    let directory = tempfile::tempdir().unwrap();
    fs::create_dir(directory.path().join("terminal-colors.d")).unwrap();
    fs::write(directory.path().join("terminal-colors.d/hexdump.disable"), "").unwrap();
    let usual = ("NO_COLOR", "");
    let disabled = ("XDG_CONFIG_HOME", directory.path().to_str().unwrap());
    let red = r#"-e/1 "%x_L[red]\n""#;
    let cases: [(&[&str], _, bool); 12] = [
        (&["-C"], usual, true),
        (&["-C", "--highlight"], usual, true),
        (&["-C", "--highlight=never"], usual, false),
        (&["-C", "--color=never"], usual, false),
        (&["-C", "--highlight"], ("NO_COLOR", "1"), false),
        (&["-C", "--highlight=always"], ("NO_COLOR", "1"), true),
        (&["-C"], ("TERM", "dumb"), false),
        (&["-C"], disabled, false),
        (&["-x"], usual, false),
        (&[red], usual, true),
        (&[red], disabled, false),
        (&[red, "-L"], disabled, true),
    ];
    for (arguments, variable, expected) in cases {
        assert_eq!(colors_a_terminal(arguments, variable), expected, "{arguments:?} {variable:?}");
    }
}
