//! Cases for paste.

use fastrand::Rng;

use crate::case::Case;
use crate::common::samples::{self, ASCII, CONTROLS};
use crate::oracle;

pub fn draw(rng: &mut Rng) -> Option<Case> {
    let options = r"-s -s -z -d, -d,: -d\0 -d\n\t\\ -da\0b -d\b\f\r\v\q -dx\ -dé --delimiters= --ser -x";
    let operands =
        "|f|f g|g f|- -|- g -|g - - -|f f g|/dev/null f|g missing f|f directory g|directory|g /dev/null";
    let case = Case::random(rng, "paste", options.split(' '), &operands.split('|').collect::<Vec<_>>());
    let other_input = samples::lines(rng, &[ASCII, CONTROLS].concat());
    // 9.1 took `é` for two delimiters.
    (oracle::is_exact() || !(case.is_utf8() && case.has("-dé"))).then_some(Case { other_input, ..case })
}
