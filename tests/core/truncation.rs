//! A truncation that comes in the middle of a read.

use std::io::Write;
use std::os::fd::AsFd;
use std::thread;

use pipebox::input::Input;
use pipebox::pool::BlockPool;
use pipebox::sys::fd::{self, Descriptor};

const SIZE: usize = 4 << 20;
const CUT: u64 = 3 << 20;

/// Cuts a file without zeros while `read` goes over the place of the cut again and again.
fn shows_no_zeros(read: fn(&mut Input<'_>, &mut [u8]) -> usize) {
    let (content, mut room, pool) = (vec![b'x'; SIZE], vec![0; SIZE], BlockPool::new(&mut [], 1));
    for _ in 0..300 * crate::common::scale() {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(&content).unwrap();
        let mut input = Input::new(Descriptor::Opened(file.try_clone().unwrap().into()), &pool).unwrap();
        read(&mut input, &mut room);
        thread::scope(|scope| {
            let cutter = scope.spawn(|| file.set_len(CUT + 5).unwrap());
            while !cutter.is_finished() {
                let count = read(&mut input, &mut room);
                assert!(count >= 5 && !room[..count].contains(&0));
            }
        });
    }
}

#[test]
fn a_read_at_an_offset_invents_no_byte() {
    shows_no_zeros(|input, room| fd::read_at(input.as_fd(), room, CUT).unwrap());
}

#[test]
fn a_streamed_read_invents_no_byte() {
    shows_no_zeros(|input, room| input.seek(CUT).and_then(|()| input.read_to(room)).unwrap());
}
