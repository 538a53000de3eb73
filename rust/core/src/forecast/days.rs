//! How a week's total falls on its days: by the trend, the weekday pattern and the noise from day to day.

use super::random::Key;
use super::rows::zeros;
use crate::control::Control;
use crate::elementary::{exp, larger, ln, smaller};
use crate::error::{Result, require};
use crate::schedule::Matrix;
use crate::series::WEEK;
use crate::widest::widest;

/// Beyond this variance, the cube of a normal number no longer has the mean of the gamma that it stands for.
const MOST_VARIANCE: f64 = 3.0;
/// Keeps a week whose days all drew nothing from having no shares at all.
const LEAST_NOISE: f64 = 1e-3;

pub struct Pattern {
    /// For the days of a week, in their order.
    pub factors: [f64; WEEK],
    /// The days' variance beyond that of counting, over their squared mean.
    pub dispersion: f64,
    /// Counts have counting noise, and stay whole.
    pub counted: bool,
    /// Added to the weeks before their trend is taken, so that changes between small ones make none.
    pub offset: f64,
    pub key: Key,
}

impl Pattern {
    /// The days of every week but the first and the last, which only set their neighbours' trends.
    pub fn split(&self, weeks: &Matrix, control: &Control) -> Result<Matrix> {
        require(weeks.rows >= 2, "a week must come before and after those to be split")?;
        let mut days = zeros(WEEK * (weeks.rows - 2), weeks)?;
        let mut logs = weeks.clone();
        let offset = self.offset;
        widest!(|math| for value in &mut logs.values {
            *value = ln(math, *value + offset);
        });

        for (week, shares) in days.values.chunks_mut(WEEK * weeks.columns).enumerate() {
            control.check()?;
            let (totals, key) = (weeks.row(week + 1), self.key.at(week));
            let around = [logs.row(week), logs.row(week + 1), logs.row(week + 2)];
            for (day, row) in shares.chunks_mut(weeks.columns).enumerate() {
                self.weigh(row, day, totals, around, key.at(day));
            }
            self.share_out(shares, totals, key.at(WEEK));
        }
        Ok(days)
    }

    /// A day's weight follows the parabola through the logs of three weeks, times its factor and gamma noise.
    fn weigh(&self, weights: &mut [f64], day: usize, totals: &[f64], logs: [&[f64]; 3], key: Key) {
        let from_middle = (day as f64 - (WEEK / 2) as f64) / WEEK as f64;
        let (factor, dispersion) = (self.factors[day], self.dispersion);
        let counting = if self.counted { WEEK as f64 / factor } else { 0.0 };
        widest!(|math| {
            let draws = weights.len();
            let (totals, before, during, after) =
                (&totals[..draws], &logs[0][..draws], &logs[1][..draws], &logs[2][..draws]);
            for draw in 0..draws {
                let slope = (after[draw] - before[draw]) / 2.0;
                let bend = after[draw] - 2.0 * during[draw] + before[draw];
                let trend = exp(math, from_middle * (slope + bend * from_middle / 2.0));

                // The cube root of a gamma is nearly normal, with a ninth of its variance (Wilson and Hilferty 1931).
                let variance = smaller(dispersion + counting / larger(totals[draw], 1.0), MOST_VARIANCE) * (1.0 / 9.0);
                let root = larger(1.0 - variance + variance.sqrt() * key.at(draw).normal(), LEAST_NOISE);
                weights[draw] = trend * factor * root * root * root;
            }
        });
    }

    /// Turns the days' weights into their parts of the totals. Counts are rounded from a random start, without bias.
    fn share_out(&self, days: &mut [f64], totals: &[f64], key: Key) {
        let (draws, counted) = (totals.len(), self.counted);
        let mut per_weight = vec![0.0; draws];
        let mut running = vec![0.0; draws];
        widest!({
            for row in days.chunks(draws) {
                per_weight.iter_mut().zip(row).for_each(|(sum, weight)| *sum += weight);
            }
            for (draw, (sum, start)) in per_weight.iter_mut().zip(&mut running).enumerate() {
                *sum = totals[draw] / *sum;
                *start = key.at(draw).uniform(0);
            }
            for row in days.chunks_mut(draws) {
                for ((value, running), per_weight) in row.iter_mut().zip(&mut running).zip(&per_weight) {
                    let (part, before) = (*value * per_weight, running.floor());
                    *running += part;
                    *value = if counted { running.floor() - before } else { part };
                }
            }
        });
    }
}
