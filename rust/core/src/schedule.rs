//! A rate over time that is linear in a model's parameters, with a scenario laid over it.

use crate::error::{MAX_DAYS, Result, require, require_finite};

/// A matrix in row order.
#[derive(Clone, Debug)]
pub struct Matrix<Values = Vec<f64>> {
    pub values: Values,
    pub rows: usize,
    pub columns: usize,
}

impl Matrix {
    pub fn new(values: Vec<f64>, rows: usize, columns: usize) -> Result<Self> {
        require(rows.checked_mul(columns) == Some(values.len()), "a matrix has the wrong size")?;
        Ok(Self { values, rows, columns })
    }

    #[inline(always)]
    pub fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.columns..][..self.columns]
    }

    /// Checks a basis: a row for each time, a column for each coefficient.
    pub fn require_basis(&self, least_rows: usize, most_columns: usize) -> Result<()> {
        require((least_rows.max(1)..=MAX_DAYS).contains(&self.rows), "the basis has too few or too many rows")?;
        require((1..=most_columns).contains(&self.columns), "the basis has too few or too many columns")?;
        require_finite(&self.values, "the basis")
    }
}

#[inline(always)]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// The most coefficients a rate can have.
pub const MAX_COEFFICIENTS: usize = 15;

pub struct Schedule {
    pub basis: Matrix,
    /// Per row: an offset, then a set rate and a set Rt (NaN where the scenario sets none).
    changes: Matrix,
}

impl Schedule {
    pub fn new(basis: Matrix, changes: Matrix) -> Result<Self> {
        basis.require_basis(1, MAX_COEFFICIENTS)?;
        require(changes.rows == basis.rows && changes.columns == 3, "changes need three columns and the basis's rows")?;
        Ok(Self { basis, changes })
    }

    pub fn unchanged(basis: Matrix) -> Result<Self> {
        let changes = Matrix::new([0.0, f64::NAN, f64::NAN].repeat(basis.rows), basis.rows, 3)?;
        Self::new(basis, changes)
    }

    #[inline]
    pub fn trend(&self, row: usize, coefficients: &[f64]) -> f64 {
        dot(self.basis.row(row), coefficients) + self.changes.row(row)[0]
    }

    /// The rate that the scenario sets, if any.
    #[inline]
    pub fn set_rate(&self, row: usize) -> Option<f64> {
        Some(self.changes.row(row)[1]).filter(|rate| !rate.is_nan())
    }

    /// The Rt that the scenario sets, if any.
    #[inline]
    pub fn set_rt(&self, row: usize) -> Option<f64> {
        Some(self.changes.row(row)[2]).filter(|rt| !rt.is_nan())
    }

    /// The trend, added to whatever the scenario sets. One unit of rate gives an Rt of `duration`.
    #[inline]
    pub fn rate(&self, row: usize, coefficients: &[f64], duration: f64) -> f64 {
        let set = self.set_rate(row).or_else(|| self.set_rt(row).map(|rt| rt / duration));
        set.unwrap_or(0.0) + self.trend(row, coefficients)
    }
}
