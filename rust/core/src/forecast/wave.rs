//! The curves that answers are read off: the current wave's past, joined to each path.

use super::block::{BLOCK, Row, block_of, each, to_moving_sums, weighted_sum};
use crate::elementary::larger;
use crate::error::{Result, require};
use crate::schedule::Matrix;
use crate::series::{WEEK, centred_mean, last};
use crate::widest::widest;

/// A centred weekly mean is not known for this many days at either end.
const HALF_WEEK: usize = WEEK / 2;

/// One block's curves. Their first days are the same in every draw, and so are held only once.
pub struct Curves<'a> {
    pub shared: &'a [f64],
    pub own: Vec<Row>,
}

impl Curves<'_> {
    /// The last so many days.
    pub fn last_rows(&self, days: usize) -> Vec<Row> {
        let shared = last(self.shared, days.saturating_sub(self.own.len())).iter().map(|&value| [value; BLOCK]);
        shared.chain(last(&self.own, days).iter().copied()).collect()
    }
}

/// New cases as centred weekly means. The last three days drawn are left as they are.
pub struct Cases<'a> {
    level: Vec<f64>,
    /// By day and draw, what the nowcast adds to the last days of the level.
    revisions: &'a Matrix,
    /// The means of the weeks that no revision reaches.
    shared: Vec<f64>,
}

impl<'a> Cases<'a> {
    pub fn new(level: &[f64], revisions: &'a Matrix) -> Result<Self> {
        require(!level.is_empty() && revisions.columns > 0, "a wave needs a day, and its revisions a draw")?;
        let level: Vec<f64> = level.iter().map(|value| value.max(0.0)).collect();
        let settled = &level[..level.len().saturating_sub(revisions.rows)];
        let mut shared = Vec::new();
        if settled.len() >= WEEK {
            shared = centred_mean(settled);
            shared.truncate(settled.len() - HALF_WEEK);
        }
        Ok(Self { level, revisions, shared })
    }

    pub fn shared(&self) -> &[f64] {
        &self.shared
    }

    pub fn block(&self, block: usize, expected: &[Row]) -> Curves<'_> {
        let first = self.shared.len().saturating_sub(HALF_WEEK);
        let mut joined = Vec::with_capacity(self.level.len() - first + expected.len());
        for (day, &level) in self.level.iter().enumerate().skip(first) {
            let revised = (self.revisions.rows + day).checked_sub(self.level.len());
            let revision = revised.map_or([0.0; BLOCK], |row| block_of(self.revisions.row(row), block));
            joined.push(each!(|lane| larger(level + revision[lane], 0.0)));
        }
        joined.extend_from_slice(expected);

        let (head, tail) = (HALF_WEEK.min(joined.len()), HALF_WEEK.min(joined.len().saturating_sub(HALF_WEEK)));
        let first_days = if self.shared.is_empty() { joined[..head].to_vec() } else { Vec::new() };
        let last_days = last(&joined, tail).to_vec();
        let mut own = joined;
        to_moving_sums(&mut own, WEEK, 1.0 / WEEK as f64);
        let partial_weeks = (WEEK - 1).min(own.len());
        own.splice(..partial_weeks, first_days);
        own.extend(last_days);
        if self.shared.is_empty() && self.level.len() >= WEEK {
            let first_week = own[HALF_WEEK];
            own[..HALF_WEEK].fill(first_week);
        }
        Curves { shared: &self.shared, own }
    }
}

/// Active cases, or beds.
pub struct Active {
    /// The share of a day's cases that is active 0, 1, ... days later.
    weights: Vec<f64>,
    /// On the wave's days so far.
    shared: Vec<f64>,
    /// How many of the cases so far are still active on each day drawn.
    carried: Vec<f64>,
}

impl Active {
    /// `known` are all daily cases so far, of which the wave has the last `wave_days`. `usual_week` is the median of
    /// the first days drawn.
    pub fn new(weights: Vec<f64>, known: &[f64], wave_days: usize, usual_week: &[f64]) -> Result<Self> {
        require(!weights.is_empty() && (1..=known.len()).contains(&wave_days), "the wave must lie within the cases")?;
        let shared = (known.len() - wave_days..known.len()).map(|day| active_after(&known[..=day], &weights)).collect();
        let smooth = without_daily_noise(known, usual_week, &weights);
        let carried = (1..weights.len()).map(|lag| active_after(&smooth, &weights[lag..])).collect();
        Ok(Self { weights, shared, carried })
    }

    pub fn shared(&self) -> &[f64] {
        &self.shared
    }

    pub fn block(&self, expected: &[Row]) -> Curves<'_> {
        let share = self.weights[0];
        let is_fixed_stay = self.weights.iter().all(|&weight| weight == share);
        if is_fixed_stay {
            let mut own = expected.to_vec();
            to_moving_sums(&mut own, self.weights.len(), share);
            widest!(for (row, carried) in own.iter_mut().zip(&self.carried) {
                *row = each!(|lane| row[lane] + carried);
            });
            return Curves { shared: &self.shared, own };
        }
        let mut own = Vec::with_capacity(expected.len());
        widest!(|math| for day in 0..expected.len() {
            let carried = self.carried.get(day).copied().unwrap_or(0.0);
            own.push(weighted_sum(math, carried, &self.weights, expected[..=day].iter().rev()));
        });
        Curves { shared: &self.shared, own }
    }
}

/// The first weight is that of the last day's cases.
fn active_after(cases: &[f64], weights: &[f64]) -> f64 {
    cases.iter().rev().zip(weights).map(|(cases, weight)| cases * weight).sum()
}

/// The last cases as a smooth curve, scaled so that as many are active on the last day.
///
/// The cases ahead are smooth. If the past's weekdays and noise were kept, they would come back as kinks in the
/// active cases when those patients leave.
fn without_daily_noise(known: &[f64], usual_week: &[f64], weights: &[f64]) -> Vec<f64> {
    let recent = last(known, weights.len() + WEEK);
    let mut smooth = centred_mean(&centred_mean(&[recent, usual_week].concat()));
    smooth.truncate(recent.len());
    let active_if_smooth = active_after(&smooth, weights);
    if active_if_smooth <= 0.0 {
        return recent.to_vec();
    }
    let factor = active_after(known, weights) / active_if_smooth;
    smooth.iter().map(|cases| cases * factor).collect()
}
