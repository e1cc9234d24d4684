//! Integers of any size, kept as the digits that are printed.

use std::cmp::Ordering;

/// A signed decimal integer of any size.
#[derive(Clone, Debug)]
pub struct Integer {
    /// Only a parsed zero can be negative, since `seq -0 1` starts with `-0`.
    pub is_negative: bool,
    /// In ASCII, without leading zeros. Zero has none.
    digits: Vec<u8>,
}

impl Integer {
    /// Digits after an optional sign, and nothing else.
    pub fn parse(text: &[u8]) -> Option<Self> {
        let digits = text.strip_prefix(b"-").or(text.strip_prefix(b"+")).unwrap_or(text);
        let mut integer = Self { is_negative: text.starts_with(b"-"), digits: digits.to_vec() };
        integer.drop_leading_zeros();
        (!digits.is_empty() && digits.iter().all(u8::is_ascii_digit)).then_some(integer)
    }

    fn drop_leading_zeros(&mut self) {
        self.digits.drain(..self.digits.iter().take_while(|&&digit| digit == b'0').count());
    }

    /// The digits before the last three, and the value of those.
    pub fn thousands_and_units(&self) -> (&[u8], usize) {
        let (thousands, units) = self.digits.split_at(self.digits.len().saturating_sub(3));
        (thousands, units.iter().fold(0, |value, digit| value * 10 + usize::from(digit - b'0')))
    }

    /// Replaces the last three digits of a number that has more.
    pub fn set_units(&mut self, units: &[u8]) {
        let start = self.digits.len() - 3;
        self.digits[start..].copy_from_slice(units);
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        let is_below_zero = |integer: &Self| integer.is_negative && !integer.digits.is_empty();
        match (is_below_zero(self), is_below_zero(other)) {
            (false, false) => self.compare_magnitude(other),
            (true, true) => other.compare_magnitude(self),
            (one, other) => other.cmp(&one),
        }
    }

    fn compare_magnitude(&self, other: &Self) -> Ordering {
        (self.digits.len(), &self.digits).cmp(&(other.digits.len(), &other.digits))
    }

    pub fn add(&mut self, other: &Self) {
        if self.compare_magnitude(other).is_lt() {
            let smaller = std::mem::replace(self, other.clone());
            return self.add(&smaller);
        }
        let sign = if self.is_negative == other.is_negative { 1 } else { -1 };
        let mut carried = 0;
        let mut addends = other.digits.iter().rev();
        for digit in self.digits.iter_mut().rev() {
            let addend = match addends.next() {
                Some(addend) => sign * (addend - b'0') as i8,
                None if carried == 0 => break,
                None => 0,
            };
            let sum = (*digit - b'0') as i8 + addend + carried;
            carried = i8::from(sum > 9) - i8::from(sum < 0);
            *digit = b'0' + (sum - 10 * carried) as u8;
        }
        if carried > 0 {
            self.digits.insert(0, b'1');
        }
        self.drop_leading_zeros();
        self.is_negative &= !self.digits.is_empty();
    }

    /// Appends the number, with zeros after its sign to fill `width`.
    pub fn write(&self, width: usize, to: &mut Vec<u8>) {
        let sign = usize::from(self.is_negative);
        to.extend(&b"-"[..sign]);
        to.resize(to.len() + width.max(sign + 1).saturating_sub(sign + self.digits.len()), b'0');
        to.extend(&self.digits);
    }
}
