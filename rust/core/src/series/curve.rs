//! A series as the days and weeks that the forecaster reads, with its weekday pattern and its noise from day to day.

use super::counts::Counts;
use super::{WEEK, centred_mean, faded_sums, last, mean, median};
use crate::error::Result;

/// A week is known if reports cover this many of its days.
const LEAST_DAYS_OF_A_WEEK: usize = 3;
/// Reports this far apart, in days, say nothing about the days within a week.
const WEEKLY_SPAN: f64 = 6.5;
const SPAN_DAYS: i64 = 14;

/// A centred weekly mean is not known for this many days at either end.
const HALF_WEEK: usize = 3;
/// Schedules of reporting change, so they are judged on the last weeks alone.
pub const SCHEDULE_DAYS: usize = 7 * 6;

/// In the weekday pattern, each week counts for this share of the one after it.
const PATTERN_FADE: f64 = 0.7;
/// With fewer days, some weekday is not seen twice beside a centred mean.
const LEAST_PATTERN_DAYS: usize = 14 + 2 * HALF_WEEK;
/// Cases added to both sides of each weekday's ratio, which shrinks it towards 1 where counts are few.
const PATTERN_PRIOR_CASES: f64 = 15.0;

/// Noise is judged on four weeks, and the half weeks that their centred means need.
const NOISE_DAYS: usize = 28 + 2 * HALF_WEEK;
/// The median of a squared normal deviate is about this share of its variance.
const MEDIAN_SQUARE: f64 = 0.45;
/// The same for a day's residual from a weekly mean that includes it, whose variance is 6/7 of the day's.
const MEDIAN_SQUARED_RESIDUAL: f64 = 0.4;
/// One freak month must not give days a standard deviation much above their mean.
const MOST_DISPERSION: f64 = 1.0;
/// Values that are not counts are scaled to this mean, at which the rules for counts hardly shrink them.
const AS_MANY_CASES: f64 = 1000.0;

pub struct Curve {
    /// Each day's value from the first report on, without the weekday pattern and with gaps filled.
    pub level: Vec<f64>,
    /// Totals, or means of held values, of the weeks that end with the last day. NaN where unreported.
    pub weeks: Vec<f64>,
    /// The weekday pattern, by position modulo 7.
    pub factors: [f64; WEEK],
    /// The mean length of the last fortnight's reports, in days.
    pub span: f64,
    /// The days' variance beyond Poisson's, over their squared mean.
    pub dispersion: f64,
    /// The factor that puts the level on a scale at which the rules for counts apply.
    pub as_counts: f64,
}

impl Curve {
    pub fn of(reports: &Counts, counted: bool, most_weeks: usize) -> Result<Self> {
        reports.require_any()?;
        let first = reports.start[0] as usize;
        let latest = reports.latest(SPAN_DAYS);
        let span = latest.clone().map(|report| reports.length(report) as f64).sum::<f64>() / latest.len() as f64;
        let daily = reports.daily();
        let daily = &daily[first..];
        let as_counts = |values: &[f64]| if counted { 1.0 } else { factor_to_counts(values) };

        let mut factors = [1.0; WEEK];
        if span < WEEKLY_SPAN {
            let recent = scaled(last(daily, SCHEDULE_DAYS + 2 * HALF_WEEK), as_counts(daily));
            factors = weekday_factors(&recent, reports.end());
        }
        let by_day = factors.iter().cycle().skip(first % WEEK);
        let level: Vec<f64> = daily.iter().zip(by_day).map(|(value, factor)| value / factor).collect();
        let as_counts = as_counts(&level);
        let dispersion = dispersion_of(&scaled(last(&level, NOISE_DAYS), as_counts));
        Ok(Self { weeks: weeks_of(daily, reports, most_weeks), level, factors, span, dispersion, as_counts })
    }
}

fn factor_to_counts(daily: &[f64]) -> f64 {
    let recent = mean(last(daily, SCHEDULE_DAYS));
    if recent > 0.0 { AS_MANY_CASES / recent } else { 1.0 }
}

fn scaled(values: &[f64], factor: f64) -> Vec<f64> {
    values.iter().map(|value| value * factor).collect()
}

/// Each weekday's cases over their centred means, scaled to mean 1. The days end before position `stop`.
fn weekday_factors(recent: &[f64], stop: usize) -> [f64; WEEK] {
    if recent.len() < LEAST_PATTERN_DAYS {
        return [1.0; WEEK];
    }
    let inner = HALF_WEEK..recent.len() - HALF_WEEK;
    let observed = faded_sums(&recent[inner.clone()], stop - HALF_WEEK, PATTERN_FADE);
    let smooth = faded_sums(&centred_mean(recent)[inner], stop - HALF_WEEK, PATTERN_FADE);
    let factors: [f64; WEEK] =
        std::array::from_fn(|day| (observed[day] + PATTERN_PRIOR_CASES) / (smooth[day] + PATTERN_PRIOR_CASES));
    let usual = mean(&factors);
    factors.map(|factor| factor / usual)
}

/// It comes from a median, which odd days cannot move.
fn dispersion_of(recent: &[f64]) -> f64 {
    if recent.len() <= HALF_WEEK {
        return 0.0;
    }
    let observed = &recent[..recent.len() - HALF_WEEK];
    let relative = observed.iter().zip(centred_mean(recent)).map(|(observed, smooth)| {
        let beyond_poisson = (observed - smooth).powi(2) - MEDIAN_SQUARE * smooth;
        beyond_poisson / (smooth + 1.0).powi(2)
    });
    (median(relative) / MEDIAN_SQUARED_RESIDUAL).clamp(0.0, MOST_DISPERSION)
}

fn weeks_of(daily: &[f64], reports: &Counts, most_weeks: usize) -> Vec<f64> {
    let first = reports.start[0];
    let mut covered = vec![false; daily.len()];
    for (start, stop) in reports.start.iter().zip(&reports.stop) {
        covered[(start - first) as usize..(stop - first) as usize].fill(true);
    }
    let days_summed = if reports.held { 1.0 } else { WEEK as f64 };
    let mut weeks = Vec::new();
    for (days, covered) in daily.rchunks(WEEK).zip(covered.rchunks(WEEK)).take(most_weeks) {
        let is_known = weeks.is_empty() || covered.iter().filter(|&&day| day).count() >= LEAST_DAYS_OF_A_WEEK;
        weeks.push(if is_known { mean(days) * days_summed } else { f64::NAN });
    }
    weeks.reverse();
    weeks
}
