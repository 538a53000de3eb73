//! Overlapping stretches, each smoothed by itself, and joined.
//!
//! Noise, weekday patterns and the pace of change all differ from one part of a long series to another, so each
//! stretch learns its own. The stretches are laid out from the last day back, and so the last days of the curve are
//! the same however much of it is asked for.

use std::ops::Range;

use super::prior::Prior;
use super::reports::{Reports, Source};
use super::smoother;
use crate::control::Control;
use crate::error::{Result, require, table};
use crate::series::{WEEK, counts::Counts, counts::LAST_DAY};

/// A stretch holds this many reports, to learn their noise from; but at least ten weeks, for the weekday pattern,
/// and at most a year, since the work grows as the cube of its length.
const REPORTS_PER_STRETCH: usize = 20;
const LEAST_STRETCH_DAYS: usize = 10 * WEEK;
const MOST_STRETCH_DAYS: usize = 52 * WEEK;
/// Two reports give a growth rate, and a third shows the noise. Under a week, growth is not told from weekdays.
const LEAST_REPORTS: usize = 3;
const LEAST_DAYS: i64 = WEEK as i64;

/// A day has an Rt if the fortnight up to it, or its last three reports, had the cases that Cori et al. advise.
const LEAST_CASES: f64 = 12.0;
const RECENT_DAYS: i64 = 2 * WEEK as i64;
/// One report among zeros is a backlog or an import, and shows no transmission.
const LEAST_REPORTS_WITH_CASES: usize = 2;
/// The generation time is cut where this share of transmission is left, since each day kept enlarges the matrices.
const NEGLIGIBLE_TAIL: f64 = 1e-4;
/// No generation time has more lags than this.
const MOST_LAGS: usize = 400;

/// Some days, each with the weight that their smoothing has on it.
struct Stretch {
    days: Range<usize>,
    fade: Vec<f64>,
}

/// The mean and the standard deviation of log Rt on those days; NaN where cases are too few.
///
/// `weights` are the shares of transmission at each lag from 0.
pub fn log_rt(source: &Source, weights: &[f64], days: Range<usize>, control: &Control) -> Result<[Vec<f64>; 2]> {
    require((2..=MOST_LAGS).contains(&weights.len()), "the generation time has too few or too many lags")?;
    require(days.start <= days.end && days.end <= LAST_DAY as usize, "the days must be in order")?;
    let weights = without_far_tail(weights);
    let mut total_weight = table(days.len(), 1)?;
    let [mut mean, mut variance] = [total_weight.clone(), total_weight.clone()];
    for stretch in stretches(&source.counts, &days) {
        control.check()?;
        let first = stretch.days.start;
        let reports = source.between(first, stretch.days.end);
        let wanted = days.start.saturating_sub(first)..reports.days;
        let day_weights: Vec<f64> =
            wanted.clone().map(|day| if has_enough(&reports, day as i64) { stretch.fade[day] } else { 0.0 }).collect();
        if day_weights.iter().all(|&weight| weight == 0.0) {
            continue;
        }
        let smoothed = smoother::smooth(&reports, &Prior::over(reports.days, &weights), wanted.clone());
        for ((day, weight), (own_mean, own_variance)) in wanted.zip(day_weights).zip(smoothed) {
            let index = first + day - days.start;
            total_weight[index] += weight;
            mean[index] += weight * own_mean;
            variance[index] += weight * own_variance;
        }
    }
    for (index, weight) in total_weight.iter().enumerate() {
        mean[index] /= weight;
        variance[index] = (variance[index] / weight).sqrt();
    }
    Ok([mean, variance])
}

/// They add up to 1.
fn without_far_tail(weights: &[f64]) -> Vec<f64> {
    let nearly_all = (1.0 - NEGLIGIBLE_TAIL) * weights.iter().sum::<f64>();
    let (mut lags, mut sum) = (1, weights[0]);
    while sum < nearly_all && lags < weights.len() {
        sum += weights[lags];
        lags += 1;
    }
    weights[..lags].iter().map(|weight| weight / sum).collect()
}

/// Those that bear on the days, the latest first.
///
/// Neighbours overlap by half. Of the overlap, each has the third nearer its own middle to itself.
fn stretches(counts: &Counts, days: &Range<usize>) -> Vec<Stretch> {
    let mut stretches = Vec::new();
    let mut fading_out: Vec<f64> = Vec::new();
    let mut stop = days.end;
    while counts.len() >= LEAST_REPORTS && stop > counts.start[0] as usize {
        let first_case = counts.start[0] as usize;
        let start = stop.saturating_sub(stretch_days(counts, stop)).max(first_case);
        let mut fade = vec![1.0; stop - start];
        fade.iter_mut().rev().zip(fading_out.iter().rev()).for_each(|(fade, fading_out)| *fade = *fading_out);
        let overlap = if start == first_case { 0 } else { fade.len() / 2 };
        let fading_in = (0..overlap).map(|day| (3.0 * day as f64 / (overlap - 1) as f64 - 1.0).clamp(0.0, 1.0));
        fade.iter_mut().zip(fading_in.clone()).for_each(|(fade, fading_in)| *fade *= fading_in);
        stretches.push(Stretch { days: start..stop, fade });
        if overlap == 0 || start + overlap <= days.start {
            break;
        }
        stop = start + overlap;
        fading_out = fading_in.map(|fading_in| 1.0 - fading_in).collect();
    }
    stretches
}

/// The length of the stretch that ends at `stop`, in whole weeks.
fn stretch_days(counts: &Counts, stop: usize) -> usize {
    let begun = counts.start.partition_point(|&start| start < stop as i64);
    let latest = begun.saturating_sub(REPORTS_PER_STRETCH)..begun;
    let days_covered: usize = latest.clone().map(|report| counts.length(report) as usize).sum();
    let weeks = (REPORTS_PER_STRETCH * days_covered).div_ceil(latest.len() * WEEK);
    (WEEK * weeks).clamp(LEAST_STRETCH_DAYS, MOST_STRETCH_DAYS)
}

/// Whether the reports up to a day, its own included, have cases enough for an Rt.
fn has_enough(reports: &Reports, day: i64) -> bool {
    let cases = &reports.cases;
    if cases.len() < LEAST_REPORTS || cases.end() as i64 - cases.start[0] < LEAST_DAYS {
        return false;
    }
    let (mut known_cases, mut reports_with_cases) = (0.0, 0);
    for report in (0..cases.start.partition_point(|&start| start <= day)).rev() {
        let days_remembered = RECENT_DAYS.max(LEAST_REPORTS as i64 * cases.length(report));
        if cases.stop[report] > day + 1 - days_remembered {
            known_cases += cases.value[report] * reports.completeness[report];
            reports_with_cases += usize::from(cases.value[report] > 0.0);
        }
        if known_cases >= LEAST_CASES && reports_with_cases >= LEAST_REPORTS_WITH_CASES {
            return true;
        }
    }
    false
}
