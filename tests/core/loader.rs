use std::fs::File;
use std::io::Write;
use std::os::unix::fs::FileExt;

use pipebox::input::Loader;

/// More than one window.
const SIZE: u64 = 11 << 20;

fn large_file() -> (File, Vec<u8>) {
    let content: Vec<u8> = (0..SIZE).map(|at| 1 + (at % 251) as u8).collect();
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(&content).unwrap();
    (file, content)
}

#[test]
fn lends_any_range_within_the_file() {
    let (file, content) = large_file();
    let mut loader = Loader::new(&file).unwrap().unwrap();
    for range in
        [0..1, 4095..4097, SIZE / 2..SIZE - 9, 100..SIZE, 5..6, SIZE - 1..SIZE, 7..7, SIZE..SIZE, 0..SIZE]
    {
        let expected = &content[range.start as usize..range.end as usize];
        assert_eq!(loader.with_range(range.clone(), |bytes| bytes == expected), Some(true));
        // SAFETY: nothing writes to the file.
        assert_eq!(unsafe { loader.with_mapped_range(range, |bytes| bytes == expected) }, Some(true));
    }
    assert_eq!(loader.with_range(0..SIZE + 1, <[u8]>::len), None);
}

#[test]
fn leaves_pipes_devices_small_files_and_proc_to_the_reader() {
    let (pipe, _writer) = std::io::pipe().unwrap();
    assert!(Loader::new(&pipe).unwrap().is_none());
    for path in ["/dev/zero", "/proc/self/status", "/", "Cargo.toml"] {
        assert!(Loader::new(&File::open(path).unwrap()).unwrap().is_none(), "{path}");
    }
}

#[test]
fn lent_bytes_stay_as_they_were_when_the_file_is_written() {
    let (file, content) = large_file();
    let mut is_intact = false;
    let result = Loader::new(&file).unwrap().unwrap().with_range(0..SIZE, |bytes| {
        file.write_all_at(&[0xff; 99], 0).unwrap();
        file.set_len(5000).unwrap();
        is_intact = std::hint::black_box(bytes) == content;
    });
    assert_eq!((result, is_intact), (None, true));
}

/// Resizes a file while all of it is mapped. Returns whether the result was withheld, and zeros were seen.
fn resize_while_mapped(new_size: u64, grows_back: bool, first: impl FnOnce()) -> (bool, Option<bool>) {
    let ((file, _), mut zeros) = (large_file(), None);
    let work = |bytes: &[u8]| {
        first();
        file.set_len(new_size).unwrap();
        zeros = Some(std::hint::black_box(bytes).contains(&0));
        if grows_back {
            file.write_all_at(b"x", SIZE - 1).unwrap();
        }
    };
    // SAFETY: `work` looks at each byte once.
    let result = unsafe { Loader::new(&file).unwrap().unwrap().with_mapped_range(0..SIZE, work) };
    (result.is_none(), zeros)
}

#[test]
fn withholds_what_was_computed_while_the_file_changed() {
    // Cutting whole pages raises SIGBUS. Cutting within the last one only turns its end to zeros.
    for (new_size, grows_back) in
        [(0, false), (SIZE / 2 + 1, false), (SIZE - 1, false), (0, true), (SIZE + 1, false)]
    {
        assert_eq!(
            resize_while_mapped(new_size, grows_back, || ()),
            (true, Some(new_size < SIZE)),
            "{new_size}"
        );
    }
}

#[test]
fn the_guard_outlasts_a_foreign_signal() {
    // In a process of its own, to which the signal's handler belongs.
    crate::common::in_each_locale(&["C"], || {
        // SAFETY: Rust's own handler takes the first such signal, and returns.
        let foreign_signal = || _ = unsafe { libc::raise(libc::SIGBUS) };
        assert_eq!(resize_while_mapped(0, false, foreign_signal), (true, Some(true)));
        assert_eq!(resize_while_mapped(0, false, || ()), (true, Some(true)));
    });
}

#[test]
fn a_window_is_not_lent_again_once_the_guard_is_gone() {
    crate::common::in_each_locale(&["C"], || {
        let (file, _) = large_file();
        let mut loader = Loader::new(&file).unwrap().unwrap();
        // SAFETY: nothing writes to the file.
        let mut lend = || unsafe { loader.with_mapped_range(0..9, <[u8]>::len) };
        assert_eq!(lend(), Some(9));

        let with_the_signal_blocked = || {
            // SAFETY: a zeroed set is valid, and only this thread's mask changes.
            unsafe {
                let mut blocked: libc::sigset_t = std::mem::zeroed();
                libc::sigaddset(&mut blocked, libc::SIGBUS);
                libc::pthread_sigmask(libc::SIG_BLOCK, &blocked, std::ptr::null_mut());
            }
            lend()
        };
        assert_eq!(std::thread::scope(|scope| scope.spawn(with_the_signal_blocked).join().unwrap()), None);
        assert_eq!(lend(), Some(9));

        extern "C" fn other_handler(_: libc::c_int) {}
        // SAFETY: the handler does nothing.
        unsafe { libc::signal(libc::SIGBUS, other_handler as *const () as usize) };
        assert_eq!(lend(), None);
    });
}
