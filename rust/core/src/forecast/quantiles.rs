//! From normal scores to values, by the quantiles of a predictive distribution.

use super::rows::zeros;
use crate::elementary::{exp, larger, smaller};
use crate::error::{Result, require};
use crate::schedule::Matrix;
use crate::widest::widest;

/// However wild the features, a week is not drawn beyond this many e-folds above the last.
const LARGEST_CHANGE: f64 = 9.0;

/// The distribution of ln(1 + value / offset) in each week.
pub struct Distribution {
    /// That log in the last week reported.
    pub now: f64,
    pub offset: f64,
    /// Of its change, by week and level.
    pub quantiles: Matrix,
    /// The normal score of each level.
    pub levels: Vec<f64>,
}

impl Distribution {
    /// The value at each score, and then at its mirror image. Such pairs steady the quantiles of the draws.
    pub fn values_at(&self, scores: &Matrix) -> Result<Matrix> {
        let levels = &self.levels;
        require(levels.len() > 1 && self.quantiles.columns == levels.len(), "each level needs a quantile")?;
        require(self.quantiles.rows == scores.rows, "each week needs its quantiles")?;

        let draws = 2 * scores.columns;
        let mut values = Matrix::new(zeros(2 * scores.rows, scores)?.values, scores.rows, draws)?;
        let mut paired = vec![0.0; draws];
        for (week, row) in values.values.chunks_mut(draws).enumerate() {
            for (pair, &score) in paired.as_chunks_mut().0.iter_mut().zip(scores.row(week)) {
                *pair = [score, -score];
            }
            self.fill(row, self.quantiles.row(week), &paired);
        }
        Ok(values)
    }

    /// The change is straight between the levels, and on beyond the outer ones.
    fn fill(&self, row: &mut [f64], quantiles: &[f64], scores: &[f64]) {
        let (now, offset, levels) = (self.now, self.offset, &self.levels);
        let slope = |piece: usize| (quantiles[piece + 1] - quantiles[piece]) / (levels[piece + 1] - levels[piece]);
        widest!(|math| {
            let (first_slope, first_quantile, first_level) = (slope(0), quantiles[0], levels[0]);
            for (change, score) in row.iter_mut().zip(scores) {
                *change = first_quantile + first_slope * (score - first_level);
            }
            for piece in 1..levels.len() - 1 {
                let (bend, level) = (slope(piece) - slope(piece - 1), levels[piece]);
                for (change, score) in row.iter_mut().zip(scores) {
                    *change += bend * larger(score - level, 0.0);
                }
            }
            for value in row.iter_mut() {
                let log = now + smaller(*value, LARGEST_CHANGE);
                *value = offset * larger(exp(math, log) - 1.0, 0.0);
            }
        });
    }
}
