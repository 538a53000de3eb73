//! Joint draws of what is yet to be added to each row.
//!
//! A row's rises are a gamma (for counts, a negative binomial) around a log-normal mean, whose error is
//! shared with nearby rows and with other strata. Its falls are drawn likewise, around a fixed mean.

use rand_distr::{Distribution, Gamma, Poisson, StandardNormal};

use crate::control::Control;
use crate::error::{Result, require, table};
use crate::noise::{Generator, Purpose, stream};
use crate::schedule::Matrix;

/// A row's expected rises and falls, the shared standard deviation of their log, and their own relative variance.
const FIELDS: usize = 4;
/// Above this, counting noise is lost in rounding.
const LARGEST_COUNT: f64 = 1e15;

pub struct Job {
    pub rows: Matrix,
    /// The variance of a flow over its mean, where it has no relative error.
    pub grain: f64,
    /// Whether the values are counts, which are drawn as whole numbers.
    pub whole: bool,
    /// Of the shared error, between one row and the next.
    pub row_correlation: f64,
    /// Of the shared error, between two strata that are drawn with one `seed`.
    pub stratum_correlation: f64,
    pub seed: u64,
    /// Differs between strata.
    pub own_seed: u64,
}

impl Job {
    /// A line for each draw. A draw does not depend on how many there are.
    pub fn draw(&self, count: usize, control: &Control) -> Result<Matrix> {
        self.check()?;
        let mut changes = table(count, self.rows.rows)?;
        for (number, line) in changes.chunks_mut(self.rows.rows).enumerate() {
            control.check()?;
            self.draw_line(number as u64, line);
        }
        Matrix::new(changes, count, self.rows.rows)
    }

    fn check(&self) -> Result<()> {
        require(self.rows.rows > 0 && self.rows.columns == FIELDS, "rows need four columns")?;
        let mut numbers = self.rows.values.iter().chain([&self.grain]);
        require(numbers.all(|number| number.is_finite() && *number >= 0.0), "rows must be finite and not negative")?;
        let correlations = [self.row_correlation, self.stratum_correlation];
        require(correlations.iter().all(|one| (0.0..=1.0).contains(one)), "correlations must lie between 0 and 1")
    }

    fn draw_line(&self, number: u64, line: &mut [f64]) {
        let mut common = stream(self.seed, Purpose::CommonDelay, number);
        let mut own = stream(self.own_seed, Purpose::LateReports, number);
        let mut error = 0.0;
        for (index, change) in line.iter_mut().enumerate() {
            let common_part: f64 = StandardNormal.sample(&mut common);
            let own_part: f64 = StandardNormal.sample(&mut own);
            let fresh =
                self.stratum_correlation.sqrt() * common_part + (1.0 - self.stratum_correlation).sqrt() * own_part;
            let kept = if index == 0 { 0.0 } else { self.row_correlation };
            error = kept * error + (1.0 - kept * kept).sqrt() * fresh;

            let row = self.rows.row(index);
            let (rises, falls, spread, own_variance) = (row[0], row[1], row[2], row[3]);
            // The mean is kept, so that more doubt never makes a row larger on average.
            let factor = (spread * error - spread * spread / 2.0).exp();
            *change = self.flow(rises * factor, own_variance, &mut own) - self.flow(falls, own_variance, &mut own);
        }
    }

    /// With variance `grain * mean + own_variance * mean^2`.
    fn flow(&self, mean: f64, own_variance: f64, generator: &mut Generator) -> f64 {
        let from_counting = if self.whole { 1.0 } else { 0.0 };
        let scale = (self.grain - from_counting).max(0.0) + own_variance * mean;
        let amount = match Gamma::new(mean / scale, scale) {
            Ok(gamma) if (mean / scale).is_finite() => gamma.sample(generator),
            _ => mean,
        };
        match Poisson::new(amount) {
            Ok(poisson) if self.whole && amount < LARGEST_COUNT => poisson.sample(generator),
            _ => amount,
        }
    }
}
