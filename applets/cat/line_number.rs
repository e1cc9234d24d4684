//! Consecutive numbers as `%6d\t`, without a division for each.

use crate::common::decimal;

type Endings = [[u8; 4]; 1000];

/// The last three digits and the tab, with `padding` before a shorter number.
const fn endings(padding: u8) -> Endings {
    let (mut table, mut units) = ([[padding, padding, b'0', b'\t']; 1000], 0);
    while units < 1000 {
        let (mut left, mut place) = (units, 3);
        while left > 0 {
            place -= 1;
            table[units][place] = b'0' + (left % 10) as u8;
            left /= 10;
        }
        units += 1;
    }
    table
}

static BELOW_1000: Endings = endings(b' ');
static FROM_1000: Endings = endings(b'0');

/// All but the last three digits change rarely, and are kept as text.
pub struct LineNumber {
    thousands: u64,
    /// The last three digits of the number last written.
    units: usize,
    prefix: [u8; 32],
    prefix_len: usize,
    endings: &'static Endings,
}

impl LineNumber {
    #[cold]
    pub fn new(value: u64) -> Self {
        let (thousands, mut prefix) = (value / 1000, [b' '; 32]);
        let (prefix_len, endings) = match thousands {
            0 => (3, &BELOW_1000),
            _ => (decimal::write_padded(thousands, 3, &mut prefix), &FROM_1000),
        };
        Self { thousands, units: (value % 1000) as usize, prefix, prefix_len, endings }
    }

    pub fn value(&self) -> u64 {
        self.thousands * 1000 + self.units as u64
    }

    /// Returns the length. More of `to` than that is overwritten.
    #[inline(always)]
    pub fn write_next(&mut self, to: &mut [u8]) -> usize {
        self.units += 1;
        if self.units >= 1000 {
            *self = Self::new(self.value());
        }
        // The mask changes nothing, but shows the compiler that the ending fits.
        let (to, prefix_len) = (&mut to[..36], self.prefix_len & 31);
        to[..32].copy_from_slice(&self.prefix);
        to[prefix_len..][..4].copy_from_slice(&self.endings[self.units]);
        prefix_len + 4
    }
}
