//! Standard descriptors that are full, closed, broken, non-blocking or slow.

use std::io::{self, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::Output;
use std::{fs, thread};

use rustix::fs::{OFlags, fcntl_setfl};
use rustix::pipe::{PipeFlags, pipe_with};

use crate::subjects::{LARGE, ROUTES, Route, expect_success, for_each_reading_trial, for_each_trial, text};

#[test]
fn output_to_a_file_is_the_same() {
    for_each_trial(&ROUTES, |trial| {
        let _paths = trial.expect_route_to_file();
        let output = trial.run(trial.command("exec", ">output"));
        trial
            .expect_unharmed(&Output { stdout: fs::read(trial.directory.join("output")).unwrap(), ..output });
    });
}

#[test]
fn a_full_device_is_reported() {
    for_each_trial(&ROUTES, |trial| {
        trial.expect_failure(&trial.run(trial.command("exec", ">/dev/full")), "No space left on device");
    });
}

#[test]
fn a_file_size_limit_is_reported() {
    for_each_trial(&ROUTES, |trial| {
        let _paths = trial.expect_route_to_file();
        // The failure comes late, when the route has been taken. The limit counts in KiB, so the file starts padded.
        let room = trial.expected.len() * 3 / 4;
        let limit = room.div_ceil(1024);
        fs::write(trial.directory.join("output"), vec![0; limit * 1024 - room]).unwrap();
        let before = format!("trap '' XFSZ; ulimit -f {limit}; exec");
        trial.expect_failure(&trial.run(trial.command(&before, ">>output")), "File too large");
    });
}

#[test]
fn closed_descriptors_stay_closed() {
    for_each_trial(&ROUTES, |trial| {
        // cp knows the descriptors only by their names.
        let cause = if trial.subject.applet == "cp" { "No such file" } else { "Bad file descriptor" };
        trial.expect_failure(&trial.run(trial.command("exec", ">&-")), cause);
        if trial.subject.reads_input {
            // Beside other files, GNU's paste checks before it reads.
            let checks_first = (trial.subject.applet, trial.subject.arguments) == ("paste", "- /dev/null");
            let cause = match trial.subject.names_its_input() {
                true => "No such file",
                false if checks_first => "standard input is closed",
                false => cause,
            };
            trial.expect_failure(&trial.run(trial.command("exec", "<&-")), cause);
        }
        let _paths = trial.expect_route();
        trial.expect_unharmed(&trial.run(trial.command("exec", "2>&-")));
    });
}

#[test]
fn a_directory_as_input_is_reported() {
    for_each_reading_trial(&[Route::Mapped], |trial| {
        trial.expect_failure(&trial.run(trial.command("exec", "<.")), "directory")
    });
}

#[test]
fn a_broken_pipe_kills_unless_the_signal_is_ignored() {
    for_each_trial(&ROUTES, |trial| {
        let run_without_reader = |before: &str| {
            let mut command = trial.command(before, "");
            command.stdout(io::pipe().unwrap().1);
            trial.run(command)
        };
        let output = run_without_reader("exec");
        assert_eq!((output.status.signal(), output.stderr), (Some(libc::SIGPIPE), Vec::new()));
        let output = run_without_reader("trap '' PIPE; exec");
        match trial.subject.applet {
            // Like GNU, it takes the ignored signal for -p.
            "tee" => expect_success(&output, b""),
            _ => trial.expect_failure(&output, "Broken pipe"),
        }
    });
}

#[test]
fn a_non_blocking_output_is_waited_for() {
    for_each_trial(&ROUTES, |trial| {
        let _paths = trial.expect_route();
        let (mut reader, writer) = io::pipe().unwrap();
        fcntl_setfl(&writer, OFlags::NONBLOCK).unwrap();
        let slow_reader = thread::spawn(move || {
            let mut seen = Vec::new();
            while Read::by_ref(&mut reader).take(1000).read_to_end(&mut seen).unwrap() > 0 {}
            seen
        });
        let mut command = trial.command("exec", "");
        command.stdout(writer);
        let output = trial.run(command);
        trial.expect_unharmed(&Output { stdout: slow_reader.join().unwrap(), ..output });
    });
}

#[test]
fn non_blocking_input_and_one_byte_reads_change_nothing() {
    for_each_reading_trial(&[Route::Streamed], |trial| {
        // A pipe in packet mode gives each write to a read of its own.
        for (flags, input, piece) in [(PipeFlags::DIRECT, &text(500), 1), (PipeFlags::empty(), &*LARGE, 999)]
        {
            let (reader, writer) = pipe_with(flags | PipeFlags::CLOEXEC).unwrap();
            fcntl_setfl(&reader, OFlags::NONBLOCK).unwrap();
            let child = trial.command("exec", "").stdin(reader).spawn().unwrap();
            let output = thread::scope(|scope| {
                let mut writer = io::PipeWriter::from(writer);
                scope.spawn(move || input.chunks(piece).try_for_each(|piece| writer.write_all(piece)));
                child.wait_with_output().unwrap()
            });
            expect_success(&output, &trial.subject.expected(input));
        }
    });
}
