//! Which days each observed count covers.

use crate::error::{MAX_DAYS, Result, require};

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Day {
    /// No count covers this day.
    Unobserved,
    /// A count covers this day and the next.
    Continues,
    /// The last day of a count.
    Closes,
}

#[derive(Clone, Debug)]
pub struct Spans {
    pub days: Vec<Day>,
    /// Half-open ranges of days, counted from 0.
    pub ranges: Vec<(usize, usize)>,
}

impl Spans {
    pub fn new(ranges: Vec<(usize, usize)>) -> Result<Self> {
        let mut days = Vec::new();
        for &(start, stop) in &ranges {
            require(days.len() <= start && start < stop, "spans must be in order, not empty and not overlap")?;
            require(stop <= MAX_DAYS, "a span ends too late")?;
            days.resize(start, Day::Unobserved);
            days.resize(stop - 1, Day::Continues);
            days.push(Day::Closes);
        }
        Ok(Self { days, ranges })
    }

    pub fn daily(days: usize) -> Result<Self> {
        Self::new((0..days).map(|day| (day, day + 1)).collect())
    }

    pub fn count(&self) -> usize {
        self.ranges.len()
    }
}

#[cfg(test)]
mod tests {
    use super::{Day::*, *};

    #[test]
    fn gaps_and_long_spans_are_marked() {
        let spans = Spans::new(vec![(0, 1), (2, 4)]).unwrap();
        assert_eq!(spans.days, [Closes, Unobserved, Continues, Closes]);
    }

    #[test]
    fn overlapping_spans_are_refused() {
        assert!(Spans::new(vec![(0, 2), (1, 3)]).is_err());
    }
}
