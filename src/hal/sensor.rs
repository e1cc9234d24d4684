//! The input side of an interface.

/// A 12-bit reading: 0 to 4095.
///
/// ```
/// use pipebox::hal::Reading;
///
/// assert_eq!(Reading::new(4095), Some(Reading::MAX));
/// assert_eq!(Reading::new(4096), None);
/// assert_eq!(Reading::MIDPOINT.get(), 2048);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Reading(u16);

impl Reading {
    /// Half of full scale, 2048.
    pub const MIDPOINT: Self = Self(2048);
    /// Full scale, 4095.
    pub const MAX: Self = Self(4095);

    /// The reading with this value, unless it needs more than 12 bits.
    pub const fn new(value: u16) -> Option<Self> {
        if value <= Self::MAX.0 { Some(Self(value)) } else { None }
    }

    /// The reading in the low 12 bits of `word`, whatever the other four hold.
    pub const fn from_low_bits(word: u16) -> Self {
        Self(word & Self::MAX.0)
    }

    /// The value, at most 4095.
    pub const fn get(self) -> u16 {
        self.0
    }
}

/// A source of readings, such as one input of an ADC. embedded-hal 1.0 has no trait for this.
///
/// ```
/// use pipebox::hal::{Reading, Sensor};
///
/// struct Sawtooth(u16);
///
/// impl Sensor for Sawtooth {
///     type Error = core::convert::Infallible;
///
///     fn read(&mut self) -> Result<Reading, Self::Error> {
///         self.0 = self.0.wrapping_add(100);
///         Ok(Reading::from_low_bits(self.0))
///     }
/// }
///
/// assert_eq!(Sawtooth(4000).read().map(Reading::get), Ok(4));
/// ```
pub trait Sensor {
    /// Why a reading could not be taken.
    type Error: core::fmt::Debug;

    /// Takes one reading.
    fn read(&mut self) -> Result<Reading, Self::Error>;
}

impl<S: Sensor + ?Sized> Sensor for &mut S {
    type Error = S::Error;

    fn read(&mut self) -> Result<Reading, Self::Error> {
        S::read(self)
    }
}
