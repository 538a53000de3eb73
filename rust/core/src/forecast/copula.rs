//! Normal scores that hang together over weeks and regions.

use super::rows::{add_rows, zeros};
use crate::control::Control;
use crate::error::{Result, require};
use crate::schedule::{Matrix, dot};

/// A Gaussian copula over the weeks of one region.
pub struct Copula {
    /// How far each week's score leans on each earlier one.
    pub leaning: Matrix,
    /// The size of the part of each score that the earlier weeks do not foretell.
    pub novelty: Vec<f64>,
    /// Two regions' scores are correlated by the product of their loadings.
    pub loading: Vec<f64>,
    /// The others have reported this many more weeks, so nothing in those is left to share.
    pub weeks_behind: usize,
}

impl Copula {
    /// From independent normal numbers: the region's `own`, and those `shared` by all regions.
    pub fn scores(&self, own: &Matrix, shared: &Matrix, control: &Control) -> Result<Matrix> {
        let weeks = own.rows;
        let sizes = [self.leaning.rows, self.leaning.columns, self.novelty.len(), self.loading.len(), shared.rows];
        require(sizes == [weeks; 5] && shared.columns == own.columns, "each week needs one of everything")?;

        let mut scores = zeros(weeks, own)?;
        for ((row, mixing), loading) in scores.values.chunks_mut(own.columns).zip(self.mixing()).zip(&self.loading) {
            control.check()?;
            let sharing = mixing.get(self.weeks_behind..).unwrap_or_default();
            let own_size = (1.0 - loading * loading * dot(sharing, sharing)).sqrt();
            add_rows(row, &scaled(&mixing, own_size), own, 0);
            add_rows(row, &scaled(sharing, *loading), shared, 0);
        }
        Ok(scores)
    }

    /// For each week, the weights that take independent normal numbers up to it to a standard normal score.
    fn mixing(&self) -> Vec<Vec<f64>> {
        let mut rows: Vec<Vec<f64>> = Vec::new();
        for (week, &novelty) in self.novelty.iter().enumerate() {
            let mut row = vec![0.0; week + 1];
            row[week] = novelty;
            for (lean, earlier) in self.leaning.row(week).iter().zip(&rows) {
                row.iter_mut().zip(earlier).for_each(|(weight, earlier)| *weight += lean * earlier);
            }
            rows.push(row);
        }
        rows.iter().map(|row| scaled(row, 1.0 / dot(row, row).sqrt())).collect()
    }
}

fn scaled(weights: &[f64], factor: f64) -> Vec<f64> {
    weights.iter().map(|weight| factor * weight).collect()
}
