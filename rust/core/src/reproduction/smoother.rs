//! Log Rt on each day of a stretch, from a Gaussian process for log incidence.
//!
//! The log of a report is that of the incidence over its span, plus a weekday effect and noise. Counts enter by
//! penalised quasi-likelihood: each pass takes the model as linear around the last one's fit. Each pass also moves the
//! variances of the model's parts towards their posterior mode. Between passes, steps in Rt are looked for.

use std::ops::Range;

use super::linearised::{Linearised, incidence_of, log_sum_and_shares, over_spans};
use super::matrix::{Band, Dense, Shape, dot};
use super::prior::{Prior, persisting};
use super::reports::Reports;
use crate::series::{WEEK, mean, median};

/// The parts whose size is learned. Two are of Rt's daily change. Two are of a report, beyond Poisson noise: at any
/// level, and more at low levels as when cases come in clusters. Spells are of slow or hurried reporting.
const DRIFT: usize = 0;
const WANDER: usize = 1;
const SCATTER: usize = 2;
const CLUSTERS: usize = 3;
const SPELLS: usize = 4;
const WEEKDAYS: usize = 5;
const PARTS: usize = 6;
/// The standard deviation that is usual for each, on the log scale.
const USUAL_SD: [f64; PARTS] = [0.011, 0.027, 0.1, 0.05, 0.05, 0.15];
/// The prior standard deviations of each log variance. Those of Rt's changes may hardly fall, because a calm past
/// does not rule out a change in the last days, which the data cannot yet show.
const SD_BELOW_USUAL: [f64; PARTS] = [0.8, 0.8, 2.5, 2.5, 2.5, 2.5];
const SD_ABOVE_USUAL: [f64; PARTS] = [2.0, 2.0, 2.0, 2.0, 2.0, 2.5];
/// A Newton step on the log variances is cut to this, since the likelihood is far from quadratic in them.
const LONGEST_MOVE: f64 = 1.5;
/// The passes before the first search for steps, between the searches, and after the last.
const PASSES: [usize; 3] = [3, 2, 1];

/// A spell of slow reporting is forgotten in about this many days, and a weekday pattern in about this many.
const SPELL_DAYS: f64 = 3.0;
const PATTERN_DAYS: f64 = 365.0;
/// A report that is more standard deviations than this from the fit is trusted the less, the further off it is.
const OUTLIER_SDS: f64 = 3.0;
/// No report is exact to better than about 0.3%. This also keeps the covariance well conditioned.
const LEAST_VARIANCE: f64 = 1e-5;
/// Fitted values are kept within this many logs of the reports' range, so that a long run of zeros cannot underflow.
const MOST_LOGS_BEYOND_DATA: f64 = 5.0;

/// Rt steps about once in this many days.
const DAYS_PER_STEP: f64 = 130.0;
/// By about this much in its log, for daily and for weekly reports. In weekly ones a quick turn looks like a step too.
const STEP_SDS: [f64; 2] = [0.4, 0.6];
const MOST_STEPS: usize = 3;

/// The posterior mean and variance of log Rt on each of the `wanted` days.
pub fn smooth(reports: &Reports, prior: &Prior, wanted: Range<usize>) -> Vec<(f64, f64)> {
    let mut smoother = Smoother::new(reports, prior);
    for (round, passes) in PASSES.into_iter().enumerate() {
        if round > 0 {
            smoother.find_steps();
        }
        for _ in 0..passes {
            smoother.improve();
        }
    }
    smoother.log_rt(wanted)
}

/// A fit in progress. Log incidence is measured from the reports' mean level.
struct Smoother<'a> {
    reports: &'a Reports,
    prior: &'a Prior,
    /// The correlations between reports of spells of slow reporting, and of weekday effects.
    spells: Dense,
    weekdays: Dense,
    level: f64,
    lowest: f64,
    highest: f64,
    /// The log of each variance over the usual one. Moves that cancel leave exactly 0, where the prior changes.
    log_excess: [f64; PARTS],
    variances: [f64; PARTS],
    step_variances: Vec<f64>,
    /// Their covariance between reports, until either they or the model change.
    from_steps: Option<Dense>,
    /// The model around the latest fit: `response` is `shares * log_incidence`, plus weekdays and noise.
    model: Linearised,
    response: Vec<f64>,
    /// Each report's variance for clusters of variance 1, and that from counting and from being an outlier.
    sparseness: Vec<f64>,
    fixed_noise: Vec<f64>,
}

impl<'a> Smoother<'a> {
    fn new(reports: &'a Reports, prior: &'a Prior) -> Self {
        let cases = &reports.cases;
        // The first fit is the data themselves, with half a case added so that zeros have a log.
        let log_fitted: Vec<f64> = cases.value.iter().map(|cases| (cases + 0.5).ln()).collect();
        let log_lengths: Vec<f64> = (0..cases.len()).map(|report| (cases.length(report) as f64).ln()).collect();
        let log_incidence = vec![0.0; prior.size()];
        let (log_sums, shares) = over_spans(reports, prior.lead, &log_incidence);
        let (spells, weekdays) = correlations_of_reporting(reports);
        let mut smoother = Self {
            reports,
            prior,
            spells,
            weekdays,
            level: mean(&log_fitted) - mean(&log_lengths),
            lowest: log_fitted.iter().copied().fold(f64::INFINITY, f64::min) - MOST_LOGS_BEYOND_DATA,
            highest: log_fitted.iter().copied().fold(f64::NEG_INFINITY, f64::max) + MOST_LOGS_BEYOND_DATA,
            log_excess: [0.0; PARTS],
            variances: USUAL_SD.map(|sd| sd * sd),
            step_variances: vec![0.0; prior.size()],
            from_steps: None,
            model: Linearised::new(prior, shares),
            response: vec![0.0; cases.len()],
            sparseness: vec![0.0; cases.len()],
            fixed_noise: vec![0.0; cases.len()],
        };
        smoother.linearise(&log_fitted, &log_sums, &log_incidence);
        smoother
    }

    /// One pass: a new fit, new variances, and the model around them.
    fn improve(&mut self) {
        let precision = self.covariance().inverse();
        let pulls = precision.weighted_rows(&self.response);
        let log_incidence = self.log_incidence(&pulls);
        let (log_sums, shares) = over_spans(self.reports, self.prior.lead, &log_incidence);
        let fit = |(log_sum, weekday): (&f64, f64)| self.level + log_sum + self.variances[WEEKDAYS] * weekday;
        let unbounded = log_sums.iter().zip(self.weekdays.weighted_rows(&pulls)).map(fit);
        let log_fitted: Vec<f64> = unbounded.map(|log| log.max(self.lowest).min(self.highest)).collect();

        let moves = self.newton_move(&precision, &pulls);
        self.log_excess = std::array::from_fn(|part| self.log_excess[part] + moves[part]);
        self.variances = std::array::from_fn(|part| USUAL_SD[part].powi(2) * self.log_excess[part].exp());
        // A report of a single day always has the whole of it.
        if shares != self.model.shares {
            self.model = Linearised::new(self.prior, shares);
            self.from_steps = None;
        }
        self.linearise(&log_fitted, &log_sums, &log_incidence);
    }

    fn linearise(&mut self, log_fitted: &[f64], log_sums: &[f64], log_incidence: &[f64]) {
        let reports = self.reports;
        let usual = mean(log_fitted).exp().max(1.0);
        for report in 0..reports.count() {
            let fitted = log_fitted[report].exp();
            let residual = reports.cases.value[report] / fitted - 1.0;
            let linear = self.model.shares[report].dot(log_incidence);
            self.response[report] = log_fitted[report] + residual - self.level - log_sums[report] + linear;

            let counting = 1.0 / (fitted * reports.completeness[report]) + LEAST_VARIANCE;
            self.sparseness[report] = usual / fitted;
            let noise =
                counting + self.scatter(report) + self.variances[SPELLS] + reports.late_covariance[report][report];
            self.fixed_noise[report] = counting + (residual.powi(2) - OUTLIER_SDS.powi(2) * noise).max(0.0);
        }
    }

    fn scatter(&self, report: usize) -> f64 {
        self.variances[SCATTER] + self.variances[CLUSTERS] * self.sparseness[report]
    }

    /// The parts that tie reports together, each for a variance of 1.
    fn dense_parts(&self) -> [(usize, &Dense); 4] {
        [(DRIFT, &self.model.drift), (WANDER, &self.model.wander), (SPELLS, &self.spells), (WEEKDAYS, &self.weekdays)]
    }

    /// The upper half of the response's.
    fn covariance(&mut self) -> Dense {
        if self.from_steps.is_none() && self.step_variances.iter().any(|&variance| variance > 0.0) {
            let effects = &self.model.effects_of_steps;
            self.from_steps = Some(effects.clone().scale_rows(&self.step_variances).cross(effects, Shape::Symmetric));
        }
        let mut terms = vec![(1.0, &self.model.steady), (1.0, &self.reports.late_covariance)];
        terms.extend(self.dense_parts().map(|(part, matrix)| (self.variances[part], matrix)));
        terms.extend(self.from_steps.as_ref().map(|matrix| (1.0, matrix)));
        let mut covariance = Dense::sum(&terms, Shape::Symmetric);
        for report in 0..self.reports.count() {
            covariance[report][report] += self.fixed_noise[report] + self.scatter(report);
        }
        covariance
    }

    /// The posterior mean, given the precision times the response.
    fn log_incidence(&self, pulls: &[f64]) -> Vec<f64> {
        let steady = self.model.steady_effects.weighted_rows(pulls);
        let changes = self.with_changes(&self.model.step_effects.weighted_rows(pulls));
        let [level, growth] = &self.prior.steady_effects;
        let from_changes = self.prior.step_effects.times(&changes);
        (0..self.prior.size()).map(|day| steady[0] * level[day] + steady[1] * growth[day] + from_changes[day]).collect()
    }

    /// The prior covariance of each day's change in log Rt with a sum of the changes that has these weights.
    fn with_changes(&self, weights: &[f64]) -> Vec<f64> {
        let mut covariances = persisting(weights);
        for ((covariance, weight), step_variance) in covariances.iter_mut().zip(weights).zip(&self.step_variances) {
            *covariance = self.variances[DRIFT] * *covariance + (self.variances[WANDER] + step_variance) * weight;
        }
        covariances
    }

    /// Towards the mode of the log variances, by average information (Gilmour, Thompson and Cullis 1995).
    fn newton_move(&self, precision: &Dense, pulls: &[f64]) -> Vec<f64> {
        let mut fitted = Dense::zeros(PARTS, pulls.len());
        let mut traces = [0.0; PARTS];
        for (part, matrix) in self.dense_parts() {
            fitted[part].copy_from_slice(&matrix.weighted_rows(pulls));
            traces[part] = matrix.dot(precision);
        }
        for (report, &pull) in pulls.iter().enumerate() {
            for (part, variance) in [(SCATTER, 1.0), (CLUSTERS, self.sparseness[report])] {
                fitted[part][report] = variance * pull;
                traces[part] += variance * precision[report][report];
            }
        }
        let fitted = fitted.scale_rows(&self.variances);

        let mut information = Dense::zeros(PARTS, PARTS);
        let mut slopes = [0.0; PARTS];
        for part in 0..PARTS {
            let weighted = precision.weighted_rows(&fitted[part]);
            for other in 0..PARTS {
                information[part][other] = dot(&weighted, &fitted[other]) / 2.0;
            }
            let below_usual = -self.log_excess[part];
            let prior_sd = if below_usual > 0.0 { SD_BELOW_USUAL[part] } else { SD_ABOVE_USUAL[part] };
            information[part][part] += prior_sd.powi(-2);
            let degrees_of_freedom = self.variances[part] * traces[part];
            slopes[part] = (dot(&fitted[part], pulls) - degrees_of_freedom) / 2.0 + below_usual / prior_sd.powi(2);
        }
        information
            .inverse()
            .weighted_rows(&slopes)
            .iter()
            .map(|step| step.clamp(-LONGEST_MOVE, LONGEST_MOVE))
            .collect()
    }

    /// Lets Rt change freely on the days on which it probably stepped, taking the clearest step first.
    fn find_steps(&mut self) {
        let (cases, lead) = (&self.reports.cases, self.prior.lead);
        // A jump on the last day alone is far more often a holiday or a backlog than a step in Rt.
        let days = lead + cases.start[0] as usize + 1..lead + cases.end() - 1;
        let usual_span = median((0..cases.len()).map(|report| cases.length(report) as f64));
        let weekliness = ((usual_span - 1.0) / (WEEK - 1) as f64).min(1.0);
        let step_variance = (STEP_SDS[0] + weekliness * (STEP_SDS[1] - STEP_SDS[0])).powi(2);
        self.step_variances.fill(0.0);
        self.from_steps = None;
        for _ in 0..MOST_STEPS {
            let whitening = self.covariance().inverse_factor().transposed();
            let effects = self.model.step_effects.cross(&whitening, Shape::Any);
            let response = whitening.weighted_rows(&self.response);
            let step_on = |day: usize| {
                let information = dot(&effects[day], &effects[day]);
                let variance = 1.0 / (information + 1.0 / step_variance);
                let size = variance * dot(&response, &effects[day]);
                let log_bayes_factor = (size * size / variance + (variance / step_variance).ln()) / 2.0;
                (log_bayes_factor - DAYS_PER_STEP.ln(), size * size + variance)
            };
            let (log_odds, mean_squares): (Vec<f64>, Vec<f64>) = days.clone().map(step_on).unzip();

            // The alternatives are one more step, on any one day, and none, whose log odds are 0.
            let highest = log_odds.iter().copied().fold(0.0, f64::max);
            let odds: Vec<f64> = log_odds.iter().map(|log| (log - highest).exp()).collect();
            let (of_any, of_none) = (odds.iter().sum::<f64>(), (-highest).exp());
            for ((day, odds), mean_square) in days.clone().zip(odds).zip(mean_squares) {
                self.step_variances[day] += odds / (of_any + of_none) * mean_square;
            }
            self.from_steps = None;
            if of_any < of_none {
                break;
            }
        }
    }

    /// Each day's incidence over the infectiousness of earlier days; its variance is by the delta method.
    fn log_rt(mut self, wanted: Range<usize>) -> Vec<(f64, f64)> {
        let inverse_factor = self.covariance().inverse_factor();
        let whitening = inverse_factor.transposed();
        let (prior, model) = (self.prior, &self.model);
        let log_incidence = self.log_incidence(&inverse_factor.weighted_rows(&whitening.weighted_rows(&self.response)));
        let incidence = incidence_of(&log_incidence);
        let mean_and_gradient = |day: usize| {
            let infecting = prior.transmission.iter().zip(&incidence[day..]).map(|(weight, cases)| weight * cases);
            let (log_infectiousness, infectors) = log_sum_and_shares(day, infecting.collect());
            let weights = infectors.weights.iter().map(|share| -share).chain([1.0]).collect();
            (log_incidence[prior.lead + day] - log_infectiousness, Band { first: day, weights })
        };
        let (means, gradients): (Vec<f64>, Vec<Band>) = wanted.map(mean_and_gradient).unzip();

        // Each has a row for each day wanted.
        let steady = prior.steady_effects_on(&gradients);
        let of_changes = prior.step_effects.combined(&gradients);
        let with_changes: Vec<_> = (0..means.len()).map(|day| self.with_changes(&of_changes[day])).collect();
        let by_change = Dense::from_fn(prior.size(), means.len(), |change, day| with_changes[day][change]);
        // Each day's covariance with each report.
        let through_changes = model.effects_of_steps.cross(&by_change, Shape::Any);
        let through_start = model.steady_effects.transposed().cross(&steady.transposed(), Shape::Any);
        let with_reports = Dense::sum(&[(1.0, &through_changes), (1.0, &through_start)], Shape::Any);
        let whitened = with_reports.cross(&whitening, Shape::Any);
        let variance_on = |day: usize| {
            let before_data = dot(&steady[day], &steady[day]) + dot(&with_changes[day], &of_changes[day]);
            let explained = dot(&whitened[day], &whitened[day]);
            (before_data - explained).max(LEAST_VARIANCE)
        };
        means.iter().enumerate().map(|(day, &mean)| (mean, variance_on(day))).collect()
    }
}

/// Between reports: that of spells of slow reporting, and that of weekday effects, which add up to nothing.
fn correlations_of_reporting(reports: &Reports) -> (Dense, Dense) {
    let cases = &reports.cases;
    let fading = |days: f64| (0..reports.days).map(|apart| (-(apart as f64) / days).exp()).collect::<Vec<_>>();
    let (spell_left, pattern_left) = (fading(SPELL_DAYS), fading(PATTERN_DAYS));
    let days_apart = |one: usize, other: usize| cases.stop[one].abs_diff(cases.stop[other]) as usize;
    let of_weekdays = |one: usize, other: usize| {
        if cases.length(one).max(cases.length(other)) >= WEEK as i64 {
            return 0.0;
        }
        let apart = days_apart(one, other);
        (f64::from(apart.is_multiple_of(WEEK)) - 1.0 / WEEK as f64) * pattern_left[apart]
    };
    let spells = Dense::from_fn(cases.len(), cases.len(), |one, other| spell_left[days_apart(one, other)]);
    (spells, Dense::from_fn(cases.len(), cases.len(), of_weekdays))
}
