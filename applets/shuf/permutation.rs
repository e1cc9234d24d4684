//! The first items of a random permutation, by Fisher and Yates's shuffle.

use foldhash::HashMap;
use pipebox::memory::{Zeroed, prefetch};

use super::random::Random;
use crate::common::cli::{Exit, number};

/// The draws that are made before their swaps, so that their misses of the cache overlap.
const BATCH: usize = 64;
/// With more numbers than this for each that is wanted, a map of those that moved is smaller than an array of all.
const SPARSE: u64 = 6;

/// Makes the first `wanted` of `items` a random choice among all, in a random order.
pub fn shuffle(items: &mut [u64], wanted: usize, random: &mut Random<'_>) -> Result<(), Exit> {
    let mut partners = [0; BATCH];
    for start in (0..wanted).step_by(BATCH) {
        for (index, partner) in (start..wanted).zip(&mut partners) {
            *partner = index + random.below((items.len() - index) as u64)? as usize;
            prefetch(items, *partner);
        }
        (start..wanted).zip(partners).for_each(|(index, partner)| items.swap(index, partner));
    }
    Ok(())
}

/// What `shuffle` makes of the numbers below `count`, as far as its first `wanted`. More may follow them.
pub fn of_numbers(count: u64, wanted: u64, random: &mut Random<'_>) -> Result<Zeroed<u64>, Exit> {
    if count / SPARSE <= wanted {
        let mut numbers = Zeroed::new(number::saturate(count));
        numbers.iter_mut().zip(0..).for_each(|(slot, number)| *slot = number);
        shuffle(&mut numbers, wanted as usize, random)?;
        return Ok(numbers);
    }
    let mut chosen = Zeroed::new(number::saturate(wanted));
    // The number at each index, where that is not the index itself.
    let mut moved = HashMap::default();
    moved.reserve(chosen.len());
    for (slot, index) in chosen.iter_mut().zip(0..) {
        let partner = index + random.below(count - index)?;
        let displaced = moved.get(&index).copied().unwrap_or(index);
        *slot = moved.insert(partner, displaced).unwrap_or(partner);
    }
    Ok(chosen)
}
