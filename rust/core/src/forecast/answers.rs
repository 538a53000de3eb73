//! Each draw's answers about the current wave. Days count from the wave's first.

use std::collections::BTreeMap;

use super::block::{BLOCK, Row, block_of, each, gather, larger};
use super::peaks::Past;
use super::wave::{Active, Cases};
use super::weeks::Weeks;
use crate::control::Control;
use crate::error::{Result, require};
use crate::series::counts::Counts;
use crate::series::{WEEK, curve::WEEKLY_SPAN, median};
use crate::summary::ordinal;

/// By name, a value for each draw.
pub type Answers = BTreeMap<&'static str, Vec<f64>>;

/// The usual week only steadies the smoothing of the last days known, for which so many draws are enough.
const DRAWS_FOR_USUAL_WEEK: usize = 128;

/// The median of the smooth curve on each of the first seven of so many days drawn.
pub fn usual_week(weeks: &Weeks, days_drawn: usize, control: &Control) -> Result<Vec<f64>> {
    let days = days_drawn.min(WEEK);
    let draws = weeks.draws.min(DRAWS_FOR_USUAL_WEEK);
    let curves = gather(days, draws, |block| control.check().map(|()| weeks.smooth_days(block, 0..days)))?;
    Ok((0..days).map(|day| median(curves.row(day).iter().copied())).collect())
}

pub struct Wave {
    pub cases: Cases,
    /// Only counts of cases make active ones.
    pub active: Option<Active>,
    pub capacity: Option<f64>,
    /// The usable reports, and the position among their days of the wave's first.
    pub reports: Counts,
    pub first: usize,
    /// The days forecast, which are the last of those drawn.
    pub horizon: usize,
    /// For each draw or for all, 1 where by its Rt the wave has yet to turn, and otherwise 0.
    pub has_yet_to_turn: Vec<f64>,
    /// The wave is over once fewer cases than this are expected each day.
    pub end_level: f64,
}

impl Wave {
    /// The answers; and whether the cases are likely to be above the level at which a wave ends, on any day.
    pub fn read_off(&self, weeks: &Weeks, days_drawn: usize, control: &Control) -> Result<(Answers, bool)> {
        self.reports.require_any()?;
        require(!self.has_yet_to_turn.is_empty(), "each draw must have turned or not")?;
        let draws = weeks.draws;
        let today = (self.cases.days_known() + days_drawn - self.horizon - 1) as f64;
        let past_cases = Past::of(self.cases.shared());
        let past_active = Past::of(self.active.as_ref().map_or(&[], Active::shared));
        let mut columns: Vec<(&'static str, Vec<f64>)> = Vec::new();
        let mut highest = Vec::with_capacity(draws);
        for block in 0..draws.div_ceil(BLOCK) {
            control.check()?;
            let lanes = BLOCK.min(draws - block * BLOCK);
            // Every block gives the same answers in the same order.
            let mut given = 0;
            let mut give = |name: &'static str, row: Row| {
                if block == 0 {
                    columns.push((name, Vec::with_capacity(draws)));
                }
                columns[given].1.extend_from_slice(&row[..lanes]);
                given += 1;
            };
            // Weekly means cannot place a turn to the day. So a path that has yet to turn, but that gets no higher
            // than it has been, peaks tomorrow.
            let earliest = block_of(&self.has_yet_to_turn, block).map(|flag| flag * (today + 1.0));

            let smooth_days = weeks.smooth_days(block, 0..days_drawn);
            let cases = self.cases.block(block, &smooth_days);
            let peak = cases.peak(&past_cases, &[0.0; BLOCK]);
            highest.extend(&peak.height[..lanes]);
            let peak_day = cases.censored(&peak.day);
            let peak_day = each!(|lane| larger(peak_day[lane], earliest[lane]));
            give("peak_passed", peak_day.map(|day| f64::from(day <= today)));
            give("peak_date", peak_day);
            give("peak_height", peak.height);
            give("highest_ahead", cases.highest_of_last(self.horizon));
            give("end_date", cases.stays_below_from(self.end_level));

            let Some(active) = &self.active else { continue };
            let active = active.block(&smooth_days);
            // A high before the peak of cases is left from an earlier wave or hump, so it is not this one's peak.
            let peak = active.peak(&past_active, &peak_day);
            give("active_peak_date", active.censored(&peak.day));
            give("active_peak_height", peak.height);
            give("active_highest_ahead", active.highest_of_last(self.horizon));
            if let Some(capacity) = self.capacity {
                let day_exceeded = active.first_above(capacity, self.horizon + 1);
                give("capacity_date", day_exceeded);
                give("capacity_exceeded", day_exceeded.map(|day| f64::from(day.is_finite())));
            }
        }
        let mut answers = Answers::from_iter(columns);
        for (date, height) in [("peak_date", "peak_height"), ("active_peak_date", "active_peak_height")] {
            let still_rising = answers.get(date).map_or(0, |days| days.iter().filter(|day| day.is_infinite()).count());
            answers.entry(height).and_modify(|heights| censor_highest(heights, still_rising));
        }
        // Active cases turn at the edge of a report, and may really have done so on either side of it.
        for (name, is_centred) in [("peak_date", false), ("active_peak_date", true)] {
            answers.entry(name).and_modify(|days| self.spread_within_reports(days, is_centred));
        }
        if let Some(active_days) = answers.remove("active_peak_date") {
            // Spreading must not undo the order of the two peaks.
            let in_order = active_days.iter().zip(&answers["peak_date"]).map(|(&active, &new)| larger(active, new));
            answers.insert("active_peak_date", in_order.collect());
        }
        Ok((answers, median(highest) >= self.end_level))
    }

    /// Spreads the days that lie within a report of a week or more evenly over as many days.
    fn spread_within_reports(&self, days: &mut [f64], is_centred: bool) {
        let reports = &self.reports;
        let (first, end) = (self.first as i64, reports.end() as i64);
        let mut turn = 0;
        let mut report = 0;
        for day in days.iter_mut().filter(|day| **day < (end - first) as f64) {
            let position = first + *day as i64;
            // Most draws peak in the same report as the one before.
            if !(reports.start[report]..reports.stop[report]).contains(&position) {
                report = reports.stop.partition_point(|&stop| stop <= position);
            }
            let length = reports.length(report);
            if position < reports.start[report] || (length as f64) < WEEKLY_SPAN {
                continue;
            }
            let earliest = if is_centred { position - length / 2 } else { reports.start[report] };
            // The draws are in no order, so they can take the days in turn. The first takes the middle one.
            let spread = (earliest + (turn + length / 2) % length).clamp(reports.start[0], end - 1);
            *day = (spread - first) as f64;
            turn += 1;
        }
    }
}

/// Puts the `count` highest past the horizon.
///
/// A path that is still rising there may be low, so making its own height infinite would lift the median. This way
/// the quantiles that are given are of the highest level within the horizon.
fn censor_highest(heights: &mut [f64], count: usize) {
    if count > 0 {
        let mut draws: Vec<(i64, usize)> = heights.iter().map(|&height| ordinal(height)).zip(0..).collect();
        let kept = heights.len() - count;
        draws.select_nth_unstable(kept);
        draws[kept..].iter().for_each(|&(_, draw)| heights[draw] = f64::INFINITY);
    }
}

/// `rising` holds a value for each draw. The draw with the lowest of `keys` gets its first, and so on.
pub fn in_order_of(keys: &[f64], rising: &[f64]) -> Result<Vec<f64>> {
    // A key's last bits hardly bear on its order, so they make room for the number of its draw.
    const DRAW_BITS: i64 = (1 << 20) - 1;
    require(keys.len() == rising.len(), "each draw needs a value")?;
    require(keys.len() <= DRAW_BITS as usize, "there are too many draws")?;
    let entry = |(draw, &key): (usize, &f64)| ordinal(key) & !DRAW_BITS | draw as i64;
    let mut order: Vec<i64> = keys.iter().enumerate().map(entry).collect();
    order.sort_unstable();
    let mut values = vec![0.0; keys.len()];
    order.iter().zip(rising).for_each(|(&entry, &value)| values[(entry & DRAW_BITS) as usize] = value);
    Ok(values)
}
