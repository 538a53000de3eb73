//! The highest points of a block's curves, and the day on which they end. Infinity stands for "past the horizon".

use super::block::{BLOCK, Row, each, each_draw};
use super::wave::Curves;
use crate::elementary::larger;
use crate::widest::widest;

/// What the days that all draws share contribute, worked out once for all blocks.
pub struct Past {
    /// For each day: the first of the highest from it on.
    highest_from: Vec<usize>,
}

impl Past {
    pub fn of(shared: &[f64]) -> Self {
        let mut highest_from: Vec<usize> = (0..shared.len()).collect();
        for day in (1..shared.len()).rev() {
            if shared[highest_from[day]] > shared[day - 1] {
                highest_from[day - 1] = highest_from[day];
            }
        }
        Self { highest_from }
    }
}

pub struct Peak {
    pub day: Row,
    pub height: Row,
}

impl Curves<'_> {
    /// Each curve's highest point from the day `first` on, or its last day if that comes sooner.
    pub fn peak(&self, past: &Past, first: &Row) -> Peak {
        let first = first.map(|day| day.min(self.last_day()));
        let mut peak = Peak { day: [0.0; BLOCK], height: [f64::NEG_INFINITY; BLOCK] };
        for (lane, &day) in first.iter().enumerate() {
            if let Some(&highest) = past.highest_from.get(day as usize) {
                (peak.day[lane], peak.height[lane]) = (highest as f64, self.shared[highest]);
            }
        }
        widest!({
            let Peak { day: mut days, mut height } = peak;
            for (day, row) in self.own_days() {
                // Written as maxima, this is vectorised without a branch.
                for lane in 0..BLOCK {
                    let candidate = row[lane] - if day < first[lane] { f64::MAX } else { 0.0 };
                    days[lane] = larger(days[lane], if candidate > height[lane] { day } else { 0.0 });
                    height[lane] = larger(candidate, height[lane]);
                }
            }
            Peak { day: days, height }
        })
    }

    /// A peak on the last day is still rising, and so lies past the horizon.
    pub fn censored(&self, days: &Row) -> Row {
        days.map(|day| if day == self.last_day() { f64::INFINITY } else { day })
    }

    /// Within the last so many days, which must all be drawn.
    pub fn highest_of_last(&self, days: usize) -> Row {
        widest!({
            let mut highest = [f64::NEG_INFINITY; BLOCK];
            for row in &self.own[self.own.len() - days..] {
                highest = each!(|lane| larger(row[lane], highest[lane]));
            }
            highest
        })
    }

    /// The first day from which each curve stays below `level`.
    pub fn stays_below_from(&self, level: f64) -> Row {
        if self.own.last().is_some_and(|row| row.iter().all(|&value| value >= level)) {
            return [f64::INFINITY; BLOCK];
        }
        let after_shared = self.shared.iter().rposition(|&value| value >= level).map_or(0, |day| day + 1);
        let first = widest!({
            let mut first = [after_shared as f64; BLOCK];
            for (day, row) in self.own_days() {
                for lane in 0..BLOCK {
                    first[lane] = larger(first[lane], if row[lane] < level { 0.0 } else { day + 1.0 });
                }
            }
            first
        });
        each!(|lane| if first[lane] > self.last_day() { f64::INFINITY } else { first[lane] })
    }

    /// The first of the last so many days on which each curve is above `level`.
    pub fn first_above(&self, level: f64, days: usize) -> Row {
        let rows = self.last_rows(days);
        let first_day = self.last_day() + 1.0 - rows.len() as f64;
        each_draw(|lane| {
            rows.iter().position(|row| row[lane] > level).map_or(f64::INFINITY, |day| first_day + day as f64)
        })
    }

    fn last_day(&self) -> f64 {
        (self.shared.len() + self.own.len() - 1) as f64
    }

    #[inline(always)]
    fn own_days(&self) -> impl Iterator<Item = (f64, &Row)> {
        self.own.iter().enumerate().map(|(day, row)| ((self.shared.len() + day) as f64, row))
    }
}
