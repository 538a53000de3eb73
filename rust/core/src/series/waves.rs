//! Splitting a long series into waves.

use super::{WEEK, centred_mean};

/// A curve has turned once it has moved by this factor, which a holiday or a slow week does not give.
const TURN_FACTOR: f64 = 1.6;
/// It must also beat counting noise. The root of a Poisson count has a standard deviation of a half, so a move of
/// this much in the root of a week's count is about four standard deviations of the difference.
const TURN_ROOTS: f64 = 3.0;

/// Position 0, and each trough between a clear fall and a clear rise.
pub fn wave_starts(daily: &[f64]) -> Vec<usize> {
    let levels = centred_mean(&centred_mean(daily));
    let mut starts = vec![0];
    let mut rising = true;
    // The highest day of this rise, or the lowest day of this fall.
    let mut extreme = 0;
    for (day, &level) in levels.iter().enumerate() {
        if rising {
            if level > levels[extreme] {
                extreme = day;
            } else if is_clearly_above(levels[extreme], level) {
                rising = false;
                extreme = day;
            }
        } else if level <= levels[extreme] {
            extreme = day;
        } else if is_clearly_above(level, levels[extreme]) {
            starts.push(extreme);
            rising = true;
            extreme = day;
        }
    }
    starts
}

fn is_clearly_above(high: f64, low: f64) -> bool {
    let root_of_week = |level: f64| (WEEK as f64 * level.max(0.0)).sqrt();
    high > TURN_FACTOR * low && root_of_week(high) - root_of_week(low) > TURN_ROOTS
}
