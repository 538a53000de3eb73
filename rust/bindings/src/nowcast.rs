//! The nowcast's kernels.

use epiturn_core::error::require;
use epiturn_core::nowcast::level::Row;
use epiturn_core::nowcast::triangle::{Triangle, Units};
use epiturn_core::nowcast::{draws, links, past};
use epiturn_core::schedule::Matrix;
use pyo3::prelude::*;

use crate::convert::{Output, Table, checked, matrix, output};
use crate::supervise::{supervise, watched_if};

/// Beyond this many cells of a triangle, or values drawn, the work is long enough to be watched for Ctrl-C.
const MOST_CELLS_UNWATCHED: usize = 10_000;
const MOST_VALUES_UNWATCHED: usize = 100_000;

fn is_large(triangle: &Triangle) -> bool {
    triangle.rows() * triangle.delays() > MOST_CELLS_UNWATCHED
}

/// A triangle with its links at each of the last releases.
#[pyclass(frozen, module = "epiturn._core")]
pub struct Ladder {
    triangle: Triangle,
    units: Units,
    links: Vec<links::Links>,
}

#[pymethods]
impl Ladder {
    /// A line for each release and row; see `past::past_nowcasts`.
    fn nowcasts<'py>(&self, py: Python<'py>) -> PyResult<Output<'py>> {
        let lines = watched_if(py, is_large(&self.triangle), |control| {
            past::past_nowcasts(&self.triangle, self.units, &self.links, control)
        })?;
        output(py, lines)
    }

    /// At the latest release: the log of a row's final value over its value after each delay, by its weekday.
    fn log_factors<'py>(&self, py: Python<'py>) -> PyResult<Output<'py>> {
        let outlooks = self.links[0].outlooks();
        let values = outlooks.iter().flat_map(|outlook| outlook.log_factor.clone()).collect();
        output(py, checked(|| Matrix::new(values, outlooks.len(), self.triangle.delays()))?)
    }
}

#[pyfunction]
#[pyo3(signature = (cells, first_typical_row, step, grain, releases, pooled=None))]
pub fn nowcast_ladder(
    py: Python<'_>,
    cells: Table,
    first_typical_row: usize,
    step: f64,
    grain: f64,
    releases: usize,
    pooled: Option<Bound<'_, Ladder>>,
) -> PyResult<Ladder> {
    let triangle = checked(|| Triangle::new(matrix(&cells)?, first_typical_row))?;
    let units = checked(|| Units::new(step, grain))?;
    let pooled = pooled.as_ref().map(|ladder| ladder.get().links.as_slice());
    let links =
        watched_if(py, is_large(&triangle), |control| past::past_links(&triangle, units, releases, pooled, control))?;
    Ok(Ladder { triangle, units, links })
}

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
