//! The prior of the days as one of the reports, taking the log of a sum as linear around a fit.

use super::matrix::{Band, Dense, Shape};
use super::prior::Prior;
use super::reports::Reports;

/// A wild early pass must not overflow a float, whose log goes up to about 700.
const LARGEST_LOG: f64 = 300.0;

/// What the prior says of the reports, given how each is shared among its days.
pub struct Linearised {
    pub shares: Vec<Band>,
    /// Covariances between reports.
    pub drift: Dense,
    pub wander: Dense,
    pub steady: Dense,
    /// By report and cause, and the other way round.
    pub steady_effects: Dense,
    pub step_effects: Dense,
    pub effects_of_steps: Dense,
}

impl Linearised {
    pub fn new(prior: &Prior, shares: Vec<Band>) -> Self {
        let steady_effects = prior.steady_effects_on(&shares);
        let by_cause = steady_effects.transposed();
        let step_effects = prior.step_effects.combined(&shares);
        Self {
            drift: prior.drift.between(&shares),
            wander: prior.wander.between(&shares),
            steady: by_cause.cross(&by_cause, Shape::Symmetric),
            effects_of_steps: step_effects.transposed(),
            steady_effects,
            step_effects,
            shares,
        }
    }
}

pub fn incidence_of(log_incidence: &[f64]) -> Vec<f64> {
    log_incidence.iter().map(|log| log.clamp(-LARGEST_LOG, LARGEST_LOG).exp()).collect()
}

/// The log of the incidence in each report's span, and the share of it that falls on each day.
pub fn over_spans(reports: &Reports, lead: usize, log_incidence: &[f64]) -> (Vec<f64>, Vec<Band>) {
    let incidence = incidence_of(log_incidence);
    let spans = reports.cases.start.iter().zip(&reports.cases.stop);
    spans
        .map(|(&start, &stop)| {
            let first = lead + start as usize;
            log_sum_and_shares(first, incidence[first..lead + stop as usize].to_vec())
        })
        .unzip()
}

pub fn log_sum_and_shares(first: usize, mut terms: Vec<f64>) -> (f64, Band) {
    let sum: f64 = terms.iter().sum();
    terms.iter_mut().for_each(|term| *term /= sum);
    (sum.ln(), Band { first, weights: terms })
}
