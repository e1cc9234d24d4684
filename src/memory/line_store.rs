//! Copies of bytes that last until the process ends, packed into arenas.

use std::mem::{ManuallyDrop, MaybeUninit};
use std::slice;

use super::exhaustion::exhausted;
use super::pages::Pages;
use crate::pool::Arena;

/// An arena's size. The end of one that is too short for the next copy is never touched, and costs nothing.
const SLAB: usize = 4 << 20;

/// An owner of many short byte strings, which costs no allocation and no header for each.
#[derive(Debug)]
pub struct LineStore(Arena<'static>);

impl Default for LineStore {
    fn default() -> Self {
        Self(Arena::new(&mut []))
    }
}

impl LineStore {
    /// Ends the process with a message if memory has run out.
    #[inline]
    pub fn keep(&mut self, bytes: &[u8]) -> &'static [u8] {
        loop {
            if let Ok(copy) = self.0.copy_bytes(bytes) {
                // SAFETY: the arena is never reset, and its pages are never unmapped.
                return unsafe { slice::from_raw_parts(copy.as_ptr(), copy.len()) };
            }
            self.0 = Arena::new(lasting_pages(bytes.len().max(SLAB)));
        }
    }
}

#[cold]
fn lasting_pages(len: usize) -> &'static mut [MaybeUninit<u8>] {
    let mut pages = ManuallyDrop::new(Pages::new(len).unwrap_or_else(|_| exhausted()));
    // SAFETY: the pages are never unmapped, and nothing else refers to them.
    unsafe { slice::from_raw_parts_mut(pages.as_mut_ptr().cast(), pages.len()) }
}
