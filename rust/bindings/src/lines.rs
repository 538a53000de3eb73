//! The constructor for straight lines.

use epiturn_core::{error::Result, lines::Lines};
use pyo3::prelude::*;

use crate::convert::{Vector, checked, values};
use crate::problem::Problem;

#[pyfunction]
pub fn lines_problem(times: Vec<Vector>) -> PyResult<Problem> {
    checked(|| Ok(Problem(Box::new(Lines::new(times.iter().map(values).collect::<Result<_>>()?)?))))
}
