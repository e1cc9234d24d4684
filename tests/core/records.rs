use std::io::Write;
use std::os::fd::AsFd;

use pipebox::lines::{self, HoldBack, Unit};
use pipebox::pool::BlockPool;

use crate::common::{self, samples};

fn len_of_last(text: &[u8], keep: usize, unit: Unit) -> usize {
    match unit {
        Unit::Bytes => keep.min(text.len()),
        Unit::Lines(delimiter) => {
            text.split_inclusive(|&byte| byte == delimiter).rev().take(keep).map(<[u8]>::len).sum()
        }
    }
}

#[test]
fn holding_back_and_reading_backward_find_the_same_split() {
    let pool = BlockPool::new(&mut [], 1);
    common::for_seeds(300, |rng| {
        let text = samples::lines(rng, samples::ASCII).repeat(samples::pick(rng, &[1, 1, 20]));
        let keep = samples::pick(rng, &[0, 1, 2, 30, 9000]);
        let unit = samples::pick(rng, &[Unit::Bytes, Unit::Lines(b'\n')]);
        let split = text.len() - len_of_last(&text, keep, unit);

        let mut held = HoldBack::new(unit, keep as u64);
        let mut released = Vec::new();
        let mut kept = Vec::new();
        for piece in text.chunks(samples::pick(rng, &[3, 100, 70_000])) {
            held.push(piece, |bytes| released.write_all(bytes)).unwrap();
        }
        held.drain(|bytes| kept.write_all(bytes)).unwrap();
        assert!((&released[..], &kept[..]) == text.split_at(split));

        let mut file = tempfile::tempfile().unwrap();
        file.write_all(&text).unwrap();
        let found = |end: usize| {
            lines::start_of_last(file.as_fd(), 0..end as u64, keep as u64, b'\n', &pool).unwrap()
        };
        assert_eq!(
            found(text.len()),
            Some((text.len() - len_of_last(&text, keep, Unit::Lines(b'\n'))) as u64)
        );
        assert_eq!(found(text.len() + 2).is_none(), keep > 0, "a file that has shrunk");
    });
}
