//! Four independent problems side by side in one SIMD vector, on an instruction set chosen at run time.

use fearless_simd::{Level, f64x4, prelude::*, u64x4};

use crate::error::{Error, Result};

pub const LANES: usize = 4;
pub type Lanes<S> = f64x4<S>;

#[inline(always)]
pub fn splat<S: Simd>(simd: S, value: f64) -> Lanes<S> {
    Lanes::splat(simd, value)
}

/// Copies one lane out of each vector.
#[inline(always)]
pub fn copy_lane<S: Simd>(from: &[Lanes<S>], lane: usize, to: &mut [f64]) {
    for (to, from) in to.iter_mut().zip(from) {
        *to = from[lane];
    }
}

/// Sets one lane of each vector.
#[inline(always)]
pub fn fill_lane<S: Simd>(to: &mut [Lanes<S>], lane: usize, from: &[f64]) {
    for (to, from) in to.iter_mut().zip(from) {
        to[lane] = *from;
    }
}

/// Work that is compiled once for each instruction set.
pub trait Vectorised {
    type Output;
    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// An instruction set that this processor has.
#[derive(Clone, Copy)]
pub struct Path(Level);

impl Path {
    /// Every path this processor can run, by name, fastest first.
    pub fn available() -> Vec<(&'static str, Path)> {
        let mut paths = Vec::new();
        #[cfg(target_arch = "x86_64")]
        {
            paths.extend(Level::new().as_avx2().map(|token| ("avx2", Path(Level::Avx2(token)))));
            paths.extend(Level::new().as_sse2().map(|token| ("sse2", Path(Level::Sse2(token)))));
        }
        #[cfg(target_arch = "aarch64")]
        paths.extend(Level::new().as_neon().map(|token| ("neon", Path(Level::Neon(token)))));
        paths.push(("scalar", Path(Level::fallback())));
        paths
    }

    /// The path of that name, or the fastest.
    pub fn named(name: Option<&str>) -> Result<Path> {
        let paths = Self::available();
        let found = paths.iter().find(|(known, _)| name.is_none_or(|name| name == *known));
        found.map(|(_, path)| *path).ok_or_else(|| {
            let names: Vec<_> = paths.iter().map(|(known, _)| *known).collect();
            Error::Invalid(format!("the SIMD path must be one of {}", names.join(", ")))
        })
    }

    pub fn run<W: Vectorised>(self, work: W) -> W::Output {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(token) => work.run(token),
            #[cfg(target_arch = "x86_64")]
            Level::Sse2(token) => work.run(token),
            #[cfg(target_arch = "aarch64")]
            Level::Neon(token) => work.run(token),
            _ => work.run(fearless_simd::Fallback::new()),
        }
    }
}

/// Compiles a block as a function of its own with the instruction set enabled.
macro_rules! vectorised {
    ($simd:expr, $body:expr) => {
        $simd.vectorize(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use vectorised;

#[inline(always)]
pub fn map<S: Simd>(simd: S, x: Lanes<S>, function: impl Fn(f64) -> f64) -> Lanes<S> {
    Lanes::load_array(simd, x.to_array().map(function))
}

/// The natural logarithm of positive, normal numbers; the SIMD crate has none.
#[inline(always)]
pub fn ln<S: Simd>(simd: S, x: Lanes<S>) -> Lanes<S> {
    const ROOT_HALF: u64 = std::f64::consts::FRAC_1_SQRT_2.to_bits();
    const TWO_TO_52: f64 = (1u64 << 52) as f64;
    // x = mantissa * 2^exponent, with the mantissa within a factor of root two of 1.
    let shifted = x.bitcast::<u64x4<S>>() + (1f64.to_bits() - ROOT_HALF);
    let exponent = ((shifted >> 52) | TWO_TO_52.to_bits()).bitcast::<Lanes<S>>() - (TWO_TO_52 + 1023.0);
    let mantissa = ((shifted & ((1u64 << 52) - 1)) + ROOT_HALF).bitcast::<Lanes<S>>();
    // ln(mantissa) = 2 atanh(s), summed as two interleaved series to halve the latency.
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let square = s * s;
    let fourth = square * square;
    let (mut even, mut odd) = (splat(simd, 2.0 / 17.0), splat(simd, 2.0 / 19.0));
    for power in [13.0, 9.0, 5.0, 1.0] {
        even = even.mul_add(fourth, 2.0 / power);
        odd = odd.mul_add(fourth, 2.0 / (power + 2.0));
    }
    exponent.mul_add(std::f64::consts::LN_2, s * odd.mul_add(square, even))
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Logarithm(f64);

    impl Vectorised for Logarithm {
        type Output = f64;
        fn run<S: Simd>(self, simd: S) -> f64 {
            ln(simd, splat(simd, self.0))[2]
        }
    }

    #[test]
    fn the_logarithm_matches_the_standard_one_on_every_path() {
        for (name, path) in Path::available() {
            for step in -2000..2000 {
                for x in [(f64::from(step) * 0.345).exp(), 1.0 + f64::from(step) * 2.1e-4] {
                    let error = (path.run(Logarithm(x)) - x.ln()).abs();
                    assert!(error <= 1e-15 * x.ln().abs(), "{name}: ln({x}) is off by {error}");
                }
            }
        }
    }

    #[test]
    fn an_unknown_path_is_refused() {
        assert!(Path::named(Some("quantum")).is_err());
    }
}
