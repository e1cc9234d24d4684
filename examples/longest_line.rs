//! Prints the number and the length of the longest line of standard input.

use std::error::Error;
use std::io;

use pipebox::input::Reader;
use pipebox::pool::BlockPool;

const BLOCK_SIZE: usize = 64 << 10;

fn main() -> Result<(), Box<dyn Error>> {
    let mut memory = [0; BlockPool::memory_needed(BLOCK_SIZE, 1)];
    let pool = BlockPool::new(&mut memory, BLOCK_SIZE);
    let mut reader = Reader::new(io::stdin(), pool.take()?);

    let (mut number, mut longest_number, mut longest_len) = (0u64, 0, 0);
    while let Some(line) = reader.next_line(b'\n')? {
        number += 1;
        if line.len() > longest_len {
            (longest_number, longest_len) = (number, line.len());
        }
    }
    println!("line {longest_number}: {longest_len} bytes");
    Ok(())
}
