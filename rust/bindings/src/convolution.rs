//! Constructors for the survival-convolution model.

use epiturn_core::convolution::{Convolution, ConvolutionCurve, Survival};
use epiturn_core::schedule::Schedule;
use pyo3::prelude::*;

use crate::convert::{self, Table, Vector, checked, matrix, values, whole_numbers};
use crate::{curve::Curve, problem::Problem};

#[pyfunction]
pub fn convolution_problem(survival: Vector, basis: Table, spans: Table, t0: Vector) -> PyResult<Problem> {
    checked(|| {
        let survival = Survival::new(&values(&survival)?)?;
        Ok(Problem(Box::new(Convolution::new(
            survival,
            &matrix(&basis)?,
            convert::spans(&spans)?,
            whole_numbers(&t0)?,
        )?)))
    })
}

#[pyfunction]
pub fn convolution_curve(survival: Vector, basis: Table, changes: Table, steady: bool) -> PyResult<Curve> {
    checked(|| {
        let schedule = Schedule::new(matrix(&basis)?, matrix(&changes)?)?;
        Ok(Curve(Box::new(ConvolutionCurve::new(Survival::new(&values(&survival)?)?, schedule, steady)?)))
    })
}
