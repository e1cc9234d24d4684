use std::fs::File;
use std::io::Write;
use std::os::unix::fs::FileExt;

use pipebox::input::Loader;

const SIZE: u64 = 5 << 20;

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
    for range in [0..1, 4095..4097, 100..SIZE, SIZE - 1..SIZE, 7..7, SIZE..SIZE, 0..SIZE] {
        let expected = &content[range.start as usize..range.end as usize];
        assert_eq!(loader.with_range(range, |bytes| bytes == expected), Some(true));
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
fn withholds_what_was_computed_while_the_file_changed() {
    // Cutting whole pages raises SIGBUS. Cutting within the last one only turns its end to zeros.
    for (new_size, grows_back) in
        [(0, false), (SIZE / 2 + 1, false), (SIZE - 1, false), (0, true), (SIZE + 1, false)]
    {
        let (file, _) = large_file();
        let mut loader = Loader::new(&file).unwrap().unwrap();
        let mut zeros = None;
        let result = loader.with_range(0..SIZE, |bytes| {
            file.set_len(new_size).unwrap();
            zeros = Some(std::hint::black_box(bytes).contains(&0));
            if grows_back {
                file.write_all_at(b"x", SIZE - 1).unwrap();
            }
        });
        assert_eq!((result, zeros), (None, Some(new_size < SIZE)), "{new_size}");
    }
}
