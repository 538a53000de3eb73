//! All of one region's answers in each draw: Rt, those about its wave, and its totals.

use std::collections::BTreeMap;

use super::answers::{Answers, Wave};
use super::block::{Row, gather};
use super::sampler::Sampler;
use crate::control::Control;
use crate::error::{Error, Result, require};
use crate::reproduction::present::Present;
use crate::summary::ordinal;

/// Everything here that has a `measure` is read off the sampler of that name.
pub struct Wanted {
    pub samplers: BTreeMap<String, Sampler>,
    pub measure: String,
    pub wave: Wave,
    /// None if Rt is withheld.
    pub growth: Option<Growth>,
    pub totals: Vec<Total>,
}

pub struct Growth {
    pub measure: String,
    pub present: Present,
    /// One for each draw, in rising order.
    pub normal_scores: Vec<f64>,
    /// A path's growth is the sum of its smooth logs, each times its weight.
    pub weights: Vec<f64>,
}

pub struct Total {
    pub measure: String,
    pub so_far: f64,
    /// What the nowcast adds to that, for each draw or for all.
    pub revisions: Vec<f64>,
    /// The day after the last row.
    pub rows_end: usize,
}

pub struct Digest {
    pub answers: Answers,
    /// Whether the cases are likely to be above the level at which a wave ends, on any day.
    pub has_wave: bool,
    pub totals: Vec<Vec<f64>>,
}

impl Wanted {
    /// This uses it up, so that one region's draws are freed before the next one's are made.
    pub fn digest(self, control: &Control) -> Result<Digest> {
        let sampler = self.sampler(&self.measure)?;
        let draws = sampler.weeks.draws;
        require(self.samplers.values().all(|one| one.weeks.draws == draws), "all measures need as many draws")?;
        let rt_now = match &self.growth {
            Some(growth) => growth.rt_now(self.sampler(&growth.measure)?, control)?,
            None => vec![1.0; draws],
        };
        let (mut answers, has_wave) = self.wave.read_off(sampler, &rt_now, control)?;
        answers.insert("growing", rt_now.iter().map(|&rt| f64::from(rt > 1.0)).collect());
        answers.insert("rt_now", rt_now);
        let totals = self.totals.iter().map(|total| total.at_horizon(self.sampler(&total.measure)?, control));
        Ok(Digest { answers, has_wave, totals: totals.collect::<Result<_>>()? })
    }

    fn sampler(&self, measure: &str) -> Result<&Sampler> {
        self.samplers.get(measure).ok_or_else(|| Error::Invalid(format!("{measure} have no sampler")))
    }
}

impl Growth {
    /// The draws of Rt, handed out so that the fastest growing path gets the highest.
    fn rt_now(&self, sampler: &Sampler, control: &Control) -> Result<Vec<f64>> {
        let growth = each_of(sampler, control, |block| sampler.weeks.weighted_logs(block, &self.weights))?;
        in_order_of(&growth, &self.present.draws(&self.normal_scores))
    }
}

impl Total {
    /// With late reports, missing rows and the reports forecast.
    fn at_horizon(&self, sampler: &Sampler, control: &Control) -> Result<Vec<f64>> {
        require([1, sampler.weeks.draws].contains(&self.revisions.len()), "each draw needs its revision")?;
        let mut totals = each_of(sampler, control, |block| sampler.to_come(block, self.rows_end))?;
        for (total, revision) in totals.iter_mut().zip(self.revisions.iter().cycle()) {
            *total = self.so_far + (*total + revision).round_ties_even();
        }
        Ok(totals)
    }
}

/// A value for each draw, from those of each block.
fn each_of(sampler: &Sampler, control: &Control, of_block: impl Fn(usize) -> Row) -> Result<Vec<f64>> {
    Ok(gather(1, sampler.weeks.draws, |block| control.check().map(|()| vec![of_block(block)]))?.values)
}

/// `rising` holds a value for each draw. The draw with the lowest of `keys` gets its first, and so on.
fn in_order_of(keys: &[f64], rising: &[f64]) -> Result<Vec<f64>> {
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
