//! The prior of the days as one of the reports, taking the log of a sum as linear around a fit.

use std::ops::Range;

use super::matrix::{Dense, Part};
use super::prior::{Band, Prior, drift_effects};
use crate::elementary::{exp, larger, smaller};
use crate::widest::widest;

/// A wild early pass must not overflow a float, whose log goes up to about 700.
const LARGEST_LOG: f64 = 300.0;

/// What some weighted sums of log incidence depend on. Each matrix has a row for each cause and a column for each sum.
pub struct Effects {
    pub steady: Dense,
    pub steps: Dense,
    pub drift: Dense,
}

impl Effects {
    pub fn on(prior: &Prior, bands: &[Band]) -> Self {
        let steps = prior.step_effects_on(bands);
        Self { steady: prior.steady_effects_on(bands), drift: drift_effects(steps.clone()), steps }
    }
}

/// What the prior says of the reports, given how each is shared among its days.
pub struct Linearised {
    /// By day, its share of the report that covers it.
    pub shares: Vec<f64>,
    pub effects: Effects,
    /// Covariances between reports, from daily changes of log Rt with a variance of 1 that persist, or do not.
    pub drift: Dense,
    pub wander: Dense,
    /// The upper half of that from the first level and growth.
    pub steady: Dense,
}

impl Linearised {
    pub fn new(prior: &Prior, spans: &[Range<usize>], shares: Vec<f64>) -> Self {
        let bands: Vec<Band> = spans.iter().map(|span| band_of(&shares, span)).collect();
        let effects = Effects::on(prior, &bands);
        let covariance = |effects: &Dense| effects.cross(effects, Part::UpperHalf);
        Self {
            drift: covariance(&effects.drift).mirrored(),
            wander: covariance(&effects.steps).mirrored(),
            steady: covariance(&effects.steady),
            effects,
            shares,
        }
    }
}

pub fn band_of<'a>(shares: &'a [f64], span: &Range<usize>) -> Band<'a> {
    Band { first: span.start, weights: &shares[span.clone()] }
}

pub fn incidence_of(log_incidence: &[f64]) -> Vec<f64> {
    let mut incidence = log_incidence.to_vec();
    widest!(|math| for value in &mut incidence {
        *value = exp(math, smaller(LARGEST_LOG, larger(-LARGEST_LOG, *value)));
    });
    incidence
}

/// The log of the incidence in each span, and each day's share of its span.
pub fn over_spans(spans: &[Range<usize>], log_incidence: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let incidence = incidence_of(log_incidence);
    let mut shares = vec![0.0; incidence.len()];
    let mut log_sums = Vec::with_capacity(spans.len());
    for span in spans {
        shares[span.clone()].copy_from_slice(&incidence[span.clone()]);
        log_sums.push(to_shares(&mut shares[span.clone()]).ln());
    }
    (log_sums, shares)
}

/// Divides the terms by their sum, and returns that.
pub fn to_shares(terms: &mut [f64]) -> f64 {
    let sum: f64 = terms.iter().sum();
    terms.iter_mut().for_each(|term| *term /= sum);
    sum
}
