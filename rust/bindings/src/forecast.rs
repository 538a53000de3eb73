//! The kernels behind a forecast's sample paths. Every table has a row for each period and a column for each draw.

use epiturn_core::control::Control;
use epiturn_core::error::{Result, table};
use epiturn_core::forecast::{copula::Copula, days::Pattern, quantiles::Distribution, random::Key};
use epiturn_core::forecast::{reports::Publishing, rows, rows::View};
use epiturn_core::schedule::Matrix;
use epiturn_core::series::WEEK;
use numpy::PyUntypedArrayMethods;
use pyo3::prelude::*;

use crate::convert::{Output, Positions, Table, Vector, checked, matrix, output, positions, values};
use crate::supervise::watched_if;

/// Beyond this many values, the work is long enough to be watched for Ctrl-C.
const MOST_VALUES_UNWATCHED: usize = 2_000_000;

/// Runs a kernel on a copy of the table.
fn run<'py>(
    table: &Table<'py>,
    kernel: impl FnOnce(Matrix, &Control) -> Result<Matrix> + Send,
) -> PyResult<Output<'py>> {
    let copy = checked(|| matrix(table))?;
    let is_long = copy.values.len() > MOST_VALUES_UNWATCHED;
    output(table.py(), watched_if(table.py(), is_long, |control| kernel(copy, control))?)
}

/// As `run`, for a kernel that costs little more than a copy would. Only a table in another order is copied.
fn read<'py>(
    table: &Table<'py>,
    kernel: impl FnOnce(&View, &Control) -> Result<Matrix> + Send,
) -> PyResult<Output<'py>> {
    let (rows, columns) = (table.shape()[0], table.shape()[1]);
    match table.as_slice() {
        Ok(values)
            if table.is_c_contiguous() && table.is_aligned() && (1..=MOST_VALUES_UNWATCHED).contains(&values.len()) =>
        {
            let view = View { values, rows, columns };
            output(table.py(), watched_if(table.py(), false, |control| kernel(&view, control))?)
        }
        _ => run(table, |copy, control| kernel(&View { values: &copy.values, rows, columns }, control)),
    }
}

#[pyfunction]
pub fn standard_normals(py: Python<'_>, key: u64, rows: usize, draws: usize) -> PyResult<Output<'_>> {
    let normals = watched_if(py, false, |_| {
        let mut values = table(rows, draws)?;
        Key(key).fill_with_normals(&mut values);
        Matrix::new(values, rows, draws)
    })?;
    output(py, normals)
}

#[pyfunction]
pub fn copula_scores<'py>(
    own: Table<'py>,
    shared: Table,
    leaning: Table,
    novelty: Vector,
    loading: Vector,
    weeks_behind: usize,
) -> PyResult<Output<'py>> {
    let (shared, leaning) = checked(|| Ok((matrix(&shared)?, matrix(&leaning)?)))?;
    let copula =
        checked(|| Ok(Copula { leaning, novelty: values(&novelty)?, loading: values(&loading)?, weeks_behind }))?;
    run(&own, |own, control| copula.scores(&own, &shared, control))
}

#[pyfunction]
pub fn values_at_scores<'py>(
    scores: Table<'py>,
    quantiles: Table,
    levels: Vector,
    now: f64,
    offset: f64,
) -> PyResult<Output<'py>> {
    let (quantiles, levels) = checked(|| Ok((matrix(&quantiles)?, values(&levels)?)))?;
    run(&scores, |scores, _| Distribution { now, offset, quantiles, levels }.values_at(&scores))
}

#[pyfunction]
pub fn split_weeks<'py>(
    weeks: Table<'py>,
    factors: [f64; WEEK],
    dispersion: f64,
    counted: bool,
    offset: f64,
    key: u64,
) -> PyResult<Output<'py>> {
    run(&weeks, |weeks, control| Pattern { factors, dispersion, counted, offset, key: Key(key) }.split(&weeks, control))
}

#[pyfunction]
pub fn hold_back<'py>(
    days: Table<'py>,
    chance: [f64; WEEK],
    lapse_chance: f64,
    first_report: usize,
    key: u64,
) -> PyResult<Output<'py>> {
    run(&days, |days, _| Publishing { chance, lapse_chance, first_report, key: Key(key) }.hold_back(days))
}

#[pyfunction]
pub fn regroup<'py>(table: Table<'py>, edges: Positions, new_edges: Positions, held: bool) -> PyResult<Output<'py>> {
    let (edges, new_edges) = checked(|| Ok((positions(&edges)?, positions(&new_edges)?)))?;
    read(&table, |table, control| rows::regroup(table, &edges, &new_edges, held, control))
}

#[pyfunction]
pub fn convolve<'py>(table: Table<'py>, weights: Vector, first: usize) -> PyResult<Output<'py>> {
    let weights = checked(|| values(&weights))?;
    read(&table, |table, control| rows::convolve(table, &weights, first, control))
}

#[pyfunction]
pub fn highest<'py>(table: Table<'py>, first: Vector, last: Vector) -> PyResult<Output<'py>> {
    let (first, last) = checked(|| Ok((values(&first)?, values(&last)?)))?;
    read(&table, |table, _| rows::highest(table, &first, &last))
}

#[pyfunction]
pub fn whole_counts<'py>(table: Table<'py>, factors: Vector) -> PyResult<Output<'py>> {
    let factors = checked(|| values(&factors))?;
    run(&table, |table, _| rows::whole_counts(table, &factors))
}
