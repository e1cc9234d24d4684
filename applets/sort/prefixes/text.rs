//! The prefixes of text, in byte order and in a locale's, with and without a filter.

use pipebox::simd::SliceWithSlack;
use pipebox::text::bytes;
use pipebox::text::collation::Weights;

use crate::sort::order::filter::Filter;

/// Text in byte order has this many bytes in a prefix. The eighth says how many are real, and whether more
/// follow.
pub const BYTES_IN_PREFIX: usize = 7;

/// The first seven of `len` bytes, and then `len` up to 8: "ab" gives 0x6162_0000_0000_0002.
#[inline(always)]
pub fn of_bytes(bytes: &[u8], len: usize) -> u64 {
    with_len(u64::from_be_bytes(bytes::first_padded(bytes)), len)
}

#[inline(always)]
fn with_len(bytes: u64, len: usize) -> u64 {
    bytes & !(u64::MAX >> (8 * len.min(BYTES_IN_PREFIX))) | len.min(BYTES_IN_PREFIX + 1) as u64
}

/// The same for what `filter` leaves of `text`, after the `skipped` bytes of that.
#[inline]
pub fn of_filtered_bytes(filter: &Filter, text: &[u8], skipped: usize) -> u64 {
    let mut packed = 0;
    let mut wanted = skipped + 8;
    // Whether a byte is kept is hard to predict, so this does not branch on it.
    for &byte in text {
        let (image, is_kept) = filter.get(byte);
        packed = if is_kept { packed << 8 | u64::from(image) } else { packed };
        wanted -= usize::from(is_kept);
        if wanted == 0 {
            break;
        }
    }
    if wanted < 8 { with_len(packed << (8 * wanted), 8 - wanted) } else { 0 }
}

/// Eight codes of what `filter` leaves of `text`, after the `skipped` ones. It filters no more than that takes.
pub fn of_filtered_codes(
    weights: &Weights,
    filter: &Filter,
    text: &[u8],
    skipped: usize,
    scratch: &mut Vec<u8>,
) -> u64 {
    let mut len = 2 * skipped + 24;
    loop {
        let filtered = filter.apply(&text[..len.min(text.len())], scratch);
        if len >= text.len() {
            return weights.packed_codes(filtered, skipped);
        }
        let prefix = weights.packed_codes(&filtered[..weights.last_boundary(filtered)], skipped);
        if prefix as u8 != 0 {
            return prefix;
        }
        len *= 4;
    }
}

/// A relative prefix holds this many bytes. Above them stand 15 bits of length, and one for the side.
const BYTES_IN_RELATIVE: usize = 5;
const LONGEST_PIVOT: usize = 0x7fff;

/// A prefix of `text` relative to `pivot`: on which side of that it lies, how much they share, and its next bytes.
/// So it passes any shared start at once, also where each key shares another amount, as indented lines do.
///
/// Below the pivot, sharing more means sorting later. Above, it means sorting earlier, so the length is inverted.
#[inline(always)]
pub fn relative(text: SliceWithSlack<'_>, pivot: &[u8]) -> u64 {
    let pivot = &pivot[..pivot.len().min(LONGEST_PIVOT)];
    let same = bytes::common_prefix(text.exact(), pivot);
    let is_below = text.exact().get(same) < pivot.get(same);
    let place = if is_below { same as u16 } else { !(same as u16) };
    let left = text.len - same;
    let next = of_bytes(&text.bytes[same..], left.min(BYTES_IN_RELATIVE)) >> 16 & !0xff;
    u64::from(place) << 48 | next | left.min(BYTES_IN_RELATIVE + 1) as u64
}

/// How many bytes the keys with this relative prefix share. `None` if they are equal.
#[inline]
pub fn shared_by_relative(prefix: u64) -> Option<usize> {
    let place = (prefix >> 48) as u16;
    (usize::from(prefix as u8) > BYTES_IN_RELATIVE)
        .then(|| usize::from(place.min(!place)) + BYTES_IN_RELATIVE)
}
