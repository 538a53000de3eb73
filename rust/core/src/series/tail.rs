//! Whether the end of a series looks as late reports would leave it.

use super::counts::Counts;
use super::{WEEK, last, mean, median};

/// In daily data the tail is the last three days, which are compared with the same days a week before.
const DAILY_TAIL: usize = 3;
/// A tail is suspect if it is under 70% of what the trend before it implies, and by more than chance.
const LEAST_LOG_DROP: f64 = 0.35;
const STANDARD_DEVIATIONS: f64 = 3.0;
/// The usual size of such surprises is judged on this many earlier tails.
const TAILS_COMPARED: usize = 28;
/// A normal distribution's standard deviation over its median absolute value.
const SD_OVER_MEDIAN: f64 = 1.48;
const LEAST_TAILS: usize = 3;
/// Added to counts before their logs, and to other values as this share of their mean.
const HALF_A_COUNT: f64 = 0.5;
const SMALL_SHARE: f64 = 0.01;

pub fn looks_incomplete(counts: &Counts, are_counts: bool) -> bool {
    if counts.len() <= LEAST_TAILS || counts.value.iter().all(|&value| value == 0.0) {
        return false;
    }
    let latest = counts.len().saturating_sub(TAILS_COMPARED)..counts.len();
    if median(latest.map(|report| counts.length(report) as f64)) < WEEK as f64 {
        let daily = counts.daily();
        let days = &daily[counts.start[0] as usize..];
        let tails: Vec<f64> = days.windows(DAILY_TAIL).map(|tail| tail.iter().sum()).collect();
        return ends_in_a_drop(&tails, WEEK, DAILY_TAIL, are_counts);
    }
    let last_length = counts.length(counts.len() - 1) as f64;
    let at_last_length: Vec<f64> = (0..counts.len()).map(|report| counts.per_day(report) * last_length).collect();
    ends_in_a_drop(&at_last_length, 1, 1, are_counts)
}

/// Whether the last tail's growth over the one `spacing` before it is far below that of the tail before it.
fn ends_in_a_drop(tails: &[f64], spacing: usize, width: usize, are_counts: bool) -> bool {
    if tails.len() < spacing + width + LEAST_TAILS {
        return false;
    }
    let offset = if are_counts { HALF_A_COUNT } else { SMALL_SHARE * mean(tails) };
    let compared = last(tails, TAILS_COMPARED + spacing + 2 * width);
    let logs: Vec<f64> = compared.iter().map(|tail| (tail.max(0.0) + offset).ln()).collect();
    let growth: Vec<f64> = logs.windows(spacing + 1).map(|logs| logs[spacing] - logs[0]).collect();
    let earlier = &growth[..growth.len() - width];
    // Growth that merely stops is a peak, not a drop.
    let surprise = growth[growth.len() - 1] - earlier[earlier.len() - 1].min(0.0);

    let changes = earlier.windows(width + 1).map(|growth| (growth[width] - growth[0]).abs());
    let mut spread = if changes.len() == 0 { 0.0 } else { SD_OVER_MEDIAN * median(changes) };
    if are_counts {
        // Four counts of about this size go into a surprise.
        spread = spread.max((4.0 / logs[logs.len() - 1 - spacing].exp()).sqrt());
    }
    surprise < -LEAST_LOG_DROP.max(STANDARD_DEVIATIONS * spread)
}
