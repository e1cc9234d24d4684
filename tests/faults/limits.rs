//! Few descriptors, little memory, and offsets past 32 bits.

use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::process::Stdio;

use crate::common::{self, paths};
use crate::subjects::{FROM_FILE, LARGE, ROUTES, for_each_trial};

#[test]
fn few_descriptors_are_enough() {
    for_each_trial(&ROUTES, |trial| {
        let _paths = trial.expect_route();
        trial.expect_unharmed(&trial.run(trial.command("ulimit -n 6; exec", "")))
    });
}

#[test]
fn a_memory_cap_only_costs_speed() {
    for_each_trial(&ROUTES, |trial| {
        // `--unsorted` needs room for the distinct lines besides.
        // The tests' binary is 4 MiB larger than the released one, which does with 20.
        let caps = if trial.subject.arguments == "--unsorted" { 80..=80 } else { 24..=48 };
        for mebibytes in caps.step_by(if common::scale() > 1 { 6 } else { 12 }) {
            trial.expect_unharmed(
                &trial.run(trial.command(&format!("ulimit -v {}; exec", mebibytes << 10), "")),
            );
        }
    });
}

#[test]
fn a_long_mapped_file_does_not_stay_resident() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(300 << 20).unwrap();
    for (applet, option, threads) in [("wc", "-l", "2"), ("wc", "-l", "8"), ("cut", "-b1", "8")] {
        let _paths = paths::expect(&[paths::MAP, paths::THREAD]);
        let mut command = common::ours_raw(applet);
        command.arg(option).arg(file.path()).arg("-").stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child =
            command.env("PIPEBOX_TEST_LOAD", "map").env("PIPEBOX_THREADS", threads).spawn().unwrap();
        // The first output comes after the file, when the applet waits for its second operand.
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let peak = status.split_whitespace().skip_while(|&word| word != "VmHWM:").nth(1).unwrap();
        assert!(peak.parse::<u32>().unwrap() < 32 << 10, "{applet} on {threads} threads: {peak} KiB");
        assert!(child.wait_with_output().unwrap().status.success());
    }
}

#[test]
fn input_may_start_past_four_gibibytes() {
    const START: u64 = (1 << 32) + 12345;
    let mut file = tempfile::tempfile().unwrap();
    file.write_all_at(&LARGE, START).unwrap();
    for_each_trial(&FROM_FILE, |trial| {
        // A file that is opened afresh starts at 0, and tac starts there too. cp and tac have such tests of their own.
        if !trial.subject.names_its_input() && trial.subject.applet != "tac" {
            let _paths = trial.expect_route();
            file.seek(SeekFrom::Start(START)).unwrap();
            trial.expect_unharmed(
                &trial.command("exec", "").stdin(File::try_clone(&file).unwrap()).output().unwrap(),
            );
        }
    });
}
