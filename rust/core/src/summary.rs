//! What the table of milestones says of an answer's draws. Infinite draws lie past the horizon.

use crate::error::{Result, require};

/// The median, and the low and high ends of a 95% interval.
const CENTRAL_95: [f64; 3] = [0.5, 0.025, 0.975];
/// A normal distribution has 95% of its mass within this many standard deviations of its mean.
const NORMAL_95: f64 = 1.96;

/// The mean, the median, the low and the high end, the share past the horizon, and the two ends' standard errors.
pub fn summarise(draws: &[f64]) -> Result<[f64; 7]> {
    require(!draws.is_empty(), "there must be a draw")?;
    let count = draws.len() as f64;
    let mean = sum(draws) / count;
    let mut beyond_horizon = 0.0;
    if !mean.is_finite() {
        beyond_horizon = draws.iter().filter(|draw| draw.is_infinite()).count() as f64 / count;
        if draws.iter().any(|draw| draw.is_nan()) {
            return Ok([mean, f64::NAN, f64::NAN, f64::NAN, beyond_horizon, f64::NAN, f64::NAN]);
        }
    }
    // The share of draws below a quantile is binomial. Its 95% interval gives one for the quantile.
    let margin = NORMAL_95 * (CENTRAL_95[1] * CENTRAL_95[2] / count).sqrt();
    let ordered = Ordered::with_tails(draws, CENTRAL_95[1] + margin);
    // These are draws themselves, so that an infinite one stays infinite.
    let [median, low, high] = CENTRAL_95.map(|level| ordered.at((count * level - 1.0).ceil() as usize));
    let [low_error, high_error] = [CENTRAL_95[1], CENTRAL_95[2]].map(|level| {
        let width = ordered.quantile(level + margin) - ordered.quantile(level - margin);
        if width.is_finite() { width / (2.0 * NORMAL_95) } else { f64::NAN }
    });
    Ok([mean, median, low, high, beyond_horizon, low_error, high_error])
}

/// In several running sums, so that no addition waits for the last.
fn sum(draws: &[f64]) -> f64 {
    const RUNNING_SUMS: usize = 8;
    let (groups, rest) = draws.as_chunks::<RUNNING_SUMS>();
    let mut sums = [0.0; RUNNING_SUMS];
    for group in groups {
        sums = std::array::from_fn(|lane| sums[lane] + group[lane]);
    }
    sums.iter().chain(rest).sum()
}

/// Draws of which the median and both tails are in their places.
struct Ordered(Vec<i64>);

impl Ordered {
    fn with_tails(draws: &[f64], share: f64) -> Self {
        // For rounding, and the draw beyond a quantile that it is interpolated to.
        const SPARE_DRAWS: usize = 3;
        let mut ordinals: Vec<i64> = draws.iter().map(|&draw| ordinal(draw)).collect();
        if ordinals.iter().all(|&ordinal| ordinal == ordinals[0]) {
            return Self(ordinals);
        }
        let tail = (share * draws.len() as f64) as usize + SPARE_DRAWS;
        let (lower, _, upper) = ordinals.select_nth_unstable((draws.len() - 1) / 2);
        if tail < lower.len() {
            lower.select_nth_unstable(tail).0.sort_unstable();
            upper.select_nth_unstable(upper.len() - 1 - tail).2.sort_unstable();
        } else {
            ordinals.sort_unstable();
        }
        Self(ordinals)
    }

    fn at(&self, rank: usize) -> f64 {
        from_ordinal(self.0[rank.min(self.0.len() - 1)])
    }

    /// Median-unbiased (Hyndman and Fan's type 8).
    fn quantile(&self, level: f64) -> f64 {
        let count = self.0.len() as f64;
        let rank = (level * (count + 1.0 / 3.0) - 2.0 / 3.0).clamp(0.0, count - 1.0);
        let below = self.at(rank as usize);
        below + rank.fract() * (self.at(rank as usize + 1) - below)
    }
}

/// An integer that is ordered as the float is, and quicker to compare.
pub fn ordinal(value: f64) -> i64 {
    flip_negative(value.to_bits() as i64)
}

pub fn from_ordinal(ordinal: i64) -> f64 {
    f64::from_bits(flip_negative(ordinal) as u64)
}

fn flip_negative(bits: i64) -> i64 {
    let all_but_sign_if_negative = ((bits >> (i64::BITS - 1)) as u64 >> 1) as i64;
    bits ^ all_but_sign_if_negative
}
