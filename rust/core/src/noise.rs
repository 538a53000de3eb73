//! The ways of making a replicate data set, each from a generator stream of its own.

use rand::{RngExt, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

use crate::correlated::Correlated;
use crate::counts::{Count, Dispersion};
use crate::error::{Result, require, require_finite};

pub type Generator = ChaCha8Rng;

/// What a stream is for, so that a replicate's future counts do not echo its perturbed past.
#[derive(Clone, Copy)]
pub enum Purpose {
    Perturb,
    Count,
    CommonDelay,
    LateReports,
}

pub fn stream(seed: u64, purpose: Purpose, replicate: u64) -> Generator {
    let mut key = [0; 32];
    key[..8].copy_from_slice(&seed.to_le_bytes());
    key[8] = purpose as u8;
    let mut generator = Generator::from_seed(key);
    generator.set_stream(replicate);
    generator
}

/// `max(floor, fitted + scale * residual)`, with residuals moved in blocks within each series.
pub struct Residuals {
    pub fitted: Vec<f64>,
    pub scale: Vec<f64>,
    pub residuals: Vec<f64>,
    pub block: usize,
    /// Draw blocks with replacement (a bootstrap) instead of shuffling them (a permutation).
    pub replace: bool,
    pub floor: f64,
}

pub enum Noise {
    Residuals(Residuals),
    Counts(Vec<Count>),
    Correlated(Correlated),
    /// The observed data, with whole series drawn with replacement.
    Series(Vec<f64>),
}

/// A series left out keeps this weight, so that its own parameters are still fitted.
const LEFT_OUT: f64 = 1e-4;

/// One replicate's data, and the memory needed to make it.
pub struct Replicate {
    series: Vec<usize>,
    order: Vec<usize>,
    pub values: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Replicate {
    pub fn new(series: Vec<usize>) -> Self {
        let size = series.iter().sum();
        Self { order: vec![0; size], values: vec![0.0; size], weights: vec![1.0; series.len()], series }
    }
}

impl Noise {
    pub fn residuals(residuals: Residuals) -> Result<Self> {
        let Residuals { fitted, scale, residuals: errors, block, floor, .. } = &residuals;
        require(
            fitted.len() == scale.len() && fitted.len() == errors.len(),
            "each fitted value needs a scale and a residual",
        )?;
        require(*block >= 1 && !floor.is_nan(), "the block must be at least 1 and the floor a number")?;
        for values in [fitted, scale, errors] {
            require_finite(values, "fitted values, scales and residuals")?;
        }
        Ok(Self::Residuals(residuals))
    }

    pub fn counts(means: &[f64], dispersion: Dispersion) -> Result<Self> {
        require(means.iter().all(|mean| mean.is_finite() && *mean >= 0.0), "means must be finite and not negative")?;
        Ok(Self::Counts(dispersion.around_each(means)))
    }

    pub fn observations(&self) -> usize {
        match self {
            Self::Residuals(residuals) => residuals.fitted.len(),
            Self::Counts(counts) => counts.len(),
            Self::Correlated(noise) => noise.observations(),
            Self::Series(values) => values.len(),
        }
    }

    pub fn perturb(&self, generator: &mut Generator, replicate: &mut Replicate) {
        match self {
            Self::Residuals(residuals) => residuals.perturb(generator, replicate),
            Self::Counts(counts) => {
                for (value, count) in replicate.values.iter_mut().zip(counts) {
                    *value = count.draw(generator);
                }
            }
            Self::Correlated(noise) => noise.perturb(generator, &replicate.series, &mut replicate.values),
            Self::Series(observed) => {
                replicate.values.copy_from_slice(observed);
                replicate.weights.fill(LEFT_OUT);
                for _ in 0..replicate.weights.len() {
                    let chosen = generator.random_range(0..replicate.weights.len());
                    replicate.weights[chosen] = replicate.weights[chosen].floor() + 1.0;
                }
            }
        }
    }
}

impl Residuals {
    fn perturb(&self, generator: &mut Generator, replicate: &mut Replicate) {
        let mut first = 0;
        for &length in replicate.series.iter().filter(|&&length| length > 0) {
            let block = self.block.min(length);
            let starts = &mut replicate.order[..length.div_ceil(block)];
            // Blocks wrap round, so that no residual is tied to an end of the series.
            let turn = if self.replace || block == 1 { 0 } else { generator.random_range(0..length) };
            for (index, start) in starts.iter_mut().enumerate() {
                *start = if self.replace { generator.random_range(0..length) } else { index * block };
            }
            if !self.replace {
                starts.shuffle(generator);
            }
            let sources = starts
                .iter()
                .flat_map(|&start| start..if self.replace { start + block } else { (start + block).min(length) });
            for (target, source) in (first..first + length).zip(sources) {
                let source = if source + turn < length { source + turn } else { source + turn - length };
                let value = self.fitted[target] + self.scale[target] * self.residuals[first + source];
                replicate.values[target] = value.max(self.floor);
            }
            first += length;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_permutation_uses_each_residual_once_and_keeps_neighbours() {
        let residuals: Vec<f64> = (0..10).map(f64::from).collect();
        let (fitted, scale) = (vec![0.0; 10], vec![1.0; 10]);
        let noise = Residuals { fitted, scale, residuals: residuals.clone(), block: 4, replace: false, floor: 0.0 };
        let mut replicate = Replicate::new(vec![10]);
        for index in 0..50 {
            noise.perturb(&mut stream(1, Purpose::Perturb, index), &mut replicate);
            let kept = replicate.values.windows(2).filter(|pair| (pair[0] + 1.0) % 10.0 == pair[1]).count();
            assert!(kept >= 7);
            replicate.values.sort_by(f64::total_cmp);
            assert_eq!(replicate.values, residuals);
        }
    }
}
