//! PEXT and PDEP in plain instructions, for CPUs that lack them or run them as microcode.
//!
//! A bit under the mask moves down by the number of gaps below it. That is done in six rounds, one for each binary
//! digit of that number: under 0b1001_0000, the low bit moves by 4, and the high one by 2 and then by 4.

/// For each round, the bits that move in it, where they are before it.
#[inline(always)]
fn moves(mut mask: u64) -> [u64; 6] {
    let mut gaps = !mask << 1;
    let mut moves = [0; 6];
    for (round, moving) in moves.iter_mut().enumerate() {
        // Each bit becomes the parity of the gaps up to it. Dropping every other gap then halves all the numbers.
        let is_odd = (0..6).fold(gaps, |parity, step| parity ^ parity << (1 << step));
        *moving = mask & is_odd;
        mask = mask & !*moving | *moving >> (1 << round);
        gaps &= !is_odd;
    }
    moves
}

#[inline(always)]
pub fn extract(bits: u64, mask: u64) -> u64 {
    let moves = moves(mask);
    (0..6).fold(bits & mask, |bits, round| bits & !moves[round] | (bits & moves[round]) >> (1 << round))
}

#[inline(always)]
pub fn deposit(bits: u64, mask: u64) -> u64 {
    let moves = moves(mask);
    (0..6).rfold(bits, |bits, round| bits & !moves[round] | bits << (1 << round) & moves[round]) & mask
}
