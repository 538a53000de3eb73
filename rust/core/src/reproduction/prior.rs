//! How Rt is expected to move, and what its changes do to log incidence.
//!
//! By the renewal equation, log incidence is nearly log Rt plus the mean of its earlier values, weighted by the
//! generation time. That is linear, so a Gaussian prior on log Rt gives one on log incidence.

use super::matrix::{Dense, ZERO_LINE, each_of_line};
use crate::schedule::dot;
use crate::widest::widest;

/// The first level, and the first growth a day, are left to the data: these standard deviations are beyond any.
const LEVEL_SD: f64 = 20.0;
const GROWTH_SD: f64 = 0.5;
/// A drift of Rt, as when immunity builds up or measures take hold, keeps its direction for about this many days.
const DRIFT_DAYS: f64 = 7.0;
/// Effects are worked out for this many days at once, which fills the registers.
const DAYS_AT_ONCE: usize = 32;

/// A weighted sum of the log incidence on the days from `first` on.
#[derive(Clone, Copy)]
pub struct Band<'a> {
    pub first: usize,
    pub weights: &'a [f64],
}

impl Band<'_> {
    pub fn dot(&self, values: &[f64]) -> f64 {
        dot(self.weights, &values[self.first..])
    }
}

/// Over some days, and over `lead` days before them whose cases infect theirs.
pub struct Prior {
    pub lead: usize,
    pub size: usize,
    /// The generation weight of each of the `lead` days before a day, the earliest first.
    pub transmission: Vec<f64>,
    /// What a standard deviation of the first level, and of a steady growth, does to each day's log incidence.
    pub steady_effects: [Vec<f64>; 2],
    /// What a lasting rise of 1 in log Rt on the first day does to each day's, the last day first; then zeros.
    rise: Vec<f64>,
}

impl Prior {
    /// `weights` are the shares of transmission at each lag from 0, where there is none.
    pub fn over(days: usize, weights: &[f64]) -> Self {
        let lead = weights.len() - 1;
        let size = lead + days;
        let mut rise = vec![0.0; size + lead.max(DAYS_AT_ONCE)];
        for day in (0..size).rev() {
            // The nearest day is added last, so that the others need not wait for it.
            let earlier = weights[1..].iter().zip(&rise[day + 1..]).rev();
            rise[day] = earlier.fold(1.0, |sum, (weight, rise)| sum + weight * rise);
        }
        let middle = (size - 1) as f64 / 2.0;
        let growth = (0..size).map(|day| GROWTH_SD * (day as f64 - middle)).collect();
        let transmission = weights[1..].iter().rev().copied().collect();
        Self { lead, size, transmission, steady_effects: [vec![LEVEL_SD; size], growth], rise }
    }

    /// A row for each of `steady_effects`, and a column for each band.
    pub fn steady_effects_on(&self, bands: &[Band]) -> Dense {
        Dense::from_fn(2, bands.len(), |part, band| bands[band].dot(&self.steady_effects[part]))
    }

    /// Row `t` is what a lasting rise of 1 in log Rt on day `t` does to each band.
    pub fn step_effects_on(&self, bands: &[Band]) -> Dense {
        Dense::from_columns(self.size, bands.iter().map(|&band| self.step_effects(band)))
    }

    /// Each day's log incidence after these changes of log Rt.
    pub fn after(&self, mut changes: Vec<f64>) -> Vec<f64> {
        // With time reversed, what a change does to later days is what earlier changes do to a day.
        changes.reverse();
        let mut log_incidence = self.step_effects(Band { first: 0, weights: &changes });
        log_incidence.reverse();
        log_incidence
    }

    /// For a rise on each day up to the band's last.
    fn step_effects(&self, band: Band) -> Vec<f64> {
        let stop = band.first + band.weights.len();
        let mut effects = Vec::with_capacity(stop + DAYS_AT_ONCE);
        widest!(|math| for day in (0..stop).step_by(DAYS_AT_ONCE) {
            // These begin with the band's last day, and run out at the days before the rise.
            let rises = self.rise[self.size - stop + day..self.size + DAYS_AT_ONCE - 1].windows(DAYS_AT_ONCE);
            let mut sums = [0.0; DAYS_AT_ONCE];
            for (&weight, rises) in band.weights.iter().rev().zip(rises) {
                for lane in 0..DAYS_AT_ONCE {
                    sums[lane] = math.mul_add(weight, rises[lane], sums[lane]);
                }
            }
            effects.extend(sums);
        });
        effects.truncate(stop);
        effects
    }
}

fn persistence() -> f64 {
    (-1.0 / DRIFT_DAYS).exp()
}

/// From the effects of each day's change to those of the independent shocks that make the changes drift.
pub fn drift_effects(mut effects: Dense) -> Dense {
    let persistence = persistence();
    let new_part = (1.0 - persistence * persistence).sqrt();
    widest!(|math| for panel in 0..effects.panels() {
        let days = effects.in_use[panel].end;
        let mut lasting = ZERO_LINE;
        for (day, line) in effects.panel_mut(panel)[..days].iter_mut().enumerate().rev() {
            lasting = each_of_line!(|lane| math.mul_add(persistence, lasting.0[lane], line.0[lane]));
            // The first day's shock also stands for all before it.
            let size = if day == 0 { 1.0 } else { new_part };
            *line = each_of_line!(|lane| size * lasting.0[lane]);
        }
    });
    effects
}

/// The correlation of the daily changes that persist, times a value for each day.
pub fn persisting(values: &[f64]) -> Vec<f64> {
    let persistence = persistence();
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
