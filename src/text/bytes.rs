//! Comparing and copying short strings, where a call to `memcmp` or to a vector kernel would be most of the
//! cost.

use std::cmp::Ordering;

/// How many bytes at the start of the two are the same.
#[inline(always)]
pub fn common_prefix(one: &[u8], other: &[u8]) -> usize {
    const LONG: usize = 256;
    let len = one.len().min(other.len());
    let mut same = 0;
    let one = &one[..len];
    let other = &other[..len];
    if len < 8 {
        return one.iter().zip(other).take_while(|(a, b)| a == b).count();
    }
    loop {
        // The last word overlaps the one before it.
        let at = same.min(len - 8);
        // The lowest set bit of the XOR lies in the first byte that differs: "abc…" and "abd…" give
        // 0x07_0000, byte 2.
        let different = word_at(one, at) ^ word_at(other, at);
        if different != 0 {
            return at + different.trailing_zeros() as usize / 8;
        }
        same = at + 8;
        if same == len {
            return len;
        }
        while same % LONG == 0 && len - same > LONG && one[same..][..LONG] == other[same..][..LONG] {
            same += LONG;
        }
    }
}

#[inline(always)]
fn word_at(bytes: &[u8], at: usize) -> u64 {
    bytes[at..].first_chunk().map_or(0, |&word| u64::from_le_bytes(word))
}

/// The order of the two by their bytes.
#[inline(always)]
pub fn compare(one: &[u8], other: &[u8]) -> Ordering {
    let same = common_prefix(one, other);
    one.get(same).cmp(&other.get(same))
}

/// The first `N` bytes, with zeros for those that are missing.
#[inline(always)]
pub fn first_padded<const N: usize>(bytes: &[u8]) -> [u8; N] {
    let copy;
    *match bytes.first_chunk() {
        Some(first) => first,
        None => {
            copy = padded(bytes);
            &copy
        }
    }
}

/// `bytes`, which are at most `N`, and then zeros.
#[cold]
pub(crate) fn padded<const N: usize>(bytes: &[u8]) -> [u8; N] {
    let mut array = [0; N];
    array[..bytes.len()].copy_from_slice(bytes);
    array
}

/// Fills `bytes` with copies of the first `filled` of them.
pub fn repeat_start(bytes: &mut [u8], mut filled: usize) {
    while filled < bytes.len() {
        bytes.copy_within(..filled.min(bytes.len() - filled), filled);
        filled *= 2;
    }
}
