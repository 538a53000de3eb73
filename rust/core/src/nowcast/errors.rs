//! The errors that the nowcast would have made at earlier releases, judged by what has been reported since.

use std::ops::Range;

use super::grid::Grid;
use super::past::PAST_FIELDS;

/// How many releases are nowcast again, for daily rows and longer ones, and the half-life of their errors' weight.
const RELEASES: (usize, usize) = (70, 40);
const HALF_LIFE_SHARE: f64 = 0.85;
/// Even where nothing is expected, a change of this many squared grains is no surprise.
const LEAST_NOISE: f64 = 1e-3;
const TINY: f64 = 1e-300;

/// The latest release, and those before it whose errors are measured.
pub fn releases_to_repeat(grid: &Grid) -> usize {
    grid.rows().min(1 + grid.choose(RELEASES))
}

/// Of one past release and lag, for what has been reported since. It is all zeros if there is no error to measure.
#[derive(Clone, Copy, Default)]
pub struct Cell {
    pub error: f64,
    /// Rises plus falls, as they were expected.
    pub flow: f64,
    /// The model's standard deviation of the error that is shared, and the two parts of its own variance.
    pub shared_sd: f64,
    pub own_variance: f64,
    pub noise_variance: f64,
    /// How much of all that was to come should have come by now.
    pub share_due: f64,
    pub recency: f64,
}

pub fn sum(cells: &[Cell], part: impl Fn(&Cell) -> f64) -> f64 {
    cells.iter().map(part).sum()
}

/// By past release, the latest first, and lag.
pub struct Errors(Vec<Vec<Cell>>);

impl Errors {
    /// `lines` are those of `past_nowcasts`, which may leave out the earliest releases.
    pub fn of(lines: &[[f64; PAST_FIELDS]], grid: &Grid, grain: f64) -> Self {
        let half_life = HALF_LIFE_SHARE * grid.choose(RELEASES) as f64;
        let mut releases = vec![vec![Cell::default(); grid.columns]; releases_to_repeat(grid) - 1];
        for (age, (cells, lines)) in (1..).zip(releases.iter_mut().zip(lines.chunks(grid.columns).skip(1))) {
            let recency = 0.5f64.powf(age as f64 / half_life);
            let typical_lags = (grid.rows() - age).saturating_sub(grid.first_typical_row);
            for (cell, &line) in cells.iter_mut().zip(lines).take(typical_lags) {
                let [_, _, rises, falls, shared_variance, own_variance, rises_due, falls_due, change] = line;
                let flow = rises_due + falls_due;
                if !change.is_nan() {
                    *cell = Cell {
                        error: change - (rises_due - falls_due),
                        flow,
                        shared_sd: flow * shared_variance.sqrt(),
                        own_variance: flow * flow * own_variance,
                        noise_variance: grain * (flow + LEAST_NOISE * grain),
                        share_due: (flow / (rises + falls + TINY)).min(1.0),
                        recency,
                    };
                }
            }
        }
        Self(releases)
    }

    /// Those of some lags, release by release.
    pub fn band(&self, lags: Range<usize>) -> impl Iterator<Item = &[Cell]> {
        self.0.iter().map(move |cells| &cells[lags.clone()])
    }
}
