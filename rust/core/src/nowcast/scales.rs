//! Sizing a nowcast's variances by its past errors, in one band of lags.
//!
//! The error of the band's total scales the variance that rows share, and the scatter of its rows around that total
//! scales each row's own. Each error counts towards a factor by the share of its variance that the factor governs.

use std::ops::Range;

use super::errors::{Cell, Errors, sum};

/// The model's own variances count as much as this many past errors.
const PRIOR_ERRORS: f64 = 3.0;
/// One freak release counts as no more than four standard deviations.
const LARGEST_SQUARED_ERROR: f64 = 16.0;
const ITERATIONS: usize = 8;
/// An error's log is taken as if at least this share of what was expected had come.
const LEAST_SHARE_CAME: f64 = 0.1;
const TINY: f64 = 1e-300;

/// A weighted sum of squared errors, each over its variance.
#[derive(Default)]
struct Evidence {
    squares: f64,
    weight: f64,
}

impl Evidence {
    fn add(&mut self, squared_error: f64, weight: f64) {
        self.squares += weight * squared_error.min(LARGEST_SQUARED_ERROR);
        self.weight += weight;
    }

    fn updated(&self, scale: f64, prior: f64) -> f64 {
        (scale * self.squares + PRIOR_ERRORS * prior) / (self.weight + PRIOR_ERRORS)
    }
}

/// The factors on the shared and the own variances under which the squared errors of these lags average 1.
pub fn scales(errors: &Errors, lags: Range<usize>, prior: [f64; 2]) -> [f64; 2] {
    // Most releases of a young archive have nothing to be compared with.
    let releases: Vec<&[Cell]> =
        errors.band(lags).filter(|cells| cells.iter().any(|cell| cell.recency > 0.0)).collect();
    let [mut shared, mut own] = prior;
    for _ in 0..ITERATIONS {
        let (mut of_shared, mut of_own) = (Evidence::default(), Evidence::default());
        for cells in &releases {
            weigh(cells, [shared, own], &mut of_shared, &mut of_own);
        }
        shared = of_shared.updated(shared, prior[0]);
        own = of_own.updated(own, prior[1]);
    }
    [shared, own]
}

/// One release's errors.
fn weigh(cells: &[Cell], [shared, own]: [f64; 2], of_shared: &mut Evidence, of_own: &mut Evidence) {
    let row_variance = |cell: &Cell| own * cell.own_variance + cell.noise_variance + TINY;
    let (error, flow) = (sum(cells, |cell| cell.error), sum(cells, |cell| cell.flow));
    let shared_variance = shared * sum(cells, |cell| cell.shared_sd).powi(2);
    let unshared_variance = sum(cells, row_variance);
    let variance = shared_variance + unshared_variance;
    let share_due = sum(cells, |cell| cell.share_due) / cells.len() as f64;
    // An error in the first few of many late reports says more about when they come than about how many.
    let weight = cells.iter().map(|cell| cell.recency).fold(0.0, f64::max) * share_due.powi(2);

    // The shared error is log-normal, so it is measured as a log ratio.
    let size = flow + unshared_variance.sqrt();
    let log_error = size * (1.0 + error / size).max(LEAST_SHARE_CAME).ln();
    of_shared.add(log_error.powi(2) / variance, weight * shared_variance / variance);
    if let [cell] = cells {
        of_own.add(error.powi(2) / variance, weight * own * cell.own_variance / variance);
        return;
    }
    for cell in cells.iter().filter(|cell| cell.recency > 0.0) {
        let share = cell.flow / (flow + TINY);
        let scatter = (cell.error - share * error).powi(2);
        let scatter_variance = row_variance(cell) * (1.0 - 2.0 * share) + share.powi(2) * unshared_variance;
        let governed = own * cell.own_variance / row_variance(cell) * (1.0 - share);
        let squared = scatter / scatter_variance.max(TINY + scatter / LARGEST_SQUARED_ERROR);
        of_own.add(squared, cell.recency * cell.share_due * governed);
    }
}
