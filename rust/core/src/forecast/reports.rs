//! When drawn counts get published: each is held back until the next day with a report.

use std::ops::Range;

use super::block::{BLOCK, Row, each_draw};
use super::days::Days;
use super::random::Key;
use crate::error::{Result, require};
use crate::series::WEEK;
use crate::series::habits::LAPSE_DAYS;

/// How reports will come. Days count from the first one drawn.
#[derive(Clone)]
pub struct Publishing {
    /// The days between reports that keep a schedule.
    pub period: Option<f64>,
    /// Without a schedule, the chance of a report on each day of a week drawn, and that reports stop for a while.
    pub chance: [f64; WEEK],
    pub lapse_chance: f64,
    /// The first day whose cases will be in the next report.
    pub unreported_from: usize,
    /// The days forecast. None before them has a report.
    pub forecast: Range<usize>,
    pub key: Key,
}

impl Publishing {
    pub fn require_within(&self, days_drawn: usize) -> Result<()> {
        require(!self.forecast.is_empty(), "a day must be forecast")?;
        let days = [self.unreported_from, self.forecast.start, self.forecast.end, days_drawn];
        require(days.is_sorted(), "the days forecast must lie within those drawn, and after those reported")?;
        require((0.0..1.0).contains(&self.lapse_chance), "the chance of a lapse must be from 0 to below 1")
    }

    /// What is published in each whole run of `step` days forecast.
    pub fn block(&self, days: &mut Days, block: usize, step: usize) -> Vec<Row> {
        let runs = self.forecast.len() / step;
        let days_of = |run: usize| self.forecast.start + run * step..self.forecast.start + (run + 1) * step;
        let last_due = |run: usize| self.period.and_then(|period| days_of(run).rfind(|&day| self.is_due(day, period)));
        // By run. On a schedule they are the same in every draw.
        let mut last_reports: Vec<Option<usize>> = (0..runs).map(last_due).collect();
        let chance_of_none = (1.0 - self.lapse_chance).powf(self.forecast.len() as f64);
        let mut published = vec![[0.0; BLOCK]; runs];
        for lane in 0..BLOCK {
            if self.period.is_none() {
                let key = self.key.at((block * BLOCK + lane) as u64);
                let (report_key, lapses) = (key.at(0), self.lapses(key.at(1), chance_of_none));
                let has_report = |day: &usize| {
                    let is_due = report_key.at(*day as u64).uniform() <= self.chance[day % WEEK];
                    is_due && !lapses.iter().any(|lapse| lapse.contains(&(*day as f64)))
                };
                for (run, last_report) in last_reports.iter_mut().enumerate() {
                    *last_report = days_of(run).rfind(has_report);
                }
            }
            let mut so_far = days.before(lane, self.unreported_from);
            for (last_report, row) in last_reports.iter().zip(&mut published) {
                if let Some(day) = last_report {
                    let due = days.before(lane, day + 1);
                    row[lane] = (due - so_far).max(0.0);
                    so_far = due;
                }
            }
        }
        published
    }

    /// All that is published on the days forecast, and the days from `rows_end` on that no report will make up for.
    pub fn to_come(&self, days: &mut Days, block: usize, rows_end: usize) -> Row {
        let first_missing = rows_end.min(self.unreported_from);
        let missing = each_draw(|lane| days.before(lane, self.unreported_from) - days.before(lane, first_missing));
        let published = self.block(days, block, self.forecast.len())[0];
        each_draw(|lane| missing[lane] + published[lane])
    }

    fn is_due(&self, day: usize, period: f64) -> bool {
        let days_covered = (day + 1 - self.unreported_from) as f64;
        let reports_made = (days_covered / period).round_ties_even().max(1.0);
        days_covered == (reports_made * period).round_ties_even()
    }

    /// One draw's stretches of days without any report.
    fn lapses(&self, key: Key, chance_of_none: f64) -> Vec<Range<f64>> {
        let mut lapses = Vec::new();
        // The first lapse would fall after the last day. Most draws end here, without a logarithm.
        if key.at(0).uniform() <= chance_of_none {
            return lapses;
        }
        // The failures before a first success.
        let geometric = |index: usize, chance: f64| (key.at(index as u64).uniform().ln() / (-chance).ln_1p()).floor();
        // A lapse must outlast the usual gap to be one.
        let usual_gap = WEEK as f64 / self.chance.iter().sum::<f64>().max(1.0);
        let mut day = self.forecast.start as f64 + geometric(0, self.lapse_chance);
        while day < self.forecast.end as f64 {
            let used = 1 + 2 * lapses.len();
            lapses.push(day..day + usual_gap + geometric(used, 1.0 / LAPSE_DAYS));
            day += 1.0 + geometric(used + 1, self.lapse_chance);
        }
        lapses
    }
}
