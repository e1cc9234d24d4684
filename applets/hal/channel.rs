//! The two kinds of channel.

use std::fmt;

use pipebox::hal::Reading;

/// The mode of one channel, as `--channel` gives it.
#[derive(Clone, Copy)]
pub enum Channel {
    Analog,
    Digital { threshold: Reading },
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Analog => write!(f, "analog"),
            Self::Digital { threshold } => write!(f, "digital:{}", threshold.get()),
        }
    }
}
