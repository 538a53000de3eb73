//! Laying an archive out with a row for each date and a column for each delay, and NaN where nothing was seen.

use super::archive::Archive;
use super::triangle::require_shape;
use crate::control::Control;
use crate::error::{Result, require, table};
use crate::schedule::Matrix;
use crate::series::WEEK;

/// A weekday is closed if it has under this share of the releases of the busiest.
const CLOSED_SHARE: f64 = 0.2;

/// As Python's `Grid` documents it. Row `t` after delay `d` is as of release `t + d`.
#[derive(Clone)]
pub struct Grid {
    pub step: f64,
    pub last_day: f64,
    pub cut_offs: Vec<f64>,
    pub first_release: i64,
    pub last_release: usize,
    pub columns: usize,
    pub first_typical_row: usize,
}

impl Grid {
    pub fn require_sound(&self) -> Result<()> {
        require_shape(self.rows(), self.columns)?;
        require(self.last_release < self.rows(), "the last release must lie on the grid")?;
        require(self.first_release <= self.last_release as i64, "the releases must be in order")
    }

    pub fn rows(&self) -> usize {
        self.cut_offs.len()
    }

    /// The first of a pair of settings for daily rows, and the second for longer ones.
    pub fn choose<T>(&self, (daily, other): (T, T)) -> T {
        if self.step == 1.0 { daily } else { other }
    }

    /// Each row's value at each release.
    pub fn cells_of(&self, archive: &Archive) -> Result<Matrix> {
        // By row, the number of each cell's latest revision. One spare column takes the rest.
        let mut latest: Vec<Option<usize>> = vec![None; self.rows() * (self.columns + 1)];
        for (number, revision) in archive.revisions.iter().enumerate() {
            // A day lies beyond the grid if its value was withdrawn.
            if let Some(row) = self.row_of(revision.day) {
                let delay = self.release_of(revision.known_on).saturating_sub(row);
                latest[row * (self.columns + 1) + delay.min(self.columns)] = Some(number);
            }
        }
        let before_any = if archive.from_increments { 0.0 } else { f64::NAN };
        let value_of = |number: Option<usize>| number.map_or(before_any, |number| archive.revisions[number].value);
        let is_closed = self.closed_weekdays(archive);

        let mut cells = table(self.rows(), self.columns)?;
        for (row, (cells, latest)) in cells.chunks_mut(self.columns).zip(latest.chunks(self.columns + 1)).enumerate() {
            let (mut so_far, mut has_opened) = (None, false);
            for (delay, cell) in cells.iter_mut().enumerate() {
                let release = row + delay;
                so_far = so_far.max(latest[delay]);
                has_opened |= !is_closed[release % WEEK];
                let is_seen = has_opened && (self.first_release..=self.last_release as i64).contains(&(release as i64));
                *cell = if is_seen { value_of(so_far) } else { f64::NAN };
            }
            // A row that had settled before it was first seen still shows the level.
            let last_delay = self.columns - 1;
            if row + last_delay <= self.last_release && cells.iter().all(|cell| cell.is_nan()) {
                cells[last_delay] = value_of(so_far.max(latest[self.columns]));
            }
        }
        Matrix::new(cells, self.rows(), self.columns)
    }

    /// The strata together. One that is first seen late counts as unchanged until then, not as a late report.
    pub fn total_of(&self, archives: &[Archive], control: &Control) -> Result<Matrix> {
        let mut total = table(self.rows(), self.columns)?;
        let mut is_seen = vec![false; total.len()];
        for archive in archives {
            control.check()?;
            let cells = self.cells_of(archive)?;
            for row in 0..self.rows() {
                let mut held = cells.row(row).iter().copied().find(|cell| !cell.is_nan()).unwrap_or(0.0);
                for (place, &cell) in (row * self.columns..).zip(cells.row(row)) {
                    if !cell.is_nan() {
                        (held, is_seen[place]) = (cell, true);
                    }
                    total[place] += held;
                }
            }
        }
        let seen_only = total.into_iter().zip(is_seen).map(|(sum, is_seen)| if is_seen { sum } else { f64::NAN });
        Matrix::new(seen_only.collect(), self.rows(), self.columns)
    }

    fn row_of(&self, day: i64) -> Option<usize> {
        let rows_back = ((self.last_day - day as f64) / self.step).round_ties_even();
        (0.0..self.rows() as f64).contains(&rows_back).then(|| self.rows() - 1 - rows_back as usize)
    }

    /// The first that includes what became known on a day.
    fn release_of(&self, day: i64) -> usize {
        self.cut_offs.partition_point(|&cut_off| cut_off < day as f64)
    }

    /// By release modulo 7, those of daily rows on which the source hardly ever reports.
    fn closed_weekdays(&self, archive: &Archive) -> [bool; WEEK] {
        let mut releases = [0.0; WEEK];
        if self.step == 1.0 {
            let on_grid = archive.releases.iter().filter(|&&day| day as f64 >= self.cut_offs[0]);
            on_grid.for_each(|&day| releases[self.release_of(day) % WEEK] += 1.0);
        }
        let busiest = releases.into_iter().fold(0.0, f64::max);
        releases.map(|releases| releases < CLOSED_SHARE * busiest)
    }
}
