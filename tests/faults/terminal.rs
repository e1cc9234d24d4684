//! A terminal at both ends.

use std::fs::File;
use std::io::{Read, Write};

use rustix::fs::{Mode, OFlags};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, LocalModes, OptionalActions, OutputModes};

use crate::rows::Pace;
use crate::subjects::{Route, for_each_reading_trial};

/// The user's side and the program's side of a terminal that neither echoes nor alters output.
fn open_terminal() -> (File, File) {
    let user = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    pty::unlockpt(&user).unwrap();
    let name = pty::ptsname(&user, Vec::new()).unwrap();
    let program =
        rustix::fs::open(name, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty()).unwrap();
    let mut settings = termios::tcgetattr(&program).unwrap();
    settings.local_modes -= LocalModes::ECHO;
    settings.output_modes -= OutputModes::OPOST;
    termios::tcsetattr(&program, OptionalActions::Now, &settings).unwrap();
    (user.into(), program.into())
}

#[test]
fn output_appears_line_by_line_and_one_ctrl_d_ends_input() {
    for_each_reading_trial(&[Route::Streamed], |trial| {
        // Two terminals, since cp would not copy one onto itself.
        let ((mut keyboard, input), (mut screen, output)) = (open_terminal(), open_terminal());
        let mut child = trial.command("NO_COLOR=1 exec", "").stdin(input).stdout(output).spawn().unwrap();
        let (mut typed, mut seen) = (Vec::new(), Vec::new());
        let mut expect_shown = |typed: &[u8]| {
            let expected = trial.subject.expected(typed);
            Read::by_ref(&mut screen)
                .take((expected.len() - seen.len()) as u64)
                .read_to_end(&mut seen)
                .unwrap();
            assert_eq!(bstr::BStr::new(&seen), bstr::BStr::new(&expected));
        };
        for line in ["1 2\n", "3000 4\n", "5 6\n"] {
            keyboard.write_all(line.as_bytes()).unwrap();
            typed.extend(line.bytes());
            if trial.subject.pace == Pace::LineByLine {
                expect_shown(&typed);
            }
        }
        keyboard.write_all(b"\x04").unwrap();
        assert!(child.wait().unwrap().success());
        expect_shown(&typed);
    });
}
