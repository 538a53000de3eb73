//! The reports of one stretch of days, as the smoother takes them.

use super::matrix::{Dense, Part};
use crate::elementary::{larger, ln};
use crate::error::{Result, require};
use crate::schedule::Matrix;
use crate::series::counts::Counts;
use crate::series::mean;
use crate::widest::widest;

/// A rate that is never zero shows no counting noise of its own. Its lowest value is taken as this many cases, so
/// that next to none is imposed and the smoother learns the noise from the data.
const CASES_IN_LOWEST_RATE: f64 = 1000.0;
/// Added before taking the log of a nowcast's draws, which may be zero.
const HALF_A_CASE: f64 = 0.5;
/// A nowcast fills an empty row from the trend, which is no evidence about the trend. So the log of a row gets this
/// much more error for each case that is still to come per case known.
const ERROR_PER_MISSING_CASE: f64 = 0.05;
/// The share known is taken as at least this, which already leaves a row no weight.
const LEAST_COMPLETENESS: f64 = 1e-3;

/// The rows of a nowcast: the day of each, the share of it that is known, and its final value by row and draw.
pub struct Nowcast {
    pub days: Vec<i64>,
    pub completeness: Vec<f64>,
    pub finals: Matrix,
}

/// One measure from its first case on, as sums over its spans.
pub struct Source {
    pub counts: Counts,
    is_counted: bool,
    nowcast: Option<Nowcast>,
}

pub struct Reports {
    /// The length of the stretch, from whose first day the spans count.
    pub days: usize,
    /// Values on other scales are given in units of about one case.
    pub cases: Counts,
    /// The share of each that is known; the rest is nowcast.
    pub completeness: Vec<f64>,
    /// The covariance of the errors that the nowcast leaves in their logs.
    pub late_covariance: Dense,
}

impl Source {
    pub fn new(usable: &Counts, is_counted: bool) -> Self {
        let mut counts = Counts::default();
        for report in 0..usable.len() {
            let sum = (usable.per_day(report) * usable.length(report) as f64).max(0.0);
            // Zeros before the first case say when it was imported, and nothing about transmission.
            if sum > 0.0 || !counts.is_empty() {
                counts.push(usable.start[report], usable.stop[report], sum);
            }
        }
        Self { counts, is_counted, nowcast: None }
    }

    pub fn with_nowcast(self, nowcast: Nowcast) -> Result<Self> {
        let Nowcast { days, completeness, finals } = &nowcast;
        let is_whole = completeness.len() == days.len() && finals.rows == days.len() && finals.columns > 0;
        require(is_whole, "each row of the nowcast needs its day, its completeness and its draws")?;
        Ok(Self { nowcast: Some(nowcast), ..self })
    }

    /// The reports that lie wholly within those days.
    pub fn between(&self, first: usize, stop: usize) -> Reports {
        let origin = first as i64;
        let all = &self.counts;
        let first_inside = all.start.partition_point(|&start| start < origin);
        let inside = first_inside..all.stop.partition_point(|&own| own <= stop as i64).max(first_inside);
        let unit = if self.is_counted { 1.0 } else { worth_of_one_case(&all.value[inside.clone()]) };
        let mut cases = Counts::default();
        for report in inside {
            cases.push(all.start[report] - origin, all.stop[report] - origin, all.value[report] / unit);
        }
        let (completeness, late_covariance) = (vec![1.0; cases.len()], Dense::zeros(cases.len(), cases.len()));
        let mut reports = Reports { days: stop - first, cases, completeness, late_covariance };
        if let Some(nowcast) = &self.nowcast {
            reports.add_late_errors(nowcast, origin, unit);
        }
        reports
    }
}

impl Reports {
    pub fn count(&self) -> usize {
        self.cases.len()
    }

    fn add_late_errors(&mut self, nowcast: &Nowcast, origin: i64, unit: f64) {
        let draws = nowcast.finals.columns;
        let mut late: Vec<(usize, Vec<f64>)> = Vec::new();
        for report in 0..self.count() {
            // Repairs may have joined several nowcast rows into one report.
            let span = origin + self.cases.start[report]..origin + self.cases.stop[report];
            let rows: Vec<usize> = (0..nowcast.days.len()).filter(|&row| span.contains(&nowcast.days[row])).collect();
            if rows.is_empty() {
                continue;
            }
            let share_known = rows.iter().map(|&row| nowcast.completeness[row]).sum::<f64>() / rows.len() as f64;
            self.completeness[report] = share_known.clamp(LEAST_COMPLETENESS, 1.0);
            let missing_per_known = 1.0 / self.completeness[report] - 1.0;
            self.late_covariance[(report, report)] = (ERROR_PER_MISSING_CASE * missing_per_known).powi(2);

            let mut logs = vec![0.0; draws];
            for row in rows {
                logs.iter_mut().zip(nowcast.finals.row(row)).for_each(|(sum, value)| *sum += value);
            }
            // These are the logs over that of half a case, which the mean takes away again.
            widest!(|math| for value in &mut logs {
                *value = ln(math, 1.0 + larger(*value, 0.0) / (HALF_A_CASE * unit));
            });
            let usual = mean(&logs);
            late.push((report, logs.iter().map(|log| log - usual).collect()));
        }
        let errors = Dense::from_columns(draws, late.iter().map(|(_, errors)| errors));
        let products = errors.cross(&errors, Part::Whole);
        for (row, (one, _)) in late.iter().enumerate() {
            for (column, (other, _)) in late.iter().enumerate() {
                self.late_covariance[(*one, *other)] += products[(row, column)] / draws as f64;
            }
        }
    }
}

/// For rates, shares and levels. Where some are zero, cases are few, and one is the least step between values.
fn worth_of_one_case(values: &[f64]) -> f64 {
    let mut distinct = values.to_vec();
    distinct.sort_unstable_by(f64::total_cmp);
    distinct.dedup();
    let Some(lowest) = distinct.iter().find(|&&value| value > 0.0) else {
        return 1.0;
    };
    let negligible = lowest / CASES_IN_LOWEST_RATE;
    if distinct[0] > 0.0 {
        return negligible;
    }
    distinct.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min).max(negligible)
}
