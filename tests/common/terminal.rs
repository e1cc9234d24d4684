//! What a script draws on a terminal.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::process::Stdio;

use bstr::ByteSlice;
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{Winsize, tcsetwinsize};

/// The lines that `script` draws on its standard error, a terminal of this width.
///
/// The script's standard input ends once `awaited` has been drawn.
pub fn frames(applets: &[&str], directory: &Path, columns: u16, script: &str, awaited: &str) -> Vec<String> {
    let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
    let terminal = pty::openpt(flags).unwrap();
    pty::unlockpt(&terminal).unwrap();
    tcsetwinsize(&terminal, Winsize { ws_row: 24, ws_col: columns, ws_xpixel: 0, ws_ypixel: 0 }).unwrap();
    let mut shell = super::bounded(applets, "sh")
        .args(["-c", script])
        .env("TERM", "xterm")
        .current_dir(directory)
        .stdin(Stdio::piped())
        .stderr(pty::ioctl_tiocgptpeer(&terminal, flags).unwrap())
        .spawn()
        .unwrap();
    let mut terminal = File::from(terminal);
    let mut screen = Vec::new();
    let mut byte = [0];
    while !screen.ends_with(awaited.as_bytes()) {
        terminal.read_exact(&mut byte).unwrap_or_else(|_| panic!("no {awaited} in {:?}", screen.as_bstr()));
        screen.extend(byte);
    }
    shell.stdin = None;
    // A terminal whose other end has closed ends with an error.
    terminal.read_to_end(&mut screen).unwrap_err();
    assert!(shell.wait().unwrap().success());
    let screen = String::from_utf8(screen).unwrap().replace("\x1b[2K", "");
    screen.split(['\r', '\n']).map(str::trim_end).filter(|line| !line.is_empty()).map(String::from).collect()
}
