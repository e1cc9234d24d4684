//! The prefixes of `-V`.

use crate::sort::order::version;

/// Eight codes of the stem, from the one at `depth` on. A number is its length and its digits.
pub fn prefix(name: &[u8], depth: usize) -> u64 {
    let mut prefix = 0;
    let mut wanted = depth + 8;
    let mut push = |code: u8| {
        if wanted > 0 {
            prefix = prefix << 8 | u64::from(code);
            wanted -= 1;
        }
        wanted > 0
    };
    let mut rest = version::stem(name);
    let mut wants_more = push(version::class(name));
    while wants_more {
        let rank = version::take_rank(&mut rest);
        wants_more = push(rank);
        if rank != version::END_OF_TEXT {
            continue;
        }
        let number = version::take_number(&mut rest);
        let len = u8::try_from(number.len() + 1).unwrap_or(u8::MAX);
        wants_more = wants_more && push(len) && len < u8::MAX;
        wants_more = wants_more && number.iter().all(|&digit| push(digit));
        if wants_more && rest.is_empty() {
            push(version::END_OF_TEXT);
            break;
        }
    }
    if wanted < 8 { prefix << (8 * wanted) } else { 0 }
}
