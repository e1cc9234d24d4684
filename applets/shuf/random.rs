//! Uniform draws from a stream of random bytes, which takes as few of them as it can.
//!
//! For a given stream the draws are GNU shuf's, as long as each is below 2^56.

use std::os::fd::{AsFd, OwnedFd};

use pipebox::sys::fd;
use rustix::fs::OFlags;
use rustix::io::retry_on_intr;
use rustix::rand::{GetRandomFlags, getrandom};

use crate::common::cli::{Exit, operands, quote};

/// The kernel makes random bytes as they are asked for, so the reads start small.
const FIRST_READ: usize = 256;
const LARGEST_READ: usize = 64 << 10;

/// The source of draws: the file of `--random-source`, or else the kernel.
pub struct Random<'a> {
    name: Option<&'a [u8]>,
    file: Option<OwnedFd>,
    bytes: Vec<u8>,
    /// How many of `bytes` have been used.
    used: usize,
    /// What earlier draws have left over: a `value` that is uniform below `range`.
    value: u128,
    range: u128,
}

impl<'a> Random<'a> {
    pub fn new(name: Option<&'a [u8]>) -> Self {
        Self { name, file: None, bytes: Vec::new(), used: 0, value: 0, range: 1 }
    }

    /// Opens the file, unless it is open. This must precede the first draw.
    pub fn open(&mut self) -> Result<(), Exit> {
        if let (Some(name), None) = (self.name, &self.file) {
            let opened = fd::open(name, OFlags::RDONLY);
            self.file = Some(opened.map_err(|error| Exit::Error(operands::describe(name, &error)))?);
        }
        Ok(())
    }

    /// A number below `bound`, which is not 0.
    ///
    /// For a bound of 10, the byte 137 is a value in the range 256. It gives 7, and leaves 13 in the range 25.
    /// A byte from 250 on would favour 0 to 5, so it gives nothing, and leaves its last digit in the range 6.
    #[inline(always)]
    pub fn below(&mut self, bound: u64) -> Result<u64, Exit> {
        let (mut value, mut range) = (self.value, self.range);
        loop {
            while range < bound.into() {
                value = value << 8 | u128::from(self.next_byte()?);
                range <<= 8;
            }
            let (kept_value, draw) = divide(value, bound);
            let (kept_range, excess) = divide(range, bound);
            if kept_value < kept_range {
                (self.value, self.range) = (kept_value, kept_range);
                return Ok(draw);
            }
            (value, range) = (draw.into(), excess.into());
        }
    }

    #[inline(always)]
    fn next_byte(&mut self) -> Result<u8, Exit> {
        if self.used == self.bytes.len() {
            self.refill()?;
        }
        self.used += 1;
        Ok(self.bytes[self.used - 1])
    }

    #[cold]
    fn refill(&mut self) -> Result<(), Exit> {
        self.bytes.resize((2 * self.bytes.len()).clamp(FIRST_READ, LARGEST_READ), 0);
        let read = match &self.file {
            Some(file) => fd::read(file.as_fd(), &mut self.bytes),
            None => {
                retry_on_intr(|| getrandom(&mut self.bytes[..], GetRandomFlags::empty())).map_err(Into::into)
            }
        };
        let name = || quote::value(self.name.unwrap_or(b"getrandom"));
        match read {
            Ok(0) => return Err(fatal!(name(), ": end of file")),
            Ok(len) => self.bytes.truncate(len),
            Err(error) => return Err(fatal!(name(), ": read error: ", error)),
        }
        self.used = 0;
        Ok(())
    }
}

/// The quotient and the remainder. Nearly every dividend fits in 64 bits, which one instruction divides.
#[inline(always)]
fn divide(dividend: u128, divisor: u64) -> (u128, u64) {
    match u64::try_from(dividend) {
        Ok(narrow) => ((narrow / divisor).into(), narrow % divisor),
        Err(_) => (dividend / u128::from(divisor), (dividend % u128::from(divisor)) as u64),
    }
}
