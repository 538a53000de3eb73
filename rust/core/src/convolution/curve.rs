//! The convolution model's daily series, by sums of positive terms that stay exact in a dying tail.

use super::{MAX_T0, Survival};
use crate::error::{Result, require};
use crate::projection::{Curve, Tracer};
use crate::schedule::Schedule;

/// Series, from day 1: cases, infections, latent, rate, rt, rt_paper.
/// Parameters: the rate's coefficients, then `t0`, or the log of day 0's infections if `steady`.
pub struct ConvolutionCurve {
    survival: Survival,
    /// From day 0, and as many days past the last as the survival curve is long.
    schedule: Schedule,
    steady: bool,
}

impl ConvolutionCurve {
    pub fn new(survival: Survival, schedule: Schedule, steady: bool) -> Result<Self> {
        require(schedule.basis.rows > survival.lags() + 1, "the basis must outlast the survival curve")?;
        Ok(Self { survival, schedule, steady })
    }
}

/// A dot product in four running sums, which the compiler can vectorise.
#[inline(always)]
fn convolve(weights: &[f64], values: &[f64]) -> f64 {
    let (weight_chunks, weight_rest) = weights.as_chunks::<4>();
    let (value_chunks, value_rest) = values[..weights.len()].as_chunks::<4>();
    let mut sums = [0.0; 4];
    for (weights, values) in weight_chunks.iter().zip(value_chunks) {
        (0..4).for_each(|lane| sums[lane] += weights[lane] * values[lane]);
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + crate::schedule::dot(weight_rest, value_rest)
}

impl Curve for ConvolutionCurve {
    fn parameters(&self) -> usize {
        self.schedule.basis.columns + 1
    }

    fn series(&self) -> usize {
        6
    }

    fn days(&self) -> usize {
        self.schedule.basis.rows - self.survival.lags() - 1
    }

    fn tracer(&self) -> Tracer<'_> {
        let (days, lags, survival) = (self.days(), self.survival.lags(), &self.survival);
        let duration: f64 = survival.latent.iter().sum();
        let mut rates = vec![0.0; self.schedule.basis.rows];
        // Newest first, so that a window lines up with the lags. Day `d` is at `days - d`.
        let mut infections = vec![0.0; days + MAX_T0 + lags];
        Box::new(move |parameters, out| {
            let (coefficients, origin) = (&parameters[..parameters.len() - 1], parameters[parameters.len() - 1]);
            for (row, rate) in rates.iter_mut().enumerate() {
                *rate = self.schedule.rate(row, coefficients, duration).max(0.0);
            }
            let first = if self.steady { days } else { days + (origin as usize).clamp(1, MAX_T0) - 1 };
            let history = &mut infections[first..][..lags];
            if self.steady {
                let (mut level, ratio) = (origin.exp(), survival.steady_growth(rates[0]).0);
                for past in history {
                    (*past, level) = (level, level * ratio);
                }
            } else {
                history.fill(0.0);
                history[0] = 1.0;
            }
            let mut latent = convolve(&survival.latent, &infections[first..]);
            for index in (0..first).rev() {
                let day = days.saturating_sub(index);
                infections[index] = rates[day.saturating_sub(1)] * latent;
                latent = convolve(&survival.latent, &infections[index..]);
                if day > 0 {
                    let cases = convolve(&survival.detected, &infections[index..]);
                    let rt = convolve(&survival.latent, &rates[day..]);
                    let rt_paper = rates[day] + convolve(&survival.latent, &rates[day + 1..]);
                    for (series, value) in
                        [cases, infections[index], latent, rates[day], rt, rt_paper].into_iter().enumerate()
                    {
                        out[series * days + day - 1] = value;
                    }
                }
            }
        })
    }
}
