//! Random numbers by address, so that none depends on which others are drawn.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

/// A place in a tree of independent streams.
#[derive(Clone, Copy, Debug)]
pub struct Key(u64);

impl Key {
    pub fn new(parts: &[u64]) -> Self {
        parts.iter().fold(Self(0), |key, &part| key.at(part))
    }

    /// The `index`-th number of the SplitMix64 sequence that starts from this key (Steele, Lea and Flood 2014).
    #[inline(always)]
    pub fn at(self, index: u64) -> Self {
        let mut bits = self.0.wrapping_add(index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        Self(bits ^ (bits >> 31))
    }

    /// Above 0, and up to 1.
    #[inline(always)]
    pub fn uniform(self) -> f64 {
        const STEPS: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
        ((self.0 >> (u64::BITS - f64::MANTISSA_DIGITS)) as i64 + 1) as f64 / STEPS
    }

    /// Far quicker to start than the replicates' ChaCha, which matters as every week of every draw has its own.
    pub fn generator(self) -> Xoshiro256PlusPlus {
        Xoshiro256PlusPlus::seed_from_u64(self.0)
    }
}
