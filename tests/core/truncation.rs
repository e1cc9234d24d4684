//! A truncation that comes in the middle of a read.

use std::io::Write;
use std::os::fd::AsFd;
use std::thread;

use pipebox::input::Input;
use pipebox::pool::BlockPool;
use pipebox::sys::fd::{self, Descriptor};

const SIZE: usize = 4 << 20;
const READ_OFFSET: u64 = 3 << 20;

/// Truncates a file without zeros while `read` goes over its new end again and again.
fn shows_no_zeros(read: fn(&mut Input<'_>, &mut [u8]) -> usize) {
    let content = vec![b'x'; SIZE];
    let mut dst = vec![0; SIZE];
    let pool = BlockPool::new(&mut [], 1);
    for _ in 0..300 * crate::common::scale() {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(&content).unwrap();
        let mut input = Input::new(Descriptor::Opened(file.try_clone().unwrap().into()), &pool).unwrap();
        read(&mut input, &mut dst);
        thread::scope(|scope| {
            let truncator = scope.spawn(|| file.set_len(READ_OFFSET + 5).unwrap());
            while !truncator.is_finished() {
                let count = read(&mut input, &mut dst);
                assert!(count >= 5 && !dst[..count].contains(&0));
            }
        });
    }
}

#[test]
fn a_read_at_an_offset_invents_no_byte() {
    shows_no_zeros(|input, dst| fd::read_at(input.as_fd(), dst, READ_OFFSET).unwrap());
}

#[test]
fn a_streamed_read_invents_no_byte() {
    shows_no_zeros(|input, dst| input.seek(READ_OFFSET).and_then(|()| input.read_to(dst)).unwrap());
}
