use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};

use pipebox::input::Reader;
use pipebox::pool::BlockPool;

use crate::common::{self, samples};

/// Gives prepared results, and then panics if asked again after its end.
struct Scripted(VecDeque<io::Result<Vec<u8>>>);

impl Read for Scripted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut piece = self.0.pop_front().expect("read after the end")?;
        if piece.len() > buffer.len() {
            self.0.push_front(Ok(piece.split_off(buffer.len())));
        }
        buffer[..piece.len()].copy_from_slice(&piece);
        Ok(piece.len())
    }
}

#[test]
fn lends_the_same_lines_whatever_the_block_size_and_the_errors() {
    common::for_seeds(400, |rng| {
        let text = samples::lines(rng, samples::ASCII);
        let (delimiter, block_size) =
            (samples::pick(rng, b"\n a"), samples::pick(rng, &[0, 1, 2, 7, 64, 5000]));
        let mut script = VecDeque::new();
        for piece in text.chunks(rng.usize(1..300)) {
            script.extend(
                rng.bool().then(|| {
                    Err(samples::pick(rng, &[ErrorKind::Interrupted, ErrorKind::WouldBlock]).into())
                }),
            );
            script.push_back(Ok(piece.to_vec()));
        }
        script.push_back(Ok(Vec::new()));
        let mut memory = vec![0; BlockPool::memory_needed(block_size, 1)];
        let pool = BlockPool::new(&mut memory, block_size);
        let mut reader = Reader::new(Scripted(script), pool.take().unwrap());

        let mut expected = text.split_inclusive(|&byte| byte == delimiter);
        loop {
            let one_line = rng.bool();
            match if one_line { reader.next_line(delimiter) } else { reader.next_lines(delimiter) } {
                Ok(Some(line)) if one_line => assert_eq!(line, expected.next().unwrap()),
                Ok(Some(lines)) => lines
                    .split_inclusive(|&byte| byte == delimiter)
                    .for_each(|line| assert_eq!(Some(line), expected.next())),
                Ok(None) => break,
                Err(error) => assert_eq!(error.kind(), ErrorKind::WouldBlock),
            }
        }
        assert_eq!(expected.next(), None);
        assert_eq!(reader.next_line(delimiter).unwrap(), None);
    });
}

#[test]
fn short_lines_are_lent_from_the_block_which_returns_on_drop() {
    let mut memory = vec![0; BlockPool::memory_needed(16, 1)];
    let inside = memory.as_ptr_range();
    let pool = BlockPool::new(&mut memory, 16);
    let text = b"a line of ten\n".repeat(50);
    let (mut reader, mut lines) = (Reader::new(&text[..], pool.take().unwrap()), 0);
    while let Some(line) = reader.next_line(b'\n').unwrap() {
        assert!(inside.contains(&line.as_ptr()));
        lines += 1;
    }
    assert_eq!(lines, 50);
    drop(reader);
    assert!(pool.take().is_ok());
}
