//! Constructors for the delay model, and its two-call form for rates that Python evaluates.

use epiturn_core::delay::{Delay, DelayCurve, Integrator, Settings, System};
use epiturn_core::error::{Result, require, require_finite};
use epiturn_core::schedule::{Matrix, Schedule};
use pyo3::prelude::*;

use crate::convert::{Output, Table, Vector, checked, matrix, output, spans, values};
use crate::{curve::Curve, problem::Problem, supervise::briefly};

#[pyfunction]
pub fn delay_problem(
    nodes: Vector,
    basis: Table,
    step: f64,
    population: f64,
    cases: Table,
    removed: Table,
    delay_bounds: (f64, f64),
) -> PyResult<Problem> {
    checked(|| {
        let system = System::new(values(&nodes)?, Schedule::unchanged(matrix(&basis)?)?, step, population)?;
        Ok(Problem(Box::new(Delay::new(system, [spans(&cases)?, spans(&removed)?], delay_bounds)?)))
    })
}

#[pyfunction]
pub fn delay_curve(
    nodes: Vector,
    basis: Table,
    changes: Table,
    step: f64,
    population: f64,
    times: Vector,
) -> PyResult<Curve> {
    checked(|| {
        let system =
            System::new(values(&nodes)?, Schedule::new(matrix(&basis)?, matrix(&changes)?)?, step, population)?;
        Ok(Curve(Box::new(DelayCurve::new(system, values(&times)?)?)))
    })
}

/// (recovery time, kinks, step, horizon)
type Mesh<'py> = (f64, Vector<'py>, f64, f64);

fn integrator((delay, kinks, step, horizon): &Mesh, population: f64) -> Result<Integrator> {
    let mut integrator = Integrator::new(Settings::new(*step, *horizon, population)?);
    integrator.lay_mesh(*delay, &mut values(kinks)?)?;
    Ok(integrator)
}

fn three_columns(rows: impl Iterator<Item = [f64; 3]>) -> Result<Matrix> {
    let values: Vec<f64> = rows.flatten().collect();
    let rows = values.len() / 3;
    Matrix::new(values, rows, 3)
}

#[pyfunction]
pub fn delay_stage_times<'py>(py: Python<'py>, mesh: Mesh) -> PyResult<Output<'py>> {
    output(py, checked(|| three_columns(integrator(&mesh, f64::INFINITY)?.stage_times()))?)
}

/// Cumulative cases, active cases and the susceptible share, given the rate at every stage time.
#[pyfunction]
pub fn delay_solve_tabulated<'py>(
    py: Python<'py>,
    mesh: Mesh,
    rates: Table,
    initial: f64,
    population: f64,
    times: Vector,
) -> PyResult<Output<'py>> {
    let (mut integrator, rates, times) =
        checked(|| Ok((integrator(&mesh, population)?, matrix(&rates)?, values(&times)?)))?;
    let horizon = mesh.3;
    let states = briefly(py, || {
        require(rates.columns == 3 && rates.rows == integrator.stage_times().count(), "each stage time needs a rate")?;
        require_finite(&rates.values, "rates")?;
        require(
            times.is_sorted() && times.iter().all(|time| (0.0..=horizon).contains(time)),
            "times must rise within the horizon",
        )?;
        let mut steps = rates.values.as_chunks::<3>().0.iter();
        integrator.integrate(initial, |_| steps.next().copied().unwrap_or_default());
        three_columns(integrator.states(&times))
    })?;
    output(py, states)
}
