//! A reporting triangle: what was known of each row after each delay.

use crate::error::{MAX_DAYS, Result, require};
use crate::schedule::Matrix;

/// Bounds the work of one release, so that Ctrl-C is always answered soon.
const MOST_DELAYS: usize = 1_000;
/// Sums of such values, and their squares, stay finite.
const LARGEST_VALUE: f64 = 1e18;

/// The length of a row and the size of its noise.
#[derive(Clone, Copy)]
pub struct Units {
    /// Days from one row to the next, and from one release to the next.
    pub step: f64,
    /// What one independent report adds. It is 1 for Poisson counts, and more if cases come in batches.
    pub grain: f64,
}

impl Units {
    pub fn new(step: f64, grain: f64) -> Result<Self> {
        require((1.0..=366.0).contains(&step), "the step must lie between 1 and 366 days")?;
        require((1.0 / LARGEST_VALUE..=LARGEST_VALUE).contains(&grain), "the grain must be positive and finite")?;
        Ok(Self { step, grain })
    }

    /// How many kinds of release are told apart: the weekdays if rows are daily.
    pub fn weekdays(self) -> usize {
        if self.step == 1.0 { 7 } else { 1 }
    }
}

pub fn require_shape(rows: usize, columns: usize) -> Result<()> {
    require((1..=MAX_DAYS).contains(&rows), "a triangle needs 1 to 50,000 rows")?;
    require((2..=MOST_DELAYS).contains(&columns), "a triangle needs 2 to 1,000 delays")
}

/// What was not seen counts as nothing.
pub fn or_zero(value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value }
}

pub fn require_values(values: &[f64]) -> Result<()> {
    require(!values.iter().any(|value| value.abs() > LARGEST_VALUE), "a value is too large")
}

/// Row `t` after delay `d` is as of release `t + d`. NaN marks a cell that was not seen.
pub struct Triangle {
    cells: Matrix,
    /// Earlier rows date from before reporting began, so their delays say nothing about later ones.
    pub first_typical_row: usize,
}

impl Triangle {
    pub fn new(cells: Matrix, first_typical_row: usize) -> Result<Self> {
        require_shape(cells.rows, cells.columns)?;
        require_values(&cells.values)?;
        Ok(Self { cells, first_typical_row })
    }

    pub fn rows(&self) -> usize {
        self.cells.rows
    }

    pub fn delays(&self) -> usize {
        self.cells.columns
    }

    pub fn at(&self, row: usize, delay: usize) -> f64 {
        self.cells.row(row)[delay]
    }

    /// The longest delay after which the row had been seen by this release, if it had been.
    pub fn last_seen(&self, row: usize, release: usize) -> Option<usize> {
        let reached = (release - row).min(self.delays() - 1);
        (0..=reached).rev().find(|&delay| !self.at(row, delay).is_nan())
    }
}
