//! Few descriptors, little memory, and offsets past 32 bits.

use std::fs::File;
use std::io::{Seek, SeekFrom};
use std::os::unix::fs::FileExt;

use crate::common;
use crate::subjects::{FROM_FILE, LARGE, ROUTES, for_each_trial};

#[test]
fn few_descriptors_are_enough() {
    for_each_trial(&ROUTES, |trial| {
        trial.expect_unharmed(&trial.run(trial.command("ulimit -n 6; exec", "")))
    });
}

#[test]
fn a_memory_cap_only_costs_speed() {
    for_each_trial(&ROUTES, |trial| {
        // `--unsorted` needs room for the distinct lines besides.
        let caps = if trial.subject.arguments == "--unsorted" { 80..=80 } else { 20..=44 };
        for mebibytes in caps.step_by(if common::scale() > 1 { 6 } else { 12 }) {
            trial.expect_unharmed(
                &trial.run(trial.command(&format!("ulimit -v {}; exec", mebibytes << 10), "")),
            );
        }
    });
}

#[test]
fn input_may_start_past_four_gibibytes() {
    const START: u64 = (1 << 32) + 12345;
    let mut file = tempfile::tempfile().unwrap();
    file.write_all_at(&LARGE, START).unwrap();
    for_each_trial(&FROM_FILE, |trial| {
        // A file that is opened afresh starts at 0, and tac starts there too. cp and tac have such tests of their own.
        if !trial.subject.names_its_input() && trial.subject.applet != "tac" {
            file.seek(SeekFrom::Start(START)).unwrap();
            trial.expect_unharmed(
                &trial.command("exec", "").stdin(File::try_clone(&file).unwrap()).output().unwrap(),
            );
        }
    });
}
