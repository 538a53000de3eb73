//! Plain loops compiled for the widest instruction set that this processor has.

use std::sync::LazyLock;

use fearless_simd::Simd;

use crate::lanes::{Path, Vectorised};

static WIDEST: LazyLock<Path> = LazyLock::new(|| Path::available()[0].1);

/// What a block of loops may ask of the processor that it is compiled for.
#[derive(Clone, Copy)]
pub struct Arithmetic {
    can_fuse: bool,
}

impl Arithmetic {
    /// `factor * other + added`, rounded once where one instruction does that. Imitating it would take far longer.
    #[inline(always)]
    pub fn mul_add(self, factor: f64, other: f64, added: f64) -> f64 {
        if self.can_fuse { factor.mul_add(other, added) } else { factor * other + added }
    }
}

struct Loops<F>(F);

impl<F: FnOnce(Arithmetic) -> R, R> Vectorised for Loops<F> {
    type Output = R;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> R {
        simd.vectorize(
            #[inline(always)]
            || (self.0)(Arithmetic { can_fuse: can_fuse(simd) }),
        )
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn can_fuse(simd: impl Simd) -> bool {
    simd.level().as_avx2().is_some()
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn can_fuse(_: impl Simd) -> bool {
    cfg!(target_arch = "aarch64")
}

#[inline(always)]
pub fn run<R>(loops: impl FnOnce(Arithmetic) -> R) -> R {
    WIDEST.run(Loops(loops))
}

/// Only what is inlined into the block is compiled for that instruction set. Running values should be declared inside
/// it: one from outside might overlap what is read, for all that the compiler knows, and stays out of the registers.
macro_rules! widest {
    (|$math:pat_param| $body:expr) => {
        $crate::widest::run(
            #[inline(always)]
            |$math: $crate::widest::Arithmetic| $body,
        )
    };
    ($body:expr) => {
        widest!(|_| $body)
    };
}
pub(crate) use widest;
