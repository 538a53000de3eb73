//! How a drawn week falls on its days: by the smooth curve, the weekday pattern and the noise from day to day.

use rand::{Rng, RngExt};
use rand_distr::{Binomial, Distribution, Gamma};

use super::block::{BLOCK, Row, each};
use super::random::Key;
use super::weeks::Weeks;
use crate::series::WEEK;

/// Below this, days differ by counting noise alone.
const NEGLIGIBLE_DISPERSION: f64 = 1e-3;
/// Keeps the days of a week in which nothing is expected from having no shares at all.
const LEAST_WEIGHT: f64 = 1e-9;
/// Up to this many cases, choosing a day for each is quicker than six binomials.
const MOST_CASES_PLACED: f64 = 150.0;

#[derive(Clone)]
pub struct Pattern {
    /// For the days of a week drawn, in their order.
    factors: [f64; WEEK],
    noise: Option<Gamma<f64>>,
    key: Key,
}

impl Pattern {
    pub fn new(factors: [f64; WEEK], dispersion: f64, key: Key) -> Self {
        let noise = Gamma::new(1.0 / dispersion, dispersion).ok().filter(|_| dispersion > NEGLIGIBLE_DISPERSION);
        Self { factors, noise, key }
    }
}

/// The days of one block of draws. A week is split only when one of its days is asked for.
pub struct Days<'a> {
    source: &'a Weeks,
    /// Without one, the days of a week are level.
    pattern: Option<&'a Pattern>,
    block: usize,
    weeks: &'a [Row],
    /// The sum of the weeks before each, and of all.
    weeks_before: Vec<Row>,
    /// By week, once it is needed.
    smooth: Vec<Vec<Row>>,
    /// Each draw's latest split, with the week that it is of.
    splits: [(Option<usize>, [f64; WEEK]); BLOCK],
}

impl<'a> Days<'a> {
    pub fn new(source: &'a Weeks, pattern: Option<&'a Pattern>, block: usize) -> Self {
        let weeks = source.block(block);
        let mut weeks_before = Vec::with_capacity(weeks.len() + 1);
        weeks_before.push([0.0; BLOCK]);
        for (week, row) in weeks.iter().enumerate() {
            weeks_before.push(each!(|lane| weeks_before[week][lane] + row[lane]));
        }
        let smooth = vec![Vec::new(); weeks.len()];
        let splits = [(None, [0.0; WEEK]); BLOCK];
        Self { source, pattern, block, weeks, weeks_before, smooth, splits }
    }

    /// One draw's value on a day.
    pub fn on(&mut self, lane: usize, day: usize) -> f64 {
        self.of_week(lane, day / WEEK)[day % WEEK]
    }

    /// One draw's sum over the days before `stop`, for values that add up.
    #[inline]
    pub fn before(&mut self, lane: usize, stop: usize) -> f64 {
        let (week, days_into_it) = (stop / WEEK, stop % WEEK);
        let whole_weeks = self.weeks_before[week][lane];
        if days_into_it == 0 {
            return whole_weeks;
        }
        whole_weeks + self.of_week(lane, week)[..days_into_it].iter().sum::<f64>()
    }

    fn of_week(&mut self, lane: usize, week: usize) -> &[f64; WEEK] {
        if self.splits[lane].0 != Some(week) {
            self.splits[lane] = (Some(week), self.split(lane, week));
        }
        &self.splits[lane].1
    }

    fn split(&mut self, lane: usize, week: usize) -> [f64; WEEK] {
        let scale = self.source.scale;
        let value = self.weeks[week][lane];
        let Some(pattern) = self.pattern.filter(|_| value > 0.0) else {
            return [if scale.held { value } else { value / WEEK as f64 }; WEEK];
        };
        if self.smooth[week].is_empty() {
            self.smooth[week] = self.source.smooth_days(self.block, WEEK * week..WEEK * (week + 1));
        }

        let mut generator = pattern.key.at((self.block * BLOCK + lane) as u64).at(week as u64).generator();
        let weights: [f64; WEEK] = std::array::from_fn(|day| {
            let noise = pattern.noise.map_or(1.0, |noise| noise.sample(&mut generator));
            (self.smooth[week][day][lane] + LEAST_WEIGHT * self.source.offset()) * pattern.factors[day] * noise
        });
        if scale.counted {
            return multinomial(value, &weights, &mut generator);
        }
        let sum = if scale.held { WEEK as f64 * value } else { value };
        let all_weights: f64 = weights.iter().sum();
        weights.map(|weight| (sum * weight / all_weights).min(scale.limit))
    }
}

fn multinomial(cases: f64, weights: &[f64; WEEK], generator: &mut impl Rng) -> [f64; WEEK] {
    // The weight of each day and those after it.
    let mut remaining = *weights;
    for day in (0..WEEK - 1).rev() {
        remaining[day] += remaining[day + 1];
    }
    // The cases on each day or after it.
    let mut later = [0; WEEK + 1];
    later[0] = cases as u64;
    if cases <= MOST_CASES_PLACED {
        for _ in 0..later[0] {
            let point = generator.random::<f64>() * remaining[0];
            for day in 1..WEEK {
                later[day] += u64::from(point < remaining[day]);
            }
        }
    } else {
        for day in 1..WEEK {
            let passed_on = Binomial::new(later[day - 1], remaining[day] / remaining[day - 1]);
            later[day] = passed_on.map_or(0, |passed_on| passed_on.sample(generator));
        }
    }
    std::array::from_fn(|day| (later[day] - later[day + 1]) as f64)
}
