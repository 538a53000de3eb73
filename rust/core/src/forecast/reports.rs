//! When daily counts get published: each is held back until the next day with a report.

use super::random::Key;
use crate::error::{Result, require};
use crate::schedule::Matrix;
use crate::series::WEEK;
use crate::series::schedule::LAPSE_DAYS;
use crate::widest::widest;

pub struct Publishing {
    /// The chance of a report on each of the first seven days, and so on.
    pub chance: [f64; WEEK],
    /// The chance on any day that reports stop for a while.
    pub lapse_chance: f64,
    /// The days before this one are known to have had no report.
    pub first_report: usize,
    pub key: Key,
}

impl Publishing {
    /// What is published on each of the days.
    pub fn hold_back(&self, mut days: Matrix) -> Result<Matrix> {
        let draws = days.columns;
        require(draws > 0, "there must be a draw")?;
        // A lapse must outlast the usual gap to be one.
        let usual_gap = WEEK as f64 / self.chance.iter().sum::<f64>().max(1.0);
        let chance_of_going_on = 1.0 - 1.0 / (usual_gap + LAPSE_DAYS - 1.0);

        let mut held_back = vec![0.0; draws];
        let mut chances_of_lapse = vec![self.lapse_chance; draws];
        for (day, row) in days.values.chunks_mut(draws).enumerate() {
            let chance = if day < self.first_report { 0.0 } else { self.chance[day % WEEK] };
            let (key, chance_of_starting) = (self.key.at(day), self.lapse_chance);
            let states = held_back.iter_mut().zip(&mut chances_of_lapse);
            widest!(for (draw, (value, (waiting, chance_of_lapse))) in row.iter_mut().zip(states).enumerate() {
                let bits = key.at(draw);
                let has_lapsed = bits.uniform(0) < *chance_of_lapse;
                let has_report = (bits.uniform(1) < chance) & !has_lapsed;
                let due = *waiting + *value;
                *value = if has_report { due } else { 0.0 };
                *waiting = due - *value;
                *chance_of_lapse = if has_lapsed { chance_of_going_on } else { chance_of_starting };
            });
        }
        Ok(days)
    }
}
