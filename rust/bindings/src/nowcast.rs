//! The nowcast's kernels.

use epiturn_core::error::require;
use epiturn_core::nowcast::level::Row;
use epiturn_core::nowcast::triangle::Units;
use epiturn_core::nowcast::{draws, past};
use pyo3::prelude::*;

use crate::convert::{Output, Table, checked, matrix, output};
use crate::supervise::{supervise, watched_if};

/// Beyond this many values drawn, the work is long enough to be watched for Ctrl-C.
const MOST_VALUES_UNWATCHED: usize = 100_000;

/// `rows` are the oldest first, each with what is known, its log factor and that factor's relative error.
#[pyfunction]
pub fn nowcast_given_delay<'py>(py: Python<'py>, rows: Table, step: f64, grain: f64) -> PyResult<Output<'py>> {
    let rows = checked(|| matrix(&rows))?;
    let lines = supervise(py, 1, None, |_| {
        require(rows.columns == 3, "rows need three columns")?;
        let row = |line: &[f64]| Row { known: line[0], log_factor: line[1], delay_error: line[2] };
        past::with_given_delay(&rows.values.chunks(3).map(row).collect::<Vec<_>>(), Units::new(step, grain)?)
    })?;
    output(py, lines)
}

/// `correlations` are between rows and between strata; `seeds` are the common one and the stratum's own.
#[pyfunction]
pub fn nowcast_draws<'py>(
    py: Python<'py>,
    rows: Table,
    grain: f64,
    whole: bool,
    correlations: (f64, f64),
    seeds: (u64, u64),
    count: usize,
) -> PyResult<Output<'py>> {
    let (row_correlation, stratum_correlation) = correlations;
    let (seed, own_seed) = seeds;
    let rows = checked(|| matrix(&rows))?;
    let job = draws::Job { rows, grain, whole, row_correlation, stratum_correlation, seed, own_seed };
    let is_long = count.saturating_mul(job.rows.rows) > MOST_VALUES_UNWATCHED;
    output(py, watched_if(py, is_long, |control| job.draw(count, control))?)
}
