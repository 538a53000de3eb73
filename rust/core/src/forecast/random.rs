//! Random bits by address, so that none depends on which others are drawn.

use rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
use rand_distr::{Distribution, StandardNormal};

/// A place in a tree of independent streams.
#[derive(Clone, Copy, Debug)]
pub struct Key(pub u64);

impl Key {
    /// The `index`-th number of the SplitMix64 sequence that starts from this key (Steele, Lea and Flood 2014).
    #[inline(always)]
    pub fn at(self, index: usize) -> Self {
        let mut bits = self.0.wrapping_add((index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        Self(bits ^ (bits >> 31))
    }

    /// One of the key's four independent uniform numbers. They lie between 0 and 1, in steps of 2^-16.
    #[inline(always)]
    pub fn uniform(self, quarter: u32) -> f64 {
        let bits = (self.0 >> (u16::BITS * quarter)) as u16;
        (f64::from(bits) + 0.5) / f64::from(1 << u16::BITS)
    }

    /// Fills the values with standard normal numbers. The first are the same however many are drawn.
    pub fn fill_with_normals(self, values: &mut [f64]) {
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(self.0);
        values.fill_with(|| StandardNormal.sample(&mut generator));
    }

    /// Nearly a standard normal number: the four uniform ones, whose sum has mean 2 and variance 1/3.
    #[inline(always)]
    pub fn normal(self) -> f64 {
        let sum = self.uniform(0) + self.uniform(1) + self.uniform(2) + self.uniform(3);
        (sum - 2.0) * 3f64.sqrt()
    }
}
