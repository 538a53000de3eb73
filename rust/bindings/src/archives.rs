//! The nowcast of regions whose earlier versions are known.

use epiturn_core::error::{Result, require};
use epiturn_core::nowcast::archive::{self, Revision};
use epiturn_core::nowcast::{calibration::calibrate, grid, source};
use epiturn_core::schedule::Matrix;
use numpy::{IntoPyArray, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::convert::{Column, Output, Positions, Table, Vector, checked, output, positions, values};
use crate::supervise::{at_once, watched_if};

/// Beyond this many cells of triangles, the work is long enough to be watched for Ctrl-C.
const MOST_CELLS_UNWATCHED: usize = 100_000;

/// The attributes of `series.archive.Archive`, which documents them.
#[derive(FromPyObject)]
pub struct Archive<'py> {
    day: Positions<'py>,
    known_on: Positions<'py>,
    value: Vector<'py>,
    releases: Positions<'py>,
    from_increments: bool,
}

impl Archive<'_> {
    fn copied(&self) -> Result<archive::Archive> {
        let (days, known_on, values) = (positions(&self.day)?, positions(&self.known_on)?, values(&self.value)?);
        require(days.len() == values.len() && known_on.len() == values.len(), "each revision needs its two days")?;
        let revision = |one: usize| Revision { day: days[one], known_on: known_on[one], value: values[one] };
        let revisions = (0..values.len()).map(revision).collect();
        archive::Archive::new(revisions, positions(&self.releases)?, self.from_increments)
    }
}

/// The attributes of `nowcasting.grid.ReleaseGrid`, which documents them.
#[derive(FromPyObject)]
struct Grid<'py> {
    step: f64,
    last_day: f64,
    cut_offs: Vector<'py>,
    first_release: i64,
    last_release: usize,
    delays: Positions<'py>,
    first_typical_row: usize,
}

impl Grid<'_> {
    fn copied(&self) -> Result<grid::Grid> {
        let Self { step, last_day, first_release, last_release, first_typical_row, .. } = *self;
        let (cut_offs, columns) = (values(&self.cut_offs)?, self.delays.len());
        Ok(grid::Grid { step, last_day, cut_offs, first_release, last_release, columns, first_typical_row })
    }
}

/// The value that each revision replaced; NaN for a day's first.
#[pyfunction]
pub fn previous_values<'py>(py: Python<'py>, archive: Archive) -> PyResult<Column<'py>> {
    Ok(at_once(|| Ok(archive.copied()?.previous_values()))?.into_pyarray(py))
}

/// As if each backfilled value had been published on its new footing from the start.
#[pyfunction]
pub fn values_without_backfills<'py>(py: Python<'py>, archive: Archive, are_counts: bool) -> PyResult<Column<'py>> {
    Ok(at_once(|| Ok(archive.copied()?.values_without_backfills(are_counts)))?.into_pyarray(py))
}

/// What the regions of one source have in common.
#[pyclass(frozen, module = "epiturn._core")]
pub struct Source(source::Source);

#[pymethods]
impl Source {
    #[new]
    fn new(py: Python<'_>, archives: Vec<Archive>, grid: Grid, are_counts: bool) -> PyResult<Self> {
        let archives: Vec<archive::Archive> = checked(|| archives.iter().map(Archive::copied).collect())?;
        let grid = checked(|| grid.copied())?;
        let is_long = is_large(&grid, archives.len());
        Ok(Self(watched_if(py, is_long, |control| source::Source::new(&archives, grid, are_counts, control))?))
    }

    fn learn(&self, py: Python<'_>, archive: Archive) -> PyResult<Learned> {
        let archive = checked(|| archive.copied())?;
        Ok(Learned(watched_if(py, is_large(&self.0.grid, 1), |control| self.0.learn(&archive, control))?))
    }
}

fn is_large(grid: &grid::Grid, triangles: usize) -> bool {
    grid.rows().saturating_mul(grid.columns).saturating_mul(triangles) > MOST_CELLS_UNWATCHED
}

/// One region's nowcasts at the latest release and those before it.
#[pyclass(frozen, module = "epiturn._core")]
pub struct Learned(source::Learned);

#[pymethods]
impl Learned {
    #[getter]
    fn grain(&self) -> f64 {
        self.0.grain
    }

    /// The share of a final value that is known after each delay.
    #[getter]
    fn reported_by<'py>(&self, py: Python<'py>) -> Column<'py> {
        self.0.reported_by.clone().into_pyarray(py)
    }

    /// The fields of `calibration::Calibrated`. `usual_scales` are those of other regions.
    #[pyo3(signature = (usual_scales=None))]
    fn calibrated<'py>(&self, py: Python<'py>, usual_scales: Option<Table>) -> PyResult<[Output<'py>; 3]> {
        let usual_scales = checked(|| usual_scales.as_ref().map(values).transpose())?;
        let found = at_once(|| calibrate(&self.0, usual_scales.as_ref().map(|scales| scales.as_chunks().0)))?;
        Ok([table_of(py, found.outlook)?, table_of(py, found.scales)?, table_of(py, found.scores)?])
    }
}

fn table_of<const COLUMNS: usize>(py: Python<'_>, rows: Vec<[f64; COLUMNS]>) -> PyResult<Output<'_>> {
    let count = rows.len();
    output(py, checked(|| Matrix::new(rows.into_flattened(), count, COLUMNS))?)
}
