//! Values that each cover one or more days.

use super::{interpolate, padded, window_means};
use crate::error::{Result, require};

/// Unobserved days are filled from a mean of this many observed days, so that one odd day does not set a whole gap.
const FILL_MEAN_DAYS: usize = 3;
/// One day tells something of a week, but a day or two tell nothing of a month.
const LEAST_SHARE_OBSERVED: f64 = 0.1;
/// The first month's start is a guess from the length of the next, and so can be off by this share.
const LEEWAY: f64 = 0.11;
/// Far beyond the years that a calendar can hold.
pub const LAST_DAY: i64 = 1 << 23;

/// Value `i` covers the days `start[i] <= day < stop[i]`. Days that none covers are unobserved.
#[derive(Clone, Debug, Default)]
pub struct Counts {
    pub start: Vec<i64>,
    pub stop: Vec<i64>,
    pub value: Vec<f64>,
    /// Shares and levels hold on every day of their span, and are not their sum.
    pub held: bool,
}

impl Counts {
    pub fn new(start: Vec<i64>, stop: Vec<i64>, value: Vec<f64>, held: bool) -> Result<Self> {
        require(start.len() == value.len() && stop.len() == value.len(), "each value needs a start and a stop")?;
        let mut earliest = 0;
        for (&first, &after) in start.iter().zip(&stop) {
            require(earliest <= first && first < after && after <= LAST_DAY, "spans must be in order from day 0")?;
            earliest = after;
        }
        Ok(Self { start, stop, value, held })
    }

    pub fn len(&self) -> usize {
        self.value.len()
    }

    pub fn is_empty(&self) -> bool {
        self.value.is_empty()
    }

    pub fn require_any(&self) -> Result<()> {
        require(!self.is_empty(), "there must be a report")
    }

    pub fn push(&mut self, start: i64, stop: i64, value: f64) {
        self.start.push(start);
        self.stop.push(stop);
        self.value.push(value);
    }

    pub fn length(&self, report: usize) -> i64 {
        self.stop[report] - self.start[report]
    }

    pub fn per_day(&self, report: usize) -> f64 {
        if self.held { self.value[report] } else { self.value[report] / self.length(report) as f64 }
    }

    /// The day after the last one observed.
    pub fn end(&self) -> usize {
        self.stop.last().map_or(0, |&stop| stop as usize)
    }

    /// The reports that end within the last so many days.
    pub fn latest(&self, days: i64) -> std::ops::Range<usize> {
        self.stop.partition_point(|&stop| stop <= self.end() as i64 - days)..self.len()
    }

    /// The value of the days from `start` up to `stop`, of which any unobserved are taken to be like the rest.
    pub fn over(&self, start: i64, stop: i64) -> f64 {
        let length = stop as f64 - start as f64;
        let (mut days, mut sum) = (0.0, 0.0);
        let first = self.stop.partition_point(|&report_stop| report_stop <= start);
        for report in (first..self.len()).take_while(|&report| self.start[report] < stop) {
            if self.stop[report] == stop && (self.start[report] as f64 - start as f64).abs() <= LEEWAY * length {
                return self.value[report];
            }
            let overlap = self.stop[report].min(stop) as f64 - self.start[report].max(start) as f64;
            days += overlap;
            sum += overlap * self.per_day(report);
        }
        if days < LEAST_SHARE_OBSERVED * length {
            return f64::NAN;
        }
        sum / days * if self.held { 1.0 } else { length }
    }

    /// Up to `end`: values spread evenly over their spans, and unobserved days filled from around them.
    pub fn daily(&self) -> Vec<f64> {
        let mut daily = Vec::with_capacity(self.end());
        let mut gaps = Vec::new();
        for report in 0..self.len() {
            if daily.len() as i64 != self.start[report] {
                gaps.push(daily.len() as i64..self.start[report]);
            }
            daily.resize(self.stop[report] as usize, self.per_day(report));
        }
        if !gaps.is_empty() {
            let observed: Vec<i64> = (0..self.len()).flat_map(|report| self.start[report]..self.stop[report]).collect();
            let values: Vec<f64> = observed.iter().map(|&day| daily[day as usize]).collect();
            let means = window_means::<FILL_MEAN_DAYS>(&padded(&values, FILL_MEAN_DAYS / 2));
            for day in gaps.into_iter().flatten() {
                daily[day as usize] = interpolate(day, &observed, &means);
            }
        }
        daily
    }
}
