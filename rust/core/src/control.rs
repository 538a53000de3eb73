//! How long work reports progress and learns that it should stop.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use crate::error::{Error, Result};

/// Keeps the flag, read in inner loops, off the cache line that the counter keeps dirty.
#[derive(Default)]
#[repr(align(128))]
struct OwnLine<T>(T);

#[derive(Default)]
pub struct Control {
    cancelled: OwnLine<AtomicBool>,
    done: OwnLine<AtomicUsize>,
}

impl Control {
    pub fn cancel(&self) {
        self.cancelled.0.store(true, Relaxed);
    }

    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.cancelled.0.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub fn advance(&self, units: usize) {
        self.done.0.fetch_add(units, Relaxed);
    }

    pub fn done(&self) -> usize {
        self.done.0.load(Relaxed)
    }
}
