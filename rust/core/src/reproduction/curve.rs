//! From the smoothed log Rt to the curve that is told: what is withheld, and what is drawn towards 1.

use std::ops::Range;

use super::reports::{Nowcast, Source};
use super::stretches::log_rt;
use crate::control::Control;
use crate::error::Result;
use crate::series::counts::Counts;

/// With a larger standard deviation of log Rt, the 95% interval spans more than a factor of ten.
const MOST_LOG_SD: f64 = 0.6;
/// Even measles is under this. More means that the cases came from others than those reported.
const HIGHEST_RT: f64 = 20.0;
/// Before any data are seen, log Rt is as likely as not to lie within this of 0.
const USUAL_LOG_RT: f64 = 0.6;
/// Log Rt is rounded to so many parts of 1, so that rounding errors do not make a flat series grow or shrink.
const STEPS: f64 = 1e6;

pub struct Series {
    /// With the nowcast's medians in place.
    pub usable: Counts,
    pub is_counted: bool,
    pub nowcast: Option<Nowcast>,
    /// The shares of transmission at each lag from 0.
    pub weights: Vec<f64>,
    pub days: Range<usize>,
}

/// The normal distribution of log Rt on each day. It is NaN where it is withheld.
pub struct Curve {
    pub log_median: Vec<f64>,
    pub log_sd: Vec<f64>,
    /// Whether the last day would have an Rt if the nowcast's medians were final.
    pub is_told_by_medians: bool,
}

impl Curve {
    pub fn of(series: Series, control: &Control) -> Result<Self> {
        let smooth = |source: &Source| log_rt(source, &series.weights, series.days.clone(), control);
        let source = Source::new(&series.usable, series.is_counted);
        let [mut log_median, mut log_sd] = smooth(&source)?;
        let mut is_told_by_medians = false;
        if let Some(nowcast) = series.nowcast {
            let by_medians = log_median;
            is_told_by_medians = by_medians.last().is_some_and(|log| !log.is_nan());
            [log_median, log_sd] = smooth(&source.with_nowcast(nowcast)?)?;
            for (day, by_medians) in by_medians.into_iter().enumerate() {
                (log_median[day], log_sd[day]) = reconciled(log_median[day], log_sd[day], by_medians);
            }
        }
        for (median, sd) in log_median.iter_mut().zip(&mut log_sd) {
            let is_unsupported = *sd > MOST_LOG_SD || *median > HIGHEST_RT.ln();
            let weight = if is_unsupported { f64::NAN } else { weight_of_data(*median, *sd) };
            *median = (weight * *median * STEPS).round_ties_even() / STEPS;
            *sd *= weight.sqrt();
        }
        Ok(Self { log_median, log_sd, is_told_by_medians })
    }
}

/// Log Rt and its error, where the nowcast's medians, taken as final, would give another.
///
/// Rows with a wide nowcast have little weight, so the curve runs on through them at its earlier Rt even if they
/// show a turn. Either may be right. So any gap beyond the curve's own error is split, and counts as uncertainty.
fn reconciled(log_rt: f64, log_sd: f64, by_medians: f64) -> (f64, f64) {
    let gap = by_medians - log_rt;
    let half_of_excess = if gap.abs() > log_sd { (gap - log_sd.copysign(gap)) / 2.0 } else { 0.0 };
    (log_rt + half_of_excess, log_sd.hypot(half_of_excess))
}

/// Against a Cauchy prior around an Rt of 1, which draws a vague estimate in and leaves a clear one alone.
///
/// That prior is a normal one of unknown variance. This is the variance that the estimate suggests.
fn weight_of_data(log_rt: f64, log_sd: f64) -> f64 {
    let prior_variance = (USUAL_LOG_RT.powi(2) + log_rt.powi(2) + log_sd.powi(2)) / 2.0;
    prior_variance / (prior_variance + log_sd.powi(2))
}
