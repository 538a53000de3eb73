//! The Rt curve.

use epiturn_core::error::Result;
use epiturn_core::reproduction::log_rt;
use epiturn_core::reproduction::reports::{Nowcast, Source};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::convert::{Column, Positions, Table, Vector, checked, matrix, positions, values};
use crate::series::Reports;
use crate::supervise::watched_if;

/// A curve of more days than this takes long enough to be watched for Ctrl-C.
const MOST_DAYS_UNWATCHED: usize = 1000;

/// The mean and the standard deviation of log Rt from the first of `days` up to the second.
///
/// `nowcast` holds the day of each of its rows, their completeness, and their final values by row and draw.
#[pyfunction]
#[pyo3(signature = (reports, counted, weights, days, nowcast=None))]
pub fn smooth_log_rt<'py>(
    py: Python<'py>,
    reports: Reports,
    counted: bool,
    weights: Vector,
    days: (usize, usize),
    nowcast: Option<(Positions, Vector, Table)>,
) -> PyResult<[Column<'py>; 2]> {
    let copied = |(days, completeness, finals): &(Positions, Vector, Table)| -> Result<Nowcast> {
        Ok(Nowcast { days: positions(days)?, completeness: values(completeness)?, finals: matrix(finals)? })
    };
    let (counts, weights) = checked(|| Ok((reports.counts()?, values(&weights)?)))?;
    let nowcast = checked(|| nowcast.as_ref().map(copied).transpose())?;
    let days = days.0..days.1;
    let curve = watched_if(py, days.len() > MOST_DAYS_UNWATCHED, |control| {
        log_rt(&Source::new(&counts, counted, nowcast)?, &weights, days, control)
    })?;
    Ok(curve.map(|values| values.into_pyarray(py)))
}
