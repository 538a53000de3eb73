//! Sizing a nowcast's variances by its past errors, in one band of lags.
//!
//! The error of the band's total scales the variance that rows share, and the scatter of its rows around that total
//! scales each row's own. Each error counts towards a factor by the share of its variance that the factor governs.

use crate::error::{Result, require};
use crate::schedule::Matrix;
use crate::series::mean;

/// The model's own variances count as much as this many past errors.
const PRIOR_ERRORS: f64 = 3.0;
/// One freak release counts as no more than four standard deviations.
const LARGEST_SQUARED_ERROR: f64 = 16.0;
const ITERATIONS: usize = 8;
/// An error's log is taken as if at least this share of what was expected had come.
const LEAST_SHARE_CAME: f64 = 0.1;
const TINY: f64 = 1e-300;

/// By past release and lag, as Python's `PastErrors` documents them.
pub struct Errors {
    pub error: Matrix,
    pub flow: Matrix,
    pub shared_sd: Matrix,
    pub own_variance: Matrix,
    pub noise_variance: Matrix,
    pub share_due: Matrix,
    pub recency: Matrix,
}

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

impl Errors {
    /// The factors on the shared and the own variances under which the squared errors average 1.
    pub fn scales(&self, prior: [f64; 2]) -> Result<[f64; 2]> {
        let (releases, lags) = (self.error.rows, self.error.columns);
        let others =
            [&self.flow, &self.shared_sd, &self.own_variance, &self.noise_variance, &self.share_due, &self.recency];
        let is_whole = others.iter().all(|other| (other.rows, other.columns) == (releases, lags));
        require(is_whole && lags > 0, "past errors need a lag, and one of everything in each cell")?;
        // Most releases of a young archive have nothing to be compared with.
        let has_errors = |release: &usize| self.recency.row(*release).iter().any(|&recency| recency > 0.0);
        let releases: Vec<usize> = (0..releases).filter(has_errors).collect();

        let [mut shared, mut own] = prior;
        for _ in 0..ITERATIONS {
            let (mut of_shared, mut of_own) = (Evidence::default(), Evidence::default());
            for &release in &releases {
                self.weigh(release, [shared, own], &mut of_shared, &mut of_own);
            }
            shared = of_shared.updated(shared, prior[0]);
            own = of_own.updated(own, prior[1]);
        }
        Ok([shared, own])
    }

    fn weigh(&self, release: usize, [shared, own]: [f64; 2], of_shared: &mut Evidence, of_own: &mut Evidence) {
        let (errors, flows, recency) = (self.error.row(release), self.flow.row(release), self.recency.row(release));
        let (own_variances, share_due) = (self.own_variance.row(release), self.share_due.row(release));
        let row_variance = |lag: usize| own * own_variances[lag] + self.noise_variance.row(release)[lag] + TINY;
        let error: f64 = errors.iter().sum();
        let flow: f64 = flows.iter().sum();
        let shared_variance = shared * self.shared_sd.row(release).iter().sum::<f64>().powi(2);
        let unshared_variance: f64 = (0..errors.len()).map(row_variance).sum();
        let variance = shared_variance + unshared_variance;
        // An error in the first few of many late reports says more about when they come than about how many.
        let weight = recency.iter().copied().fold(0.0, f64::max) * mean(share_due).powi(2);

        // The shared error is log-normal, so it is measured as a log ratio.
        let size = flow + unshared_variance.sqrt();
        let log_error = size * (1.0 + error / size).max(LEAST_SHARE_CAME).ln();
        of_shared.add(log_error.powi(2) / variance, weight * shared_variance / variance);
        if errors.len() == 1 {
            of_own.add(error.powi(2) / variance, weight * own * own_variances[0] / variance);
            return;
        }
        for lag in (0..errors.len()).filter(|&lag| recency[lag] > 0.0) {
            let share = flows[lag] / (flow + TINY);
            let scatter = (errors[lag] - share * error).powi(2);
            let scatter_variance = row_variance(lag) * (1.0 - 2.0 * share) + share.powi(2) * unshared_variance;
            let governed = own * own_variances[lag] / row_variance(lag) * (1.0 - share);
            let squared = scatter / scatter_variance.max(TINY + scatter / LARGEST_SQUARED_ERROR);
            of_own.add(squared, recency[lag] * share_due[lag] * governed);
        }
    }
}
