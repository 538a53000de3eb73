//! Poisson and negative-binomial counts around a mean.

use rand::Rng;
use rand_distr::{Distribution, Gamma, Poisson};

use crate::error::{Result, require};
use crate::noise::Generator;

/// Above this, counting noise is lost in rounding.
const LARGEST_COUNT: f64 = 1e15;
/// A table leaves out counts this much less likely than the most likely one.
const NEGLIGIBLE_CHANCE: f64 = 1e-9;
/// Tables beat the general samplers only while all of them fit in the cache.
const TABLE_BUDGET: f64 = 100_000.0;

/// Counts with variance `mean + scale * mean^power`; a scale of 0 is Poisson.
#[derive(Clone, Copy, Debug)]
pub struct Dispersion {
    scale: f64,
    power: f64,
}

impl Dispersion {
    pub fn new(scale: f64, power: f64) -> Result<Self> {
        require(scale.is_finite() && scale >= 0.0, "the dispersion must be finite and not negative")?;
        require((1.0..=2.0).contains(&power), "the dispersion's power must lie between 1 and 2")?;
        Ok(Self { scale, power })
    }

    /// The variance is `mean * (1 + excess)`.
    fn excess(self, mean: f64) -> f64 {
        self.scale * mean.powf(self.power - 1.0)
    }

    /// For a single draw.
    pub fn around(self, mean: f64) -> Count {
        let excess = self.excess(mean);
        match Gamma::new(mean / excess, excess) {
            Ok(gamma) if excess > 1e-12 && mean < LARGEST_COUNT => Count::Mixed(gamma),
            _ => Count::poisson(mean),
        }
    }

    /// For many draws around each mean.
    pub fn around_each(self, means: &[f64]) -> Vec<Count> {
        let width = |mean: f64| 13.0 * (mean * (1.0 + self.excess(mean))).sqrt() + 21.0 * self.excess(mean) + 5.0;
        let fits = means.iter().map(|&mean| width(mean)).sum::<f64>() < TABLE_BUDGET;
        means
            .iter()
            .map(|&mean| fits.then(|| self.tabulate(mean)).flatten().unwrap_or_else(|| self.around(mean)))
            .collect()
    }

    fn tabulate(self, mean: f64) -> Option<Count> {
        let excess = self.excess(mean);
        // The chance of `count + 1` over that of `count`.
        let ratio = |count: f64| (mean + count * excess) / ((count + 1.0) * (1.0 + excess));
        let mode = (mean - excess).floor().max(0.0);
        let likely = |&(count, chance): &(f64, f64)| count >= 0.0 && chance > NEGLIGIBLE_CHANCE;
        let down = std::iter::successors(Some((mode, 1.0)), |&(count, chance)| {
            Some((count - 1.0, chance / ratio(count - 1.0)))
        });
        let up =
            std::iter::successors(Some((mode, 1.0)), |&(count, chance)| Some((count + 1.0, chance * ratio(count))));
        let mut table: Vec<_> = down.take_while(likely).collect();
        table.reverse();
        table.extend(up.skip(1).take_while(likely));
        Some(Count::Tabulated(AliasTable::new(table.first()?.0, table.iter().map(|(_, chance)| *chance).collect())))
    }
}

/// Walker's alias method in one random number and no branch. With `rand_distr`'s, drawing took a third of a refit.
pub struct AliasTable {
    lowest: f64,
    /// A cell keeps its own count with this chance, in units of 2^-32, and otherwise gives its alias.
    cells: Vec<(u32, u32)>,
}

impl AliasTable {
    fn new(lowest: f64, mut chances: Vec<f64>) -> Self {
        let mean = chances.iter().sum::<f64>() / chances.len() as f64;
        let mut cells: Vec<_> = (0..chances.len() as u32).map(|own| (u32::MAX, own)).collect();
        let (mut light, mut heavy): (Vec<_>, Vec<_>) = (0..chances.len()).partition(|&cell| chances[cell] < mean);
        while let (Some(small), Some(large)) = (light.pop(), heavy.pop()) {
            cells[small] = ((chances[small] / mean * 2f64.powi(32)) as u32, large as u32);
            chances[large] -= mean - chances[small];
            if chances[large] < mean { &mut light } else { &mut heavy }.push(large);
        }
        Self { lowest, cells }
    }

    #[inline(always)]
    fn draw(&self, bits: u64) -> f64 {
        let spread = u128::from(bits) * self.cells.len() as u128;
        let (cell, fraction) = ((spread >> 64) as u32, (spread >> 32) as u32);
        let (keep, alias) = self.cells[cell as usize];
        self.lowest + f64::from(std::hint::select_unpredictable(fraction < keep, cell, alias))
    }
}

pub enum Count {
    Exact(f64),
    Poisson(Poisson<f64>),
    Mixed(Gamma<f64>),
    Tabulated(AliasTable),
}

impl Count {
    fn poisson(mean: f64) -> Self {
        match Poisson::new(mean) {
            Ok(poisson) if mean > 1e-12 && mean < LARGEST_COUNT => Self::Poisson(poisson),
            _ => Self::Exact(mean.round()),
        }
    }

    #[inline(always)]
    pub fn draw(&self, generator: &mut Generator) -> f64 {
        if let Self::Tabulated(table) = self { table.draw(generator.next_u64()) } else { self.draw_slowly(generator) }
    }

    #[inline(never)]
    fn draw_slowly(&self, generator: &mut Generator) -> f64 {
        match self {
            Self::Exact(value) => *value,
            Self::Poisson(poisson) => poisson.sample(generator),
            Self::Mixed(gamma) => Self::poisson(gamma.sample(generator)).draw_slowly(generator),
            Self::Tabulated(table) => table.draw(generator.next_u64()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::noise::{Purpose, stream};

    #[test]
    fn both_samplers_have_the_stated_mean_and_variance() {
        for (mean, scale, power, variance) in
            [(40.0, 0.0, 1.0, 40.0), (40.0, 3.0, 1.0, 160.0), (40.0, 0.1, 2.0, 200.0), (0.7, 2.0, 1.0, 2.1)]
        {
            let dispersion = Dispersion::new(scale, power).unwrap();
            let tabulated = dispersion.around_each(&[mean]).remove(0);
            assert!(matches!(tabulated, Count::Tabulated(..)));
            for count in [dispersion.around(mean), tabulated] {
                let mut generator = stream(2, Purpose::Count, 0);
                let draws: Vec<f64> = (0..200_000).map(|_| count.draw(&mut generator)).collect();
                let found = draws.iter().sum::<f64>() / 200_000.0;
                let spread = draws.iter().map(|draw| (draw - found).powi(2)).sum::<f64>() / 200_000.0;
                assert!((found - mean).abs() < 0.01 * f64::sqrt(variance) && (spread / variance - 1.0).abs() < 0.03);
            }
        }
    }
}
