//! One measure of one region, ready to be drawn. Days count from the first one drawn.

use super::block::Row;
use super::days::{Days, Pattern};
use super::reports::Publishing;
use super::weeks::Weeks;

#[derive(Clone)]
pub struct Sampler {
    pub weeks: Weeks,
    pub pattern: Option<Pattern>,
    pub publishing: Publishing,
}

impl Sampler {
    pub fn days_drawn(&self) -> usize {
        self.publishing.forecast.end
    }

    /// The days forecast, which are the last of those drawn.
    pub fn horizon(&self) -> usize {
        self.publishing.forecast.len()
    }

    /// How many values its days have in all.
    pub fn size(&self) -> usize {
        self.weeks.draws.saturating_mul(self.days_drawn())
    }

    /// The smooth curve.
    pub fn expected(&self, block: usize) -> Vec<Row> {
        self.weeks.smooth_days(block, 0..self.days_drawn())
    }

    pub fn days(&self, block: usize) -> Days<'_> {
        Days::new(&self.weeks, self.pattern.as_ref(), block)
    }

    /// All that is published on the days forecast, and the days from `rows_end` on that never will be.
    pub fn to_come(&self, block: usize, rows_end: usize) -> Row {
        self.publishing.to_come(&mut self.days(block), block, rows_end)
    }
}
