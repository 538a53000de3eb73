//! Constructors for the time-varying growth model.

use epiturn_core::error::Result;
use epiturn_core::growth::{Growth, GrowthCurve};
use epiturn_core::schedule::Schedule;
use pyo3::prelude::*;

use crate::convert::{self, Table, Vector, checked, matrix, whole_numbers};
use crate::{curve::Curve, problem::Problem};

#[pyfunction]
pub fn growth_problem(infectious_days: usize, basis: Table, spans: Vec<Table>, covariates: Table) -> PyResult<Problem> {
    checked(|| {
        let spans = spans.iter().map(convert::spans).collect::<Result<_>>()?;
        Ok(Problem(Box::new(Growth::new(infectious_days, matrix(&basis)?, spans, matrix(&covariates)?)?)))
    })
}

#[pyfunction]
pub fn growth_curve(
    infectious_days: Vector,
    basis: Table,
    changes: Table,
    covariates: Table,
    by_region: bool,
) -> PyResult<Curve> {
    checked(|| {
        let schedule = Schedule::new(matrix(&basis)?, matrix(&changes)?)?;
        Ok(Curve(Box::new(GrowthCurve::new(
            schedule,
            whole_numbers(&infectious_days)?,
            matrix(&covariates)?,
            by_region,
        )?)))
    })
}
