//! Plain loops compiled for the widest instruction set that this processor has.
//!
//! They fuse no multiplication with an addition, and so give the same bits with every instruction set.

use std::sync::LazyLock;

use fearless_simd::Simd;

use crate::lanes::{Path, Vectorised};

static WIDEST: LazyLock<Path> = LazyLock::new(|| Path::available()[0].1);

struct Loops<F>(F);

impl<F: FnOnce() -> R, R> Vectorised for Loops<F> {
    type Output = R;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> R {
        simd.vectorize(self.0)
    }
}

#[inline(always)]
pub fn run<R>(loops: impl FnOnce() -> R) -> R {
    WIDEST.run(Loops(loops))
}

/// Only what is inlined into the block is compiled for that instruction set. Running values should be declared inside
/// it: one from outside might overlap what is read, for all that the compiler knows, and stays out of the registers.
macro_rules! widest {
    ($body:expr) => {
        $crate::widest::run(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use widest;
