//! How Rt is expected to move, expressed as covariances of log incidence.
//!
//! By the renewal equation, log incidence is nearly log Rt plus the mean of its earlier values, weighted by the
//! generation time. That is linear, so a Gaussian prior on log Rt gives one on log incidence.

use std::cell::RefCell;
use std::rc::Rc;

use super::matrix::{Band, Dense};
use crate::widest::widest;

/// The first level, and the first growth a day, are left to the data: these standard deviations are beyond any.
const LEVEL_SD: f64 = 20.0;
const GROWTH_SD: f64 = 0.5;
/// A drift of Rt, as when immunity builds up or measures take hold, keeps its direction for about this many days.
const DRIFT_DAYS: f64 = 7.0;

/// Matrices over some days, and over `lead` days before them whose cases infect theirs.
pub struct Prior {
    pub lead: usize,
    /// The generation weight of each of the `lead` days before a day, the earliest first.
    pub transmission: Vec<f64>,
    /// Column `t` is what a lasting rise of 1 in log Rt on day `t` does to log incidence.
    pub step_effects: Dense,
    /// What a standard deviation of the first level, and of a steady growth, does to each day's log incidence.
    pub steady_effects: [Vec<f64>; 2],
    /// The covariance from daily changes of log Rt with a variance of 1: those that persist, and those that do not.
    pub drift: Dense,
    pub wander: Dense,
}

impl Prior {
    /// `weights` are the shares of transmission at each lag from 0, where there is none.
    pub fn over(days: usize, weights: &[f64]) -> Rc<Self> {
        thread_local! {
            // Regions that are analysed together mostly share one generation time and one length of stretch.
            static LAST_USED: RefCell<Option<Rc<Prior>>> = const { RefCell::new(None) };
        }
        LAST_USED.with_borrow_mut(|last_used| {
            let fits = |prior: &Rc<Prior>| {
                prior.size() == prior.lead + days && prior.transmission.iter().rev().eq(&weights[1..])
            };
            let prior = last_used.take().filter(fits).unwrap_or_else(|| Rc::new(Self::new(days, weights)));
            last_used.insert(prior).clone()
        })
    }

    fn new(days: usize, weights: &[f64]) -> Self {
        let lead = weights.len() - 1;
        let size = lead + days;
        // So many days after a rise of 1: its effect, and that of the further rises that a drift makes likely.
        let mut rise: Vec<f64> = Vec::new();
        let mut drifting: Vec<f64> = Vec::new();
        let persistence = (-1.0 / DRIFT_DAYS).exp();
        for day in 0..size {
            let passed_on: f64 = weights[1..].iter().zip(rise.iter().rev()).map(|(weight, rise)| weight * rise).sum();
            rise.push(1.0 + passed_on);
            drifting.push(rise[day] + persistence * drifting.last().unwrap_or(&0.0));
        }

        let mut step_effects = Dense::zeros(size, size);
        let latest_first: Vec<f64> = rise.iter().rev().copied().collect();
        for day in 0..size {
            step_effects[day][..=day].copy_from_slice(&latest_first[size - 1 - day..]);
        }
        let middle = (size - 1) as f64 / 2.0;
        let growth = (0..size).map(|day| GROWTH_SD * (day as f64 - middle)).collect();
        let beyond_rise: Vec<f64> = drifting.iter().zip(&rise).map(|(drifting, rise)| drifting - rise).collect();
        Self {
            lead,
            transmission: weights[1..].iter().rev().copied().collect(),
            step_effects,
            steady_effects: [vec![LEVEL_SD; size], growth],
            drift: along_diagonals(&rise, &drifting, &beyond_rise),
            wander: along_diagonals(&rise, &rise, &vec![0.0; size]),
        }
    }

    pub fn size(&self) -> usize {
        self.drift.rows
    }

    /// A row for each weighted sum of days, and a column for each of `steady_effects`.
    pub fn steady_effects_on(&self, sums: &[Band]) -> Dense {
        Dense::from_fn(sums.len(), 2, |sum, part| sums[sum].dot(&self.steady_effects[part]))
    }
}

/// The correlation of the daily changes that persist, times a value for each day.
pub fn persisting(values: &[f64]) -> Vec<f64> {
    let persistence = (-1.0 / DRIFT_DAYS).exp();
    let mut product = values.to_vec();
    let (mut from_earlier, mut from_later) = (0.0, 0.0);
    for (day, mirrored) in (0..values.len()).zip((0..values.len()).rev()) {
        product[day] += from_earlier;
        product[mirrored] += from_later;
        from_earlier = persistence * (from_earlier + values[day]);
        from_later = persistence * (from_later + values[mirrored]);
    }
    product
}

/// Two days covary as the days before them do, plus by what the change on the very first day adds.
/// That is `rise[i] * with_first[j] + with_later[i] * rise[j]`.
fn along_diagonals(rise: &[f64], with_first: &[f64], with_later: &[f64]) -> Dense {
    let size = rise.len();
    let mut covariance = Dense::zeros(size, size);
    let mut day_before = vec![0.0; size + 1];
    widest!(for day in 0..size {
        let (own_rise, own_later) = (rise[day], with_later[day]);
        let added = with_first.iter().zip(rise).map(|(first, rise)| own_rise * first + own_later * rise);
        for ((entry, before), added) in covariance[day].iter_mut().zip(&day_before).zip(added) {
            *entry = before + added;
        }
        day_before[1..].copy_from_slice(&covariance[day]);
    });
    covariance
}
