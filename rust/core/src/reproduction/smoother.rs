//! Log Rt on each day of a stretch, from a Gaussian process for log incidence.
//!
//! The log of a report is that of the incidence over its span, plus a weekday effect and noise. Counts enter by
//! penalised quasi-likelihood: each pass takes the model as linear around the last one's fit. Each pass also moves the
//! variances of the model's parts towards their posterior mode. Between passes, steps in Rt are looked for.

use std::ops::Range;

use super::cholesky::Cholesky;
use super::linearised::{Effects, Linearised, band_of, incidence_of, over_spans, to_shares};
use super::matrix::{Dense, Part};
use super::prior::{Band, Prior, persisting};
use super::reports::Reports;
use crate::schedule::dot;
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
    /// The days of each report, counted as the prior's are.
    spans: Vec<Range<usize>>,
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
        let log_incidence = vec![0.0; prior.size];
        let span = |report: usize| prior.lead + cases.start[report] as usize..prior.lead + cases.stop[report] as usize;
        let spans: Vec<Range<usize>> = (0..cases.len()).map(span).collect();
        let (log_sums, shares) = over_spans(&spans, &log_incidence);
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
            step_variances: vec![0.0; prior.size],
            from_steps: None,
            model: Linearised::new(prior, &spans, shares),
            spans,
            response: vec![0.0; cases.len()],
            sparseness: vec![0.0; cases.len()],
            fixed_noise: vec![0.0; cases.len()],
        };
        smoother.linearise(&log_fitted, &log_sums, &log_incidence);
        smoother
    }

    /// One pass: a new fit, new variances, and the model around them.
    fn improve(&mut self) {
        let factor = self.covariance_factor();
        let pulls = factor.solve(&self.response);
        let log_incidence = self.log_incidence(&pulls);
        let (log_sums, shares) = over_spans(&self.spans, &log_incidence);
        let fit = |(log_sum, weekday): (&f64, f64)| self.level + log_sum + self.variances[WEEKDAYS] * weekday;
        let unbounded = log_sums.iter().zip(self.weekdays.weighted_rows(&pulls)).map(fit);
        let log_fitted: Vec<f64> = unbounded.map(|log| log.max(self.lowest).min(self.highest)).collect();

        let moves = self.newton_move(&factor, &pulls);
        self.log_excess = std::array::from_fn(|part| self.log_excess[part] + moves[part]);
        self.variances = std::array::from_fn(|part| USUAL_SD[part].powi(2) * self.log_excess[part].exp());
        // A report of a single day always has the whole of it.
        if shares != self.model.shares {
            self.model = Linearised::new(self.prior, &self.spans, shares);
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
            let linear = band_of(&self.model.shares, &self.spans[report]).dot(log_incidence);
            self.response[report] = log_fitted[report] + residual - self.level - log_sums[report] + linear;

            let counting = 1.0 / (fitted * reports.completeness[report]) + LEAST_VARIANCE;
            self.sparseness[report] = usual / fitted;
            let noise =
                counting + self.scatter(report) + self.variances[SPELLS] + reports.late_covariance[(report, report)];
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

    /// Of the response's covariance.
    fn covariance_factor(&mut self) -> Cholesky {
        if self.from_steps.is_none() && self.step_variances.iter().any(|&variance| variance > 0.0) {
            let effects = &self.model.effects.steps;
            self.from_steps = Some(effects.clone().scale_rows(&self.step_variances).cross(effects, Part::UpperHalf));
        }
        let mut terms = vec![(1.0, &self.model.steady), (1.0, &self.reports.late_covariance)];
        terms.extend(self.dense_parts().map(|(part, matrix)| (self.variances[part], matrix)));
        terms.extend(self.from_steps.as_ref().map(|matrix| (1.0, matrix)));
        let mut covariance = Dense::upper_sum(&terms);
        for report in 0..self.reports.count() {
            covariance[(report, report)] += self.fixed_noise[report] + self.scatter(report);
        }
        Cholesky::of(covariance)
    }

    /// The posterior mean, given the precision times the response.
    fn log_incidence(&self, pulls: &[f64]) -> Vec<f64> {
        let steady = self.model.effects.steady.times(pulls);
        let pulls_on_changes = self.model.effects.steps.times(pulls);
        let mut changes = persisting(&pulls_on_changes);
        for ((change, pull), variance) in changes.iter_mut().zip(pulls_on_changes).zip(self.independent_variances()) {
            *change = self.variances[DRIFT] * *change + variance * pull;
        }
        let [level, growth] = &self.prior.steady_effects;
        let from_changes = self.prior.after(changes);
        (0..self.prior.size).map(|day| steady[0] * level[day] + steady[1] * growth[day] + from_changes[day]).collect()
    }

    /// That of each day's change in log Rt, apart from its drift.
    fn independent_variances(&self) -> Vec<f64> {
        self.step_variances.iter().map(|of_step| self.variances[WANDER] + of_step).collect()
    }

    /// Towards the mode of the log variances, by average information (Gilmour, Thompson and Cullis 1995).
    fn newton_move(&self, factor: &Cholesky, pulls: &[f64]) -> Vec<f64> {
        let inverse_factor = factor.whiten(Dense::identity(pulls.len()));
        let precision = inverse_factor.cross(&inverse_factor, Part::UpperHalf);
        let mut fitted: [Vec<f64>; PARTS] = Default::default();
        let mut traces = [0.0; PARTS];
        for (part, matrix) in self.dense_parts() {
            fitted[part] = matrix.weighted_rows(pulls);
            traces[part] = matrix.trace_with(&precision);
        }
        fitted[SCATTER] = pulls.to_vec();
        fitted[CLUSTERS] = pulls.iter().zip(&self.sparseness).map(|(pull, sparseness)| pull * sparseness).collect();
        for (report, sparseness) in self.sparseness.iter().enumerate() {
            traces[SCATTER] += precision[(report, report)];
            traces[CLUSTERS] += sparseness * precision[(report, report)];
        }
        for (values, variance) in fitted.iter_mut().zip(self.variances) {
            values.iter_mut().for_each(|value| *value *= variance);
        }

        let whitened = factor.whiten(Dense::from_columns(pulls.len(), fitted.iter()));
        let mut information = whitened.cross(&whitened, Part::UpperHalf).scale_rows(&[0.5; PARTS]);
        let mut slopes = [0.0; PARTS];
        for part in 0..PARTS {
            let below_usual = -self.log_excess[part];
            let prior_sd = if below_usual > 0.0 { SD_BELOW_USUAL[part] } else { SD_ABOVE_USUAL[part] };
            information[(part, part)] += prior_sd.powi(-2);
            let degrees_of_freedom = self.variances[part] * traces[part];
            slopes[part] = (dot(&fitted[part], pulls) - degrees_of_freedom) / 2.0 + below_usual / prior_sd.powi(2);
        }
        Cholesky::of(information).solve(&slopes).iter().map(|step| step.clamp(-LONGEST_MOVE, LONGEST_MOVE)).collect()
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
        let effects_by_report = self.model.effects.steps.transposed();
        for _ in 0..MOST_STEPS {
            let factor = self.covariance_factor();
            let effects = factor.whiten(effects_by_report.clone());
            let information = effects.column_dots(&effects);
            let pulls = effects.weighted_rows(&factor.whiten_values(&self.response));
            let step_on = |day: usize| {
                let variance = 1.0 / (information[day] + 1.0 / step_variance);
                let size = variance * pulls[day];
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
        let factor = self.covariance_factor();
        let prior = self.prior;
        let log_incidence = self.log_incidence(&factor.solve(&self.response));
        let incidence = incidence_of(&log_incidence);
        let mean_and_gradient = |day: usize| {
            let infecting = prior.transmission.iter().zip(&incidence[day..]).map(|(weight, cases)| weight * cases);
            let mut infectors: Vec<f64> = infecting.collect();
            let infectiousness = to_shares(&mut infectors);
            let gradient = infectors.iter().map(|share| -share).chain([1.0]).collect();
            (log_incidence[prior.lead + day] - infectiousness.ln(), gradient)
        };
        let (means, gradients): (Vec<f64>, Vec<Vec<f64>>) = wanted.clone().map(mean_and_gradient).unzip();
        let bands: Vec<Band> = wanted.zip(&gradients).map(|(first, weights)| Band { first, weights }).collect();

        let (on_reports, on_days) = (&self.model.effects, Effects::on(prior, &bands));
        let causes = [
            (&on_reports.steady, on_days.steady, vec![1.0; 2]),
            (&on_reports.drift, on_days.drift, vec![self.variances[DRIFT]; prior.size]),
            (&on_reports.steps, on_days.steps, self.independent_variances()),
        ];
        let mut with_reports = Dense::zeros(self.reports.count(), bands.len());
        let mut variances = vec![0.0; bands.len()];
        for (on_reports, on_days, cause_variances) in causes {
            let with_causes = on_days.clone().scale_rows(&cause_variances);
            variances.iter_mut().zip(with_causes.column_dots(&on_days)).for_each(|(sum, part)| *sum += part);
            with_reports.add(&on_reports.cross(&with_causes, Part::Whole));
        }
        let whitened = factor.whiten(with_reports);
        let left = variances.iter().zip(whitened.column_dots(&whitened)).map(|(before, explained)| before - explained);
        means.into_iter().zip(left.map(|variance| variance.max(LEAST_VARIANCE))).collect()
    }
}

/// Between reports: that of spells of slow reporting, and that of weekday effects, which add up to nothing.
fn correlations_of_reporting(reports: &Reports) -> (Dense, Dense) {
    let cases = &reports.cases;
    let fading = |days: f64| -> Vec<f64> {
        let share_kept = (-1.0 / days).exp();
        std::iter::successors(Some(1.0), |left| Some(left * share_kept)).take(reports.days).collect()
    };
    // These are by the days between two reports.
    let (of_spells, mut of_weekdays) = (fading(SPELL_DAYS), fading(PATTERN_DAYS));
    for (apart, correlation) in of_weekdays.iter_mut().enumerate() {
        *correlation *= f64::from(apart.is_multiple_of(WEEK)) - 1.0 / WEEK as f64;
    }
    let days_apart = |one: usize, other: usize| cases.stop[one].abs_diff(cases.stop[other]) as usize;
    let has_weekday: Vec<f64> = (0..cases.len()).map(|report| f64::from(cases.length(report) < WEEK as i64)).collect();
    let weekdays =
        |one: usize, other: usize| has_weekday[one] * has_weekday[other] * of_weekdays[days_apart(one, other)];
    let spells = Dense::from_fn(cases.len(), cases.len(), |one, other| of_spells[days_apart(one, other)]);
    (spells, Dense::from_fn(cases.len(), cases.len(), weekdays))
}
