//! A file that shrinks or grows while it is read.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::process::Output;

use bstr::ByteSlice;

use crate::common;
use crate::rows::{Pace, Work};
use crate::subjects::{FROM_FILE, expect_success, for_each_reading_trial, text};

/// Further into the file than an applet can be while its output is not being read.
const OUT_OF_REACH: usize = 7 << 20;

#[test]
fn the_result_is_what_reading_would_have_given() {
    let longest = text(OUT_OF_REACH + (2 << 20));
    let line_end_near = |offset: usize| offset + longest[offset..].find_byte(b'\n').unwrap() + 1;
    let original = &longest[..line_end_near(OUT_OF_REACH + (1 << 20))];
    for_each_reading_trial(&FROM_FILE, |trial| {
        for changed in [&longest[..line_end_near(OUT_OF_REACH)], &longest] {
            let path = trial.directory.join("changing");
            fs::write(&path, original).unwrap();
            let paths = trial.expect_route();
            let mut child = trial.command("exec", "").stdin(File::open(&path).unwrap()).spawn().unwrap();
            // Enough for the mapped path to have started, in an applet whose output keeps pace.
            let mut start = Vec::new();
            if trial.subject.pace > Pace::AtEnd {
                child.stdout.as_mut().unwrap().take(1 << 20).read_to_end(&mut start).unwrap();
            }
            if trial.subject.work == Work::Chunks {
                common::repeat_until(|| paths.missing().is_empty());
            }
            let mut file = File::options().append(true).open(&path).unwrap();
            match changed.get(original.len()..) {
                Some(added) => file.write_all(added).unwrap(),
                None => file.set_len(changed.len() as u64).unwrap(),
            }
            let output = child.wait_with_output().unwrap();
            let output = Output { stdout: [start, output.stdout].concat(), ..output };
            if trial.subject.pace > Pace::AtEnd {
                expect_success(&output, &trial.subject.expected(changed));
            } else {
                // The change may have come at any point, so there is no one right output.
                assert!(output.status.success(), "{}: {}", output.status, output.stderr.as_bstr());
                assert_eq!(output.stdout.find_byte(0), None, "a byte that the file never held");
            }
        }
    });
}
