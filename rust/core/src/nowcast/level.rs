//! The smooth level beneath the rows, by a Kalman smoother with Poisson observations.
//!
//! A row that is nearly empty says little, so its size comes from the rows before it. That is what keeps
//! the nowcast from exploding where the chain ladder multiplies a count of 1 by a hundred.
//!
//! The state is the log level, its damped slope, and a standardised error of the delay. A row's log size
//! is the level, its weekday and noise of its own. What is known of it is Poisson around its size times
//! `exp(-log_factor * (1 + delay error))`.

use super::gaussian::{Square, State, Vector, apply, dot, sandwich, smooth_back};
use super::prior::normalised;
use super::triangle::Units;

/// The share of its slope that the level keeps from one day to the next: growth halves in about a week.
const DAMPING: f64 = 0.9;
/// An error of the delay is much the same for rows that are weeks apart.
const PERSISTENCE_OF_DELAY_ERROR: f64 = 0.995;
/// The relative error of one row's `log_factor`, beyond what it shares with its neighbours.
const OWN_DELAY_ERROR: f64 = 0.1;
/// The first rows fix the starting level only within a factor of about fifteen.
const STARTING_VARIANCE: f64 = 2.0;
const STARTING_ROWS: usize = 4;
/// Empty rows before the first case are passed over, but this many rows are always kept.
const LEAST_ROWS: usize = 8;
/// Candidate standard deviations: of a week's step in the level and in its weekly slope, and of a row.
const LEVEL_STEPS: [f64; 3] = [0.02, 0.06, 0.18];
const SLOPE_STEPS: [f64; 4] = [0.03, 0.08, 0.2, 0.5];
const ROW_NOISES: [f64; 4] = [0.02, 0.06, 0.15, 0.35];
/// The weekday pattern of the rows comes from ten weeks, and is shrunk by this pseudo-count.
const WEEKDAY_ROWS: usize = 70;
const FOR_WEEKDAY: f64 = 30.0;
/// Enough for full precision from the start that `posterior_mode` takes.
const NEWTON_STEPS: usize = 6;
/// Each step squares the error, so none need follow one as small as this.
const LAST_STEP: f64 = 1e-5;
/// Keeps the variance of an empty row's observation finite.
const LEAST_MEAN: f64 = 1e-12;

#[derive(Clone, Copy)]
pub struct Row {
    /// NaN if the row has not been seen.
    pub known: f64,
    /// The log of its expected final value over its present one.
    pub log_factor: f64,
    /// The relative error of `log_factor` that it shares with its neighbours.
    pub delay_error: f64,
}

/// A row's posterior. The variances are of the log of what is yet to come.
#[derive(Clone, Copy, Default)]
pub struct Estimate {
    pub size: f64,
    /// The factor by which the row's `log_factor` should be corrected.
    pub stretch: f64,
    pub shared_variance: f64,
    pub own_variance: f64,
}

/// Variances of one step of the level, one step of the slope, and a row.
#[derive(Clone, Copy)]
pub struct Roughness(Vector);

/// One row of the forward pass. Its count stands in as a normal observation of level and delay error.
struct Filtered {
    predicted: State,
    updated: State,
    observation: f64,
    observation_variance: f64,
}

pub struct Smoother<'a> {
    rows: &'a [Row],
    weekday: [f64; 7],
    first: usize,
    units: Units,
    transition: Square,
}

impl<'a> Smoother<'a> {
    pub fn new(rows: &'a [Row], units: Units) -> Self {
        let latest_start = rows.len().saturating_sub(LEAST_ROWS);
        let first = (0..latest_start).find(|&row| rows[row].known > 0.0).unwrap_or(latest_start);
        let weekday = if units.weekdays() == 7 { weekday_effects(rows, units.grain) } else { [0.0; 7] };
        let damping = DAMPING.powf(units.step);
        let persistence = PERSISTENCE_OF_DELAY_ERROR.powf(units.step);
        let transition = [[1.0, damping, 0.0], [0.0, damping, 0.0], [0.0, 0.0, persistence]];
        Self { rows, weekday, first, units, transition }
    }

    /// The geometric mean of the candidates, weighted by their likelihood.
    pub fn roughness(&self) -> Roughness {
        let weeks = self.units.step / 7.0;
        let mut candidates = Vec::new();
        for level in LEVEL_STEPS {
            for slope in SLOPE_STEPS {
                for row in ROW_NOISES {
                    candidates.push(Roughness([level * level * weeks, slope * slope * weeks.powi(3), row * row]));
                }
            }
        }
        let weights = normalised(candidates.iter().map(|&candidate| self.filter(candidate).1).collect());
        let mean_log = |part: usize| candidates.iter().zip(&weights).map(|(one, w)| w * one.0[part].ln()).sum::<f64>();
        Roughness([0, 1, 2].map(|part| mean_log(part).exp()))
    }

    /// An estimate for each of the last `count` rows, the newest first.
    pub fn estimates(&self, roughness: Roughness, count: usize) -> Vec<Estimate> {
        let (passes, _) = self.filter(roughness);
        let mut estimates = Vec::with_capacity(count);
        let mut later: Option<(State, State)> = None;
        for (offset, pass) in passes.iter().enumerate().rev().take(count) {
            let smoothed = later.map_or(pass.updated, |(predicted, smoothed)| {
                smooth_back(&pass.updated, &self.transition, &predicted, &smoothed)
            });
            estimates.push(self.estimate(self.first + offset, pass, &smoothed, roughness));
            later = Some((pass.predicted, smoothed));
        }
        // Rows before the first case are taken to be like the first.
        let oldest = estimates.last().copied().unwrap_or_default();
        estimates.resize(count.min(self.rows.len()), oldest);
        estimates
    }

    fn start(&self, roughness: Roughness) -> State {
        let seen = self.rows[self.first..].iter().filter(|row| !row.known.is_nan()).take(STARTING_ROWS);
        let sizes: Vec<f64> = seen.map(|row| row.known.max(0.0) * row.log_factor.exp()).collect();
        let level = (sizes.iter().sum::<f64>() + self.units.grain / 2.0) / sizes.len().max(1) as f64;
        let slope_variance = roughness.0[1] / (1.0 - self.transition[1][1].powi(2));
        let covariance = [[STARTING_VARIANCE, 0.0, 0.0], [0.0, slope_variance, 0.0], [0.0, 0.0, 1.0]];
        State { mean: [level.ln(), 0.0, 0.0], covariance }
    }

    /// The forward pass from the first row, and its log likelihood up to a constant.
    fn filter(&self, roughness: Roughness) -> (Vec<Filtered>, f64) {
        let innovations = [roughness.0[0], roughness.0[1], 1.0 - self.transition[2][2].powi(2)];
        let mut passes = Vec::with_capacity(self.rows.len() - self.first);
        let mut log_likelihood = 0.0;
        let mut predicted = self.start(roughness);
        for index in self.first..self.rows.len() {
            let (pass, evidence) = self.observe(index, predicted, roughness);
            predicted.mean = apply(&self.transition, &pass.updated.mean);
            predicted.covariance = sandwich(&self.transition, &pass.updated.covariance);
            (0..3).for_each(|part| predicted.covariance[part][part] += innovations[part]);
            log_likelihood += evidence;
            passes.push(pass);
        }
        (passes, log_likelihood)
    }

    fn observe(&self, index: usize, predicted: State, roughness: Roughness) -> (Filtered, f64) {
        let row = self.rows[index];
        let mut updated = predicted;
        if row.known.is_nan() {
            return (Filtered { predicted, updated, observation: 0.0, observation_variance: f64::INFINITY }, 0.0);
        }
        let loading = loading(row);
        let covariances = apply(&predicted.covariance, &loading);
        let variance = dot(&loading, &covariances) + own_variance(row, roughness);
        let state_part = dot(&loading, &predicted.mean);
        let prior_log_mean = state_part + self.weekday[index % 7] - row.log_factor - self.units.grain.ln();

        let count = row.known.max(0.0) / self.units.grain;
        let mode = posterior_mode(count, prior_log_mean, variance);
        let mean = mode.exp() + LEAST_MEAN;
        let surprise = (mode - prior_log_mean).powi(2) / variance;
        let evidence = count * mode - mean - surprise / 2.0 - (variance * mean).ln_1p() / 2.0;

        // The posterior is skewed, so its mean lies a little below its mode.
        let posterior_variance = 1.0 / (mean + 1.0 / variance);
        let shift = mode - mean * posterior_variance.powi(2) / 2.0 - prior_log_mean;
        let total_variance = variance + 1.0 / mean;
        for i in 0..3 {
            updated.mean[i] += covariances[i] * shift / variance;
            for j in 0..3 {
                updated.covariance[i][j] -= covariances[i] * covariances[j] / total_variance;
            }
        }
        let observation = state_part + shift * total_variance / variance;
        (Filtered { predicted, updated, observation, observation_variance: 1.0 / mean }, evidence)
    }

    /// Shares the row's residual between its own size, its own delay and counting noise.
    fn estimate(&self, index: usize, pass: &Filtered, state: &State, roughness: Roughness) -> Estimate {
        let row = self.rows[index];
        let loading = loading(row);
        let residual = pass.observation - dot(&loading, &state.mean);
        let residual_variance = own_variance(row, roughness) + pass.observation_variance;
        let with_size = roughness.0[2];
        let with_delay = -OWN_DELAY_ERROR.powi(2) * row.log_factor;
        let log_size = state.mean[0] + self.weekday[index % 7] + with_size * residual / residual_variance;
        let stretch = (row.delay_error * state.mean[2] + with_delay * residual / residual_variance).exp();

        // How the log of the missing share moves with the log of the stretch.
        let log_factor = row.log_factor * stretch;
        let sensitivity = match (row.known.is_nan(), log_factor == 0.0) {
            (true, _) => 0.0,
            (false, true) => 1.0,
            (false, false) => log_factor / log_factor.exp_m1(),
        };
        let with_rest = with_size + sensitivity * with_delay;
        let gain = with_rest / residual_variance;
        let weights = [1.0 - gain, 0.0, sensitivity * row.delay_error - gain * loading[2]];
        Estimate {
            size: log_size.exp(),
            stretch,
            shared_variance: dot(&weights, &apply(&state.covariance, &weights)).max(0.0),
            own_variance: (with_size + (sensitivity * OWN_DELAY_ERROR).powi(2) - gain * with_rest).max(0.0),
        }
    }
}

/// How the log of what is known of a row depends on the state.
fn loading(row: Row) -> Vector {
    [1.0, 0.0, -row.log_factor * row.delay_error]
}

fn own_variance(row: Row, roughness: Roughness) -> f64 {
    roughness.0[2] + (OWN_DELAY_ERROR * row.log_factor).powi(2)
}

/// The likeliest log mean of a Poisson count under a normal prior. It solves `u + exp(u) = target`.
fn posterior_mode(count: f64, prior_mean: f64, variance: f64) -> f64 {
    let log_variance = variance.ln();
    let target = prior_mean + variance * count + log_variance;
    let mut root = if target > 1.0 { target.ln() } else { target };
    for _ in 0..NEWTON_STEPS {
        let exponential = root.exp();
        let step = (root + exponential - target) / (1.0 + exponential);
        root -= step;
        if step.abs() < LAST_STEP {
            break;
        }
    }
    root - log_variance
}

/// The log of each weekday's rows over their centred weeks, by index modulo 7. Fuller weeks count for more.
fn weekday_effects(rows: &[Row], grain: f64) -> [f64; 7] {
    let sizes: Vec<f64> = rows.iter().map(|row| row.known.clamp(0.0, f64::INFINITY) * row.log_factor.exp()).collect();
    let mut observed = [FOR_WEEKDAY * grain; 7];
    let mut expected = observed;
    for index in rows.len().saturating_sub(WEEKDAY_ROWS).max(3)..rows.len().saturating_sub(3) {
        let week_mean = sizes[index - 3..=index + 3].iter().sum::<f64>() / 7.0;
        if !week_mean.is_nan() {
            let least_completeness = (-rows[index + 3].log_factor).exp();
            observed[index % 7] += least_completeness * sizes[index];
            expected[index % 7] += least_completeness * week_mean;
        }
    }
    let effects: [f64; 7] = std::array::from_fn(|weekday| (observed[weekday] / expected[weekday]).ln());
    let mean = effects.iter().sum::<f64>() / 7.0;
    effects.map(|effect| effect - mean)
}
