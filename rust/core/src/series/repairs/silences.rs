//! Zeros that stand for "no report", as on weekends and holidays.
//!
//! A run of zeros is a silence if too many cases were due in it for it to be chance. Zeros in a small outbreak stay.

use crate::series::counts::Counts;
use crate::series::{WEEK, median};

/// Zeros are a silence once this many cases were due; Poisson counts would give that 1 time in 400.
const CASES_DUE: f64 = 6.0;
/// Less evidence will do for zeros that repeat a recent silence.
const CASES_DUE_IN_RHYTHM: f64 = CASES_DUE / 2.0;
/// More is needed at the end of the series, where no catch-up can confirm the silence.
const CASES_DUE_AT_END: f64 = 2.0 * CASES_DUE;
/// Silences this many days apart or closer form a rhythm: a week, with a day to spare.
const RHYTHM_DAYS: i64 = 8;

/// The level, in cases a day, is a mean over two whole weeks, so that weekdays cannot tilt it.
const LEVEL_DAYS: i64 = 14;
/// That mean lags a falling curve, so it is capped at a multiple of the mean since the last few reports of any cases.
const LATEST_REPORTS: usize = 4;
const MOST_ABOVE_LATEST: f64 = 1.5;

/// In a large series, a few late entries may trickle in on a day without a report. Such a trace counts as a zero.
const TRACE_SHARE: f64 = 0.015;
const LEAST_LEVEL_FOR_TRACES: f64 = 100.0;

/// Below these levels, zeros are taken as true. The first few days set no level, unless they are large.
const LEAST_LEVEL: f64 = 0.7;
const LEAST_LEVEL_IN_FIRST_WEEK: f64 = 20.0;
/// Over a long run of zeros, a small outbreak may well have died out.
const LONG_RUN_DAYS: i64 = 14;
const LEAST_LEVEL_FOR_LONG_RUN: f64 = 5.0;
/// That is likelier still if no report ever follows.
const LEAST_LEVEL_AT_END: f64 = 3.0;
const LONG_RUN_DAYS_AT_END: i64 = 28;
const LEAST_LEVEL_FOR_LONG_RUN_AT_END: f64 = 10.0;

/// A large series cannot vanish for a few days, so this share of its level is due even without a catch-up.
const LARGE_LEVEL: f64 = 20.0;
const SHARE_ALWAYS_DUE: f64 = 0.25;
/// A downward revision hides any catch-up. From this level on, the zeros before it are a silence all the same.
const LEAST_LEVEL_BEFORE_REVISION: f64 = 10.0;

/// A catch-up after a week or more is at least this many times the median of the few reports that follow it.
const LEAST_CATCH_UP_FACTOR: f64 = 2.0;
const REPORTS_COMPARED: usize = 3;
/// Reports that stop do so at their usual level. An outbreak that dies down first falls to this share of it.
const DWINDLED_SHARE: f64 = 0.5;

/// A first report is like the catch-up that follows it if it is within this factor of its size.
const OPENING_FACTOR: f64 = 3.0;

/// A run of zeros: the reports from `first` up to `after`, which cover the days from `start` up to `stop`.
struct Run {
    first: usize,
    after: usize,
    start: i64,
    stop: i64,
    level_before: f64,
}

/// The latest chain of silences, each within about a week of the one before.
#[derive(Default)]
struct Rhythm {
    last_stop: Option<i64>,
    longest_days: i64,
}

impl Rhythm {
    fn fits(&self, run: &Run) -> bool {
        self.reaches(run) && run.days() <= self.longest_days
    }

    fn add(&mut self, silence: &Run) {
        if !self.reaches(silence) {
            self.longest_days = 0;
        }
        self.longest_days = self.longest_days.max(silence.days());
        self.last_stop = Some(silence.stop);
    }

    fn reaches(&self, run: &Run) -> bool {
        self.last_stop.is_some_and(|stop| run.start - stop <= RHYTHM_DAYS)
    }
}

/// For each report, whether it stands for "no report".
pub fn find(reports: &Counts) -> Vec<bool> {
    let mut silent = vec![false; reports.len()];
    let mut rhythm = Rhythm::default();
    for run in runs_of_zeros(reports) {
        if run.is_silence(reports, rhythm.fits(&run)) {
            silent[run.first..run.after].fill(true);
            rhythm.add(&run);
        }
    }
    mark_opening_silence(&mut silent, &reports.value);
    silent
}

/// Joins each silence to the report that follows it. A silence at the end becomes one report of its own.
pub fn merge(reports: &Counts, silent: &[bool]) -> Counts {
    let mut merged = Counts::default();
    let mut first = 0;
    for report in 0..reports.len() {
        if !silent[report] || report + 1 == reports.len() {
            merged.push(reports.start[first], reports.stop[report], reports.value[first..=report].iter().sum());
            first = report + 1;
        }
    }
    merged
}

fn runs_of_zeros(reports: &Counts) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for (report, level) in levels_before(reports).into_iter().enumerate() {
        let value = reports.value[report];
        let is_tiny = value > 0.0 && value < TRACE_SHARE * level * reports.length(report) as f64;
        let is_trace = is_tiny && level >= LEAST_LEVEL_FOR_TRACES;
        if value != 0.0 && !is_trace {
            continue;
        }
        let (after, stop) = (report + 1, reports.stop[report]);
        match runs.last_mut() {
            Some(run) if run.after == report => (run.after, run.stop) = (after, stop),
            _ => runs.push(Run { first: report, after, start: reports.start[report], stop, level_before: level }),
        }
    }
    runs
}

impl Run {
    fn days(&self) -> i64 {
        self.stop - self.start
    }

    fn is_silence(&self, reports: &Counts, in_rhythm: bool) -> bool {
        if self.level_before < self.least_level(reports) {
            return false;
        }
        if self.after == reports.len() {
            return in_rhythm || self.is_silence_at_end();
        }
        if reports.value[self.after] < 0.0 && self.level_before >= LEAST_LEVEL_BEFORE_REVISION {
            return true;
        }
        let enough = if in_rhythm { CASES_DUE_IN_RHYTHM } else { CASES_DUE };
        !self.is_lull(reports) && self.cases_due(reports) >= enough
    }

    /// Whether a small outbreak dwindled to a week or more of daily zeros, and came back without a catch-up.
    fn is_lull(&self, reports: &Counts) -> bool {
        if self.after - self.first < WEEK || self.level_before >= LARGE_LEVEL {
            return false;
        }
        let Some(following) = reports.value[self.after + 1..].get(..REPORTS_COMPARED) else {
            return false;
        };
        let has_dwindled = reports.value[self.first - 1] <= DWINDLED_SHARE * self.level_before;
        has_dwindled && reports.value[self.after] < LEAST_CATCH_UP_FACTOR * median(following.iter().copied())
    }

    fn least_level(&self, reports: &Counts) -> f64 {
        if self.start - reports.start[0] < WEEK as i64 {
            LEAST_LEVEL_IN_FIRST_WEEK
        } else if self.days() >= LONG_RUN_DAYS {
            LEAST_LEVEL_FOR_LONG_RUN
        } else {
            LEAST_LEVEL
        }
    }

    fn is_silence_at_end(&self) -> bool {
        let is_long = self.days() >= LONG_RUN_DAYS_AT_END;
        let least_level = if is_long { LEAST_LEVEL_FOR_LONG_RUN_AT_END } else { LEAST_LEVEL_AT_END };
        self.level_before >= least_level && self.level_before * self.days() as f64 >= CASES_DUE_AT_END
    }

    /// At the lower of the level before the run and the level that the next report implies.
    fn cases_due(&self, reports: &Counts) -> f64 {
        let days_to_catch_up = reports.stop[self.after] - self.start;
        let mut level_after = reports.value[self.after] / days_to_catch_up as f64;
        if self.days() < WEEK as i64 && self.level_before >= LARGE_LEVEL {
            level_after = level_after.max(SHARE_ALWAYS_DUE * self.level_before);
        }
        self.level_before.min(level_after) * self.days() as f64
    }
}

/// If the second report ends a silence and the first is of like size, the first ends one as long.
fn mark_opening_silence(silent: &mut [bool], values: &[f64]) {
    let mut with_cases = (0..values.len()).filter(|&report| values[report] >= 1.0);
    let (Some(first), Some(second)) = (with_cases.next(), with_cases.next()) else {
        return;
    };
    let between = second - first - 1;
    let is_of_like_size = values[first] > values[second] / OPENING_FACTOR;
    if is_of_like_size && !silent[first + 1..second].contains(&false) {
        silent[first.saturating_sub(between)..first].fill(true);
    }
}

/// The mean daily count over the fortnight before each report; less, if the last few reports were lower.
fn levels_before(reports: &Counts) -> Vec<f64> {
    // Revisions count as 0.
    let mut total_before = vec![0.0];
    let mut with_cases: Vec<usize> = Vec::new();
    let mut levels = Vec::with_capacity(reports.len());
    let mut first_of_fortnight = 0;
    let mut last_cases_before_fortnight = None;
    for report in 0..reports.len() {
        while reports.stop[first_of_fortnight] <= reports.start[report] - LEVEL_DAYS {
            if reports.value[first_of_fortnight] > 0.0 {
                last_cases_before_fortnight = Some(first_of_fortnight);
            }
            first_of_fortnight += 1;
        }
        // Reach back over the zeros before it, so that a weekly report counts for its whole week.
        let first = last_cases_before_fortnight
            .map_or(first_of_fortnight, |earlier| (earlier + 1).max(first_of_fortnight.saturating_sub(WEEK - 1)));
        let first_of_latest = with_cases.len().checked_sub(LATEST_REPORTS).map_or(0, |oldest| with_cases[oldest] + 1);
        let mean_since = |first: usize| {
            (total_before[report] - total_before[first]) / (reports.start[report] - reports.start[first]).max(1) as f64
        };
        levels.push(f64::min(mean_since(first), MOST_ABOVE_LATEST * mean_since(first_of_latest)));

        total_before.push(total_before[report] + reports.value[report].max(0.0));
        if reports.value[report] > 0.0 {
            with_cases.push(report);
        }
    }
    levels
}
