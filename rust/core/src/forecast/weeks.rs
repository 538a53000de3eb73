//! From scores to the weeks drawn, and to the smooth daily curve beneath them.

use std::sync::OnceLock;

use super::block::{BLOCK, Row, block_of, each, weighted_sum};
use super::scores::Scores;
use crate::elementary::{exp, larger, ln, smaller};
use crate::error::{Result, require};
use crate::schedule::Matrix;
use crate::series::WEEK;
use crate::widest::{Arithmetic, widest};

/// Ten times what a forecast may ask for.
const MOST_DRAWS: usize = 1_000_000;
/// Floats hold whole numbers exactly up to a little above this.
const LARGEST_COUNT: f64 = 1e15;
/// However wild the inputs, a week is not drawn beyond this many e-folds above the last.
const LARGEST_CHANGE: f64 = 9.0;
/// At this weekly count, counting noise is about as large as a real change from one week to the next.
const NOISY_COUNT: f64 = 20.0;

/// The learned distribution of ln(1 + value / offset) in each week.
#[derive(Clone)]
pub struct Outlook {
    /// That log in the last week reported.
    pub now: f64,
    pub offset: f64,
    /// Of its change, by week and level. Past the last week, that one's hold.
    pub quantiles: Matrix,
    /// The normal score of each level.
    pub levels: Vec<f64>,
}

/// What the values are.
#[derive(Clone, Copy)]
pub struct Scale {
    pub counted: bool,
    /// A share or a level, whose week is the mean of its days.
    pub held: bool,
    /// The most that counts can add up to, or that any other value can be.
    pub limit: f64,
}

#[derive(Clone)]
pub struct Weeks {
    pub scores: Scores,
    pub scale: Scale,
    pub draws: usize,
    outlook: Outlook,
    /// The last two weeks reported, with a column for each draw or one for all.
    known: Matrix,
    /// What the nowcast adds to the log of every week ahead, likewise.
    shift: Vec<f64>,
    /// For each day drawn, the weights of the weekly logs that give the smooth curve.
    smoothing: Matrix,
    /// Each block's weeks and smooth logs, once they are drawn, since every answer starts from them.
    drawn: Vec<OnceLock<Vec<Row>>>,
    logs: Vec<OnceLock<Vec<Row>>>,
}

impl Weeks {
    pub fn new(
        scores: Scores,
        outlook: Outlook,
        scale: Scale,
        known: Matrix,
        smoothing: Matrix,
        draws: usize,
    ) -> Result<Self> {
        let weeks = scores.weeks();
        let levels = outlook.levels.len();
        require(outlook.quantiles.rows > 0 && outlook.quantiles.columns == levels && levels > 1, "too few quantiles")?;
        require((1..=MOST_DRAWS).contains(&draws), "there are too few or too many draws")?;
        require(known.rows == 2 && [1, draws].contains(&known.columns), "two weeks must be known in each draw")?;
        require((smoothing.rows, smoothing.columns) == (WEEK * weeks, weeks + 1), "the smoothing has the wrong size")?;
        let shift = shift_by_nowcast(known.row(1), outlook.offset, scale.counted);
        let scale = Scale { limit: if scale.counted { scale.limit.min(LARGEST_COUNT) } else { scale.limit }, ..scale };
        let blocks = vec![OnceLock::new(); draws.div_ceil(BLOCK)];
        Ok(Self { scores, scale, draws, outlook, known, shift, smoothing, drawn: blocks.clone(), logs: blocks })
    }

    pub fn count(&self) -> usize {
        self.scores.weeks()
    }

    pub fn offset(&self) -> f64 {
        self.outlook.offset
    }

    /// Weekly totals, or weekly means of a share or level, with their noise.
    pub fn block(&self, block: usize) -> &[Row] {
        self.drawn[block].get_or_init(|| self.draw(block))
    }

    /// The logs that the smooth curve runs through, by week from the last one reported.
    pub fn smooth_logs(&self, block: usize) -> &[Row] {
        self.logs[block].get_or_init(|| self.smooth(block))
    }

    fn draw(&self, block: usize) -> Vec<Row> {
        let Outlook { now, offset, .. } = self.outlook;
        let shift = block_of(&self.shift, block);
        let mut room = [self.scale.limit; BLOCK];
        let mut weeks = self.scores.block(block);
        widest!(|math| for (week, row) in weeks.iter_mut().enumerate() {
            let changes = self.outlook.changes(math, week, row);
            *row = each!(|lane| offset * larger(exp(math, now + changes[lane] + shift[lane]) - 1.0, 0.0));
            *row = each!(|lane| smaller(row[lane], room[lane]));
            if self.scale.counted {
                *row = each!(|lane| row[lane].round_ties_even());
                room = each!(|lane| room[lane] - row[lane]);
            }
        });
        weeks
    }

    fn smooth(&self, block: usize) -> Vec<Row> {
        let offset = self.outlook.offset;
        let known = [block_of(self.known.row(0), block), block_of(self.known.row(1), block)];
        let all = [&known, self.block(block)].concat();
        let mut logs = all[1..].to_vec();
        widest!(|math| for (week, row) in logs.iter_mut().enumerate() {
            if self.scale.counted {
                // Small counts are drawn towards the mean of their neighbours. Large ones stay.
                let (before, after) = (&all[week], &all[(week + 2).min(all.len() - 1)]);
                let nearby = each!(|lane| (before[lane] + row[lane] + after[lane]) * (1.0 / 3.0));
                *row = each!(|lane| row[lane] + noise_share(nearby[lane]) * (nearby[lane] - row[lane]));
            }
            *row = each!(|lane| ln(math, 1.0 + row[lane] / offset));
        });
        logs
    }

    /// The sum of those logs, each times its weight.
    pub fn weighted_logs(&self, block: usize, weights: &[f64]) -> Row {
        let logs = self.smooth_logs(block);
        widest!(|math| weighted_sum(math, 0.0, weights, logs))
    }

    /// The smooth curve on some of the days drawn.
    pub fn smooth_days(&self, block: usize, days: std::ops::Range<usize>) -> Vec<Row> {
        let logs = self.smooth_logs(block);
        let unit = if self.scale.held { self.outlook.offset } else { self.outlook.offset / WEEK as f64 };
        let mut curve = Vec::with_capacity(days.len());
        widest!(|math| for day in days {
            let log = weighted_sum(math, 0.0, self.smoothing.row(day), logs);
            curve.push(each!(|lane| smaller(unit * larger(exp(math, log[lane]) - 1.0, 0.0), self.scale.limit)));
        });
        curve
    }
}

impl Outlook {
    /// The change in the log at each score: straight between the learned levels, and on beyond the outer ones.
    #[inline(always)]
    fn changes(&self, math: Arithmetic, week: usize, scores: &Row) -> Row {
        let quantiles = self.quantiles.row(week.min(self.quantiles.rows - 1));
        let levels = &self.levels;
        let slope = |piece: usize| (quantiles[piece + 1] - quantiles[piece]) / (levels[piece + 1] - levels[piece]);
        let (first_slope, first_quantile, first_level) = (slope(0), quantiles[0], levels[0]);
        let mut changes = each!(|lane| first_quantile + first_slope * (scores[lane] - first_level));
        for piece in 1..levels.len() - 1 {
            let (bend, level) = (slope(piece) - slope(piece - 1), levels[piece]);
            changes = each!(|lane| math.mul_add(bend, larger(scores[lane] - level, 0.0), changes[lane]));
        }
        each!(|lane| smaller(changes[lane], LARGEST_CHANGE))
    }
}

/// How much of the change from one week to the next is counting noise.
#[inline(always)]
fn noise_share(weekly_count: f64) -> f64 {
    NOISY_COUNT / (NOISY_COUNT + weekly_count)
}

/// Where a draw's last week turns out higher than the median, so does its future.
fn shift_by_nowcast(last_week: &[f64], offset: f64, counted: bool) -> Vec<f64> {
    let logs: Vec<f64> = last_week.iter().map(|value| (value / offset).ln_1p()).collect();
    let median = crate::series::median(logs.iter().copied());
    // The late part of a small count is mostly chance, which says nothing of the weeks to come.
    let signal = if counted { 1.0 - noise_share(crate::series::mean(last_week)) } else { 1.0 };
    logs.iter().map(|log| signal * (log - median)).collect()
}
