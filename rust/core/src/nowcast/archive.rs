//! What was known when, and taking one-off backfills out of that.
//!
//! When a source changes its definition or its denominators, one release rewrites all of history; when it mends a
//! mistake, one value collapses. Neither says what the next release will do, but a chain ladder would expect a share
//! of it every week.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::{Result, require};
use crate::series::counts::LAST_DAY;

/// Sums and differences of such days cannot overflow.
const LARGEST_DAY: i64 = 1 << 53;
/// A release backfills if it moves half of the values that are between these ages, in days, by more than 2%.
const YOUNGEST: i64 = 56;
const OLDEST: i64 = 240;
const LEAST_CHANGE: f64 = 0.02;
const LEAST_SHARE_MOVED: f64 = 0.5;
const FEWEST_MOVED: usize = 4;
/// A value that falls to under this share of itself was a mistake, if it was a count of at least this many.
const SHARE_LEFT_BY_MISTAKE: f64 = 0.7;
const LEAST_MISTAKEN_COUNT: f64 = 30.0;
/// A source that backfills in this many releases, and in more than this share of them, does so by habit.
const FEWEST_FOR_HABIT: usize = 3;
const MOST_SHARE_OF_RELEASES: f64 = 0.25;

/// The value for `day` became `value` on `known_on`. NaN withdraws one.
#[derive(Clone, Copy)]
pub struct Revision {
    pub day: i64,
    pub known_on: i64,
    pub value: f64,
}

pub struct Archive {
    /// In the order in which they became known.
    pub revisions: Vec<Revision>,
    /// The days on which the source published anything.
    pub releases: Vec<i64>,
    /// Whether a day's value is 0 until its first revision, and not unknown.
    pub from_increments: bool,
    first_day: i64,
    days: usize,
}

impl Archive {
    pub fn new(revisions: Vec<Revision>, releases: Vec<i64>, from_increments: bool) -> Result<Self> {
        let mut all_days = revisions.iter().flat_map(|one| [one.day, one.known_on]).chain(releases.iter().copied());
        require(all_days.all(|day| (-LARGEST_DAY..=LARGEST_DAY).contains(&day)), "a day is out of range")?;
        let first_day = revisions.iter().map(|one| one.day).min().unwrap_or(0);
        let days = revisions.iter().map(|one| one.day + 1 - first_day).max().unwrap_or(0);
        require(days <= LAST_DAY, "an archive has too many days")?;
        Ok(Self { revisions, releases, from_increments, first_day, days: days as usize })
    }

    /// The value that each revision replaced; NaN for a day's first.
    pub fn previous_values(&self) -> Vec<f64> {
        let mut latest = vec![f64::NAN; self.days];
        self.revisions.iter().map(|one| std::mem::replace(&mut latest[self.place(one)], one.value)).collect()
    }

    /// As if each backfilled value had been published on its new footing from the start.
    pub fn values_without_backfills(&self, are_counts: bool) -> Vec<f64> {
        let previous = self.previous_values();
        let mut backfilling = self.rewriting_history(&previous);
        for (revision, &previous) in self.revisions.iter().zip(&previous) {
            if revision.value < SHARE_LEFT_BY_MISTAKE * previous && (!are_counts || previous >= LEAST_MISTAKEN_COUNT) {
                backfilling.insert(revision.known_on);
            }
        }
        let is_often = backfilling.len() as f64 > MOST_SHARE_OF_RELEASES * self.releases.len() as f64;
        if backfilling.len() >= FEWEST_FOR_HABIT && is_often {
            backfilling.clear();
        }

        let mut values = vec![0.0; previous.len()];
        let mut factors = vec![1.0; self.days];
        for (number, revision) in self.revisions.iter().enumerate().rev() {
            let factor = &mut factors[self.place(revision)];
            values[number] = *factor * revision.value;
            if previous[number] > 0.0 && !revision.value.is_nan() && backfilling.contains(&revision.known_on) {
                *factor *= revision.value / previous[number];
            }
        }
        values
    }

    /// The releases that move many old values.
    fn rewriting_history(&self, previous: &[f64]) -> BTreeSet<i64> {
        let mut moved: BTreeMap<i64, usize> = BTreeMap::new();
        let mut has_value = vec![false; self.days];
        for (revision, previous) in self.revisions.iter().zip(previous) {
            has_value[self.place(revision)] = true;
            let is_of_age = (YOUNGEST + 1..=OLDEST).contains(&(revision.known_on - revision.day));
            if is_of_age && (revision.value - previous).abs() > LEAST_CHANGE * previous.abs() {
                *moved.entry(revision.known_on).or_default() += 1;
            }
        }
        moved.retain(|release, moved| {
            let place = |age: i64| (release - age - self.first_day).clamp(0, self.days as i64) as usize;
            let of_that_age = has_value[place(OLDEST)..place(YOUNGEST)].iter().filter(|&&has| has).count();
            *moved >= FEWEST_MOVED && *moved as f64 >= LEAST_SHARE_MOVED * of_that_age as f64
        });
        moved.into_keys().collect()
    }

    fn place(&self, revision: &Revision) -> usize {
        (revision.day - self.first_day) as usize
    }
}
