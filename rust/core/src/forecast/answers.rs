//! Each draw's answers about the current wave. Days count from the wave's first.

use std::collections::BTreeMap;

use super::block::{BLOCK, Row, gather};
use super::peaks::Past;
use super::sampler::Sampler;
use super::wave::{Active, Cases, Curves};
use crate::control::Control;
use crate::elementary::larger;
use crate::error::{Result, require};
use crate::schedule::Matrix;
use crate::series::counts::Counts;
use crate::series::{WEEK, curve::WEEKLY_SPAN, median};
use crate::summary::ordinal;

/// By name, a value for each draw.
pub type Answers = BTreeMap<&'static str, Vec<f64>>;

/// The usual week only steadies the smoothing of the last days known, for which so many draws are enough.
const DRAWS_FOR_USUAL_WEEK: usize = 128;

/// How cases turn into active ones.
pub struct Load {
    /// The share of a day's cases that is active 0, 1, ... days later.
    pub weights: Vec<f64>,
    /// All reports so far.
    pub cases: Counts,
}

impl Load {
    /// For a wave that has lasted so many days.
    pub fn active(&self, sampler: &Sampler, wave_days: usize, control: &Control) -> Result<Active> {
        let days = sampler.days_drawn().min(WEEK);
        let draws = sampler.weeks.draws.min(DRAWS_FOR_USUAL_WEEK);
        let curves = gather(days, draws, |block| control.check().map(|()| sampler.weeks.smooth_days(block, 0..days)))?;
        let usual_week: Vec<f64> = (0..days).map(|day| median(curves.row(day).iter().copied())).collect();
        Active::new(self.weights.clone(), &self.cases.daily(), wave_days, &usual_week)
    }
}

pub struct Wave {
    /// Each of its days up to the last usable report.
    pub level: Vec<f64>,
    /// By day and draw, what the nowcast adds to the last of those.
    pub revisions: Matrix,
    /// The usable reports, and the position among their days of the wave's first.
    pub reports: Counts,
    pub first: usize,
    /// At most this share of the paths is past its peak, unless more are shrinking by their Rt.
    pub most_passed: f64,
    /// The wave is over once fewer cases than this are expected each day.
    pub end_level: f64,
    /// Only counts of cases make active ones.
    pub load: Option<Load>,
    pub capacity: Option<f64>,
}

/// For each draw, the highest point of a curve.
#[derive(Default)]
struct Peaks {
    /// Infinite for a curve that is still rising at the horizon.
    days: Vec<f64>,
    heights: Vec<f64>,
}

/// What the curves show in each draw, and more for those that fill up the last block.
#[derive(Default)]
struct Readings {
    peaks: Peaks,
    highest_ahead: Vec<f64>,
    end_days: Vec<f64>,
    active_peaks: Peaks,
    /// Had the cases peaked tomorrow. These are read only if some may have to.
    later_active_peaks: Peaks,
    active_highest_ahead: Vec<f64>,
    days_over_capacity: Vec<f64>,
}

impl Peaks {
    fn add(&mut self, curves: &Curves, past: &Past, first: &Row) -> Row {
        let peak = curves.peak(past, first);
        let days = curves.censored(&peak.day);
        self.days.extend(days);
        self.heights.extend(peak.height);
        days
    }

    /// The days and the heights of so many draws, of which as many are infinite.
    fn censored(mut self, draws: usize) -> [Vec<f64>; 2] {
        self.days.truncate(draws);
        self.heights.truncate(draws);
        censor_highest(&mut self.heights, self.days.iter().filter(|day| day.is_infinite()).count());
        [self.days, self.heights]
    }
}

impl Wave {
    /// The answers; and whether the cases are likely to be above the level at which a wave ends, on any day.
    pub fn read_off(&self, sampler: &Sampler, rt_now: &[f64], control: &Control) -> Result<(Answers, bool)> {
        self.reports.require_any()?;
        let wave_days = self.reports.end().checked_sub(self.first);
        require(wave_days == Some(self.level.len()), "the wave must end with the reports")?;
        let draws = sampler.weeks.draws;
        let tomorrow = (self.level.len() + sampler.days_drawn() - sampler.horizon()) as f64;
        let mut found = self.readings(sampler, tomorrow, control)?;
        let has_wave = median(found.peaks.heights[..draws].iter().copied()) >= self.end_level;

        // Weekly means cannot place a turn to the day. So a path that has yet to turn, but that gets no higher than
        // it has been, peaks tomorrow.
        for draw in self.turning_too_soon(&found.peaks.days[..draws], tomorrow, rt_now) {
            found.peaks.days[draw] = tomorrow;
            if self.load.is_some() {
                found.active_peaks.days[draw] = found.later_active_peaks.days[draw];
                found.active_peaks.heights[draw] = found.later_active_peaks.heights[draw];
            }
        }

        let mut answers = Answers::new();
        let [mut peak_days, peak_heights] = found.peaks.censored(draws);
        answers.insert("peak_passed", peak_days.iter().map(|&day| f64::from(day < tomorrow)).collect());
        self.spread_within_reports(&mut peak_days, false);
        let after_peak = |days: &[f64]| days.iter().zip(&peak_days).map(|(&day, &peak)| larger(day, peak)).collect();
        // A path that stays low has still not ended before its peak.
        answers.insert("end_date", after_peak(&found.end_days));
        if self.load.is_some() {
            let [mut active_days, active_heights] = found.active_peaks.censored(draws);
            // Active cases turn at the edge of a report, and may really have done so on either side of it.
            self.spread_within_reports(&mut active_days, true);
            answers.insert("active_peak_date", after_peak(&active_days));
            answers.insert("active_peak_height", active_heights);
            answers.insert("active_highest_ahead", found.active_highest_ahead);
        }
        if !found.days_over_capacity.is_empty() {
            let is_exceeded = found.days_over_capacity.iter().map(|day| f64::from(day.is_finite()));
            answers.insert("capacity_exceeded", is_exceeded.collect());
            answers.insert("capacity_date", found.days_over_capacity);
        }
        answers.insert("peak_date", peak_days);
        answers.insert("peak_height", peak_heights);
        answers.insert("highest_ahead", found.highest_ahead);
        answers.values_mut().for_each(|values| values.truncate(draws));
        Ok((answers, has_wave))
    }

    fn readings(&self, sampler: &Sampler, tomorrow: f64, control: &Control) -> Result<Readings> {
        let cases = Cases::new(&self.level, &self.revisions)?;
        let active = self.load.as_ref().map(|load| load.active(sampler, self.level.len(), control)).transpose()?;
        let past_cases = Past::of(cases.shared());
        let past_active = Past::of(active.as_ref().map_or(&[], Active::shared));
        let mut found = Readings::default();
        for block in 0..sampler.weeks.draws.div_ceil(BLOCK) {
            control.check()?;
            let expected = sampler.expected(block);
            let cases = cases.block(block, &expected);
            let peak_days = found.peaks.add(&cases, &past_cases, &[0.0; BLOCK]);
            found.highest_ahead.extend(cases.highest_of_last(sampler.horizon()));
            found.end_days.extend(cases.stays_below_from(self.end_level));

            let Some(active) = &active else { continue };
            let active = active.block(&expected);
            // A high before the peak of cases is left from an earlier wave or hump, so it is not this one's peak.
            found.active_peaks.add(&active, &past_active, &peak_days);
            if self.most_passed < 1.0 {
                found.later_active_peaks.add(&active, &past_active, &[tomorrow; BLOCK]);
            }
            found.active_highest_ahead.extend(active.highest_of_last(sampler.horizon()));
            if let Some(capacity) = self.capacity {
                found.days_over_capacity.extend(active.first_above(capacity, sampler.horizon() + 1));
            }
        }
        Ok(found)
    }

    /// The draws that are past their peak beyond the share that is allowed. They are those of the highest Rt.
    fn turning_too_soon(&self, peak_days: &[f64], tomorrow: f64, rt_now: &[f64]) -> Vec<usize> {
        let shrinking = rt_now.iter().filter(|&&rt| rt <= 1.0).count();
        let allowed = shrinking.max((self.most_passed.min(1.0) * rt_now.len() as f64) as usize);
        let mut passed: Vec<usize> = (0..peak_days.len()).filter(|&draw| peak_days[draw] < tomorrow).collect();
        if passed.len() <= allowed {
            return Vec::new();
        }
        passed.select_nth_unstable_by_key(allowed, |&draw| (ordinal(rt_now[draw]), draw));
        passed.split_off(allowed)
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
