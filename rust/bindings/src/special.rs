//! Distribution functions, of each value in a row.

use epiturn_core::error::require;
use epiturn_core::special;
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::convert::{Column, Vector, checked, values};
use crate::supervise::briefly;

/// The series for a gamma distribution takes ever longer beyond this, and loses digits.
const LARGEST_SHAPE: f64 = 1e6;

#[pyfunction]
pub fn normal_cdf<'py>(py: Python<'py>, scores: Vector) -> PyResult<Column<'py>> {
    of_each(py, &scores, special::normal_cdf)
}

/// For a scale of 1.
#[pyfunction]
pub fn gamma_cdf<'py>(py: Python<'py>, shape: f64, values: Vector) -> PyResult<Column<'py>> {
    checked(|| require(shape > 0.0 && shape <= LARGEST_SHAPE, "the shape must be above 0, and at most a million"))?;
    of_each(py, &values, |value| special::gamma_cdf(shape, value))
}

fn of_each<'py>(py: Python<'py>, row: &Vector, function: impl Fn(f64) -> f64 + Send) -> PyResult<Column<'py>> {
    let row = checked(|| values(row))?;
    Ok(briefly(py, move || Ok(row.into_iter().map(function).collect::<Vec<_>>()))?.into_pyarray(py))
}
