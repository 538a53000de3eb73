//! One series as it was published: its repairs, its daily curve, its waves and its reporting schedule.

pub mod counts;
pub mod curve;
pub mod repairs;
pub mod schedule;
pub mod tail;
pub mod waves;

pub const WEEK: usize = 7;

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// NaN of no values.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut ordinals: Vec<i64> = values.into_iter().map(ordinal).collect();
    let count = ordinals.len();
    if count == 0 {
        return f64::NAN;
    }
    let (lower, &mut high, _) = ordinals.select_nth_unstable(count / 2);
    let low = if count.is_multiple_of(2) { lower.iter().copied().max().unwrap_or(high) } else { high };
    (from_ordinal(low) + from_ordinal(high)) / 2.0
}

/// An integer that is ordered as the float is, and quicker to compare.
fn ordinal(value: f64) -> i64 {
    flip_negative(value.to_bits() as i64)
}

fn from_ordinal(ordinal: i64) -> f64 {
    f64::from_bits(flip_negative(ordinal) as u64)
}

fn flip_negative(bits: i64) -> i64 {
    let all_but_sign_if_negative = ((bits >> (i64::BITS - 1)) as u64 >> 1) as i64;
    bits ^ all_but_sign_if_negative
}

/// The last `count` values, or all if there are fewer.
pub fn last<T>(values: &[T], count: usize) -> &[T] {
    &values[values.len().saturating_sub(count)..]
}

/// The mean of each run of `WIDTH` values.
pub fn window_means<const WIDTH: usize>(values: &[f64]) -> Vec<f64> {
    let share = 1.0 / WIDTH as f64;
    values.windows(WIDTH).map(|window| window.iter().fold(0.0, |sum, value| sum + value * share)).collect()
}

/// With the first and the last value repeated `count` times more. There must be a value.
pub fn padded(values: &[f64], count: usize) -> Vec<f64> {
    [&vec![values[0]; count], values, &vec![values[values.len() - 1]; count]].concat()
}

/// The mean of the week around each day. Near the ends, the nearest whole week stands in.
pub fn centred_mean(daily: &[f64]) -> Vec<f64> {
    if daily.len() < WEEK {
        return vec![mean(daily); daily.len()];
    }
    padded(&window_means::<WEEK>(daily), WEEK / 2)
}

/// Straight between the known values, and level beyond them. There must be one, and `days` must rise.
pub fn interpolate(day: i64, days: &[i64], values: &[f64]) -> f64 {
    let after = days.partition_point(|&known| known <= day);
    if after == 0 || after == days.len() {
        return values[after.saturating_sub(1)];
    }
    let before = after - 1;
    let slope = (values[after] - values[before]) / (days[after] - days[before]) as f64;
    slope * (day - days[before]) as f64 + values[before]
}

/// The sums by weekday of values that end before position `stop`. A week counts `fade` times the one after it.
pub fn faded_sums(values: &[f64], stop: usize, fade: f64) -> [f64; WEEK] {
    let mut sums = [0.0; WEEK];
    for (index, value) in values.iter().enumerate() {
        let days_ago = values.len() - 1 - index;
        sums[(stop - 1 - days_ago) % WEEK] += value * fade.powi((days_ago / WEEK) as i32);
    }
    sums
}
