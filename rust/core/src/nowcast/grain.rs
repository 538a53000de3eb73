//! The variance of a small change over its mean: 1 for Poisson counts, more for batches or scaled-up samples.

use super::grid::Grid;
use crate::schedule::Matrix;
use crate::series::mean;

/// It comes from the latest releases, for daily rows and longer ones.
const RELEASES: (usize, usize) = (140, 80);
const ITERATIONS: usize = 4;
/// Rates and shares have no natural grain, so theirs is at least this share of their usual level.
const LEAST_RELATIVE_GRAIN: f64 = 1e-4;
const TINY: f64 = 1e-12;

pub fn grain_of(cells: &Matrix, grid: &Grid, are_counts: bool) -> f64 {
    let first_release = (grid.last_release + 1).saturating_sub(grid.choose(RELEASES));
    let least = if are_counts { 1.0 } else { least_of_rates(cells, first_release) };

    // Each change is taken as binomial in its row's value, at its delay's overall shares.
    let mut residuals_and_variances = Vec::new();
    for delay in 1..cells.columns {
        let first_row = grid.first_typical_row.max(first_release.saturating_sub(delay - 1));
        let pairs = (first_row..cells.rows).map(|row| (cells.row(row)[delay - 1], cells.row(row)[delay]));
        let seen = pairs.filter(|(before, after)| !(after - before).is_nan());
        let (changes, sizes): (Vec<f64>, Vec<f64>) =
            seen.map(|(before, after)| (after - before, before.max(after).max(0.0))).unzip();
        let size = sizes.iter().sum::<f64>().max(TINY);
        let net_share = changes.iter().sum::<f64>() / size;
        let gross_share = (changes.iter().map(|change| change.abs()).sum::<f64>() / size).min(1.0);
        for (change, size) in changes.iter().zip(sizes) {
            residuals_and_variances.push((change - size * net_share, size * gross_share * (1.0 - gross_share)));
        }
    }
    if residuals_and_variances.iter().all(|&(_, variance)| variance == 0.0) {
        return least;
    }
    let mut grain = f64::INFINITY;
    for _ in 0..ITERATIONS {
        let (mut seen, mut expected) = (0.0, 0.0);
        for (residual, variance) in &residuals_and_variances {
            // Large changes vary in proportion to their size, which is not grain, so they count for little.
            let weight = (1.0 + variance / (2.0 * grain)).powi(-2);
            seen += weight * residual * residual;
            expected += weight * variance;
        }
        grain = (seen / expected).max(least);
    }
    grain
}

fn least_of_rates(cells: &Matrix, first_release: usize) -> f64 {
    let recent = (0..cells.rows).flat_map(|row| cells.row(row).iter().skip(first_release.saturating_sub(row)));
    let sizes: Vec<f64> = recent.filter(|cell| !cell.is_nan()).map(|cell| cell.abs()).collect();
    // The mean of no values is NaN, which `max` passes over.
    (LEAST_RELATIVE_GRAIN * mean(&sizes)).max(TINY)
}
