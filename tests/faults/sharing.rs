//! What several processes share: an output's offset, and the user's budget for pipes.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::unix::process::ExitStatusExt;

use rustix::pipe::fcntl_getpipe_size;

use crate::common;
use crate::subjects::{LARGE, Route, for_each_trial};

#[test]
fn jobs_that_share_an_output_lose_nothing() {
    const JOBS: u64 = 4;
    for_each_trial(&[Route::ReadOnThreads], |trial| {
        // cp opens the file afresh, and empties it.
        if trial.subject.applet == "cp" {
            return;
        }
        let _paths = trial.expect_route_to_file();
        let all = File::create(trial.directory.join("all")).unwrap();
        let start = |_| {
            let input = File::open(trial.directory.join("input")).unwrap();
            trial.command("exec", "").stdin(input).stdout(all.try_clone().unwrap()).spawn().unwrap()
        };
        let jobs: Vec<_> = (0..JOBS).map(start).collect();
        jobs.into_iter().for_each(|mut job| assert!(job.wait().unwrap().success()));
        let sum = |bytes: &[u8]| (bytes.len() as u64, bytes.iter().map(|&byte| u64::from(byte)).sum::<u64>());
        let (len, total) = sum(trial.expected);
        assert_eq!(sum(&fs::read(trial.directory.join("all")).unwrap()), (JOBS * len, JOBS * total));
    });
}

#[test]
fn a_pipe_that_carries_little_stays_narrow() {
    for_each_trial(&[Route::ReadOnThreads], |trial| {
        let _paths = trial.expect_route();
        let (mut reader, writer) = io::pipe().unwrap();
        let narrow = fcntl_getpipe_size(&reader).unwrap();
        let input = File::open(trial.directory.join("input")).unwrap();
        let mut child = trial.command("exec", "").stdin(input).stdout(writer).spawn().unwrap();
        reader.read_exact(&mut vec![0; trial.expected.len().min(1 << 20)]).unwrap();
        assert_eq!(fcntl_getpipe_size(&reader).unwrap(), narrow);
        drop(reader);
        let status = child.wait().unwrap();
        assert!(status.success() || status.signal() == Some(libc::SIGPIPE), "{status}");
    });
}

#[test]
fn a_file_that_is_spliced_widens_its_pipe() {
    let file = tempfile::tempfile().unwrap();
    file.set_len(4 << 30).unwrap();
    let (mut reader, writer) = io::pipe().unwrap();
    let narrow = fcntl_getpipe_size(&reader).unwrap();
    let mut cat = common::ours_raw("cat").stdin(file).stdout(writer).spawn().unwrap();
    common::repeat_until(|| {
        reader.read_exact(&mut [0; 64 << 10]).unwrap();
        fcntl_getpipe_size(&reader).unwrap() != narrow
    });
    drop(reader);
    assert_eq!(cat.wait().unwrap().signal(), Some(libc::SIGPIPE));
}

#[test]
fn busy_pipes_widen_and_idle_ones_narrow_again() {
    let ((input, mut feed), (mut drain, output)) = (io::pipe().unwrap(), io::pipe().unwrap());
    let watched = [feed.try_clone().unwrap().into(), std::os::fd::OwnedFd::from(drain.try_clone().unwrap())];
    let widths = move || watched.each_ref().map(|pipe| fcntl_getpipe_size(pipe).unwrap());
    let narrow = widths();
    let mut cat = common::ours_raw("cat").stdin(input).stdout(output).spawn().unwrap();
    std::thread::spawn(move || io::copy(&mut drain, &mut io::sink()));
    common::repeat_until(|| {
        feed.write_all(&LARGE).unwrap();
        widths().iter().zip(narrow).all(|(&now, narrow)| now != narrow)
    });
    common::wait_until(|| widths() == narrow);
    drop((feed, widths));
    assert!(cat.wait().unwrap().success());
}
