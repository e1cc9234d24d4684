//! The parts' names, which sort in the order of the parts.

use super::options::{Method, Naming};
use crate::common::cli::Exit;

const USUAL_LEN: usize = 2;

/// The generator of the parts' names.
pub struct Names<'a> {
    prefix: Vec<u8>,
    alphabet: &'static [u8],
    /// The next suffix, as indexes into the alphabet. Empty once there is none.
    digits: Vec<usize>,
    ending: &'a [u8],
    /// Whether the suffix gets longer before it runs out: `yz` is followed by `zaaa`.
    grows: bool,
}

impl<'a> Names<'a> {
    pub fn new(naming: &Naming<'a>, method: Method) -> Result<Self, Exit> {
        let needed = naming.needed_len(method);
        let len = if naming.len == 0 { needed.max(USUAL_LEN) } else { naming.len };
        let first = naming.first.unwrap_or_default();
        let Some(zeros) = len.checked_sub(first.len()) else {
            return Err(usage!("numerical suffix start value is too large for the suffix length"));
        };
        let index_of = |digit| naming.alphabet.iter().position(|known| known == digit).unwrap_or(0);
        Ok(Self {
            prefix: naming.prefix.to_vec(),
            alphabet: naming.alphabet,
            digits: std::iter::repeat_n(0, zeros).chain(first.iter().map(index_of)).collect(),
            ending: naming.ending,
            grows: naming.len == 0 && naming.first.is_none() && needed == 0,
        })
    }

    /// Fails unless there are names for `count` more parts, which is not 0. The suffix is taken not to grow.
    pub fn expect(&self, count: u64) -> Result<(), Exit> {
        let base = self.alphabet.len() as u64;
        let after_next = self
            .digits
            .iter()
            .fold(0_u64, |sum, &digit| sum.saturating_mul(base).saturating_add(base - 1 - digit as u64));
        if self.digits.is_empty() || after_next < count - 1 { Err(exhausted()) } else { Ok(()) }
    }

    pub fn next(&mut self) -> Result<Vec<u8>, Exit> {
        if self.digits.is_empty() {
            return Err(exhausted());
        }
        let suffix: Vec<u8> = self.digits.iter().map(|&digit| self.alphabet[digit]).collect();
        let name = message!(self.prefix, suffix, self.ending);
        let highest = self.alphabet.len() - 1;
        match self.digits.iter().rposition(|&digit| digit < highest) {
            None => self.digits.clear(),
            Some(0) if self.grows && self.digits[0] + 1 == highest => {
                self.prefix.push(self.alphabet[highest]);
                self.digits = vec![0; self.digits.len() + 1];
            }
            Some(position) => {
                self.digits[position] += 1;
                self.digits[position + 1..].fill(0);
            }
        }
        Ok(name)
    }
}

fn exhausted() -> Exit {
    fatal!("output file suffixes exhausted")
}
