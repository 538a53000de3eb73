//! The Rt curve.

use epiturn_core::reproduction::curve::{Curve, Series};
use epiturn_core::reproduction::present::Present;
use epiturn_core::reproduction::reports::Nowcast;
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::convert::{Column, Positions, Table, Vector, checked, matrix, positions, values};
use crate::series::Reports;
use crate::supervise::{at_once, watched_if};

/// Curves of more days than this take long enough to be watched for Ctrl-C.
const MOST_DAYS_UNWATCHED: usize = 4000;

/// The fields of `Curve`. `nowcast` has the day of each of its rows, their completeness, and their draws.
#[pyfunction]
pub fn rt_curve<'py>(
    py: Python<'py>,
    reports: Reports,
    counted: bool,
    weights: Vector,
    days: (usize, usize),
    nowcast: Option<(Positions, Vector, Table)>,
) -> PyResult<(Column<'py>, Column<'py>, bool)> {
    let nowcast = nowcast.map(|(days, completeness, finals)| {
        Ok(Nowcast { days: positions(&days)?, completeness: values(&completeness)?, finals: matrix(&finals)? })
    });
    let series = checked(|| {
        let (usable, nowcast, weights) = (reports.counts()?, nowcast.transpose()?, values(&weights)?);
        Ok(Series { usable, is_counted: counted, nowcast, weights, days: days.0..days.1 })
    })?;
    let curve = watched_if(py, series.days.len() > MOST_DAYS_UNWATCHED, |control| Curve::of(series, control))?;
    Ok((curve.log_median.into_pyarray(py), curve.log_sd.into_pyarray(py), curve.is_told_by_medians))
}

/// The quantiles of `Present` at these normal scores. `factors` holds the factors, and then their probabilities.
#[pyfunction]
pub fn rt_draws<'py>(
    py: Python<'py>,
    log_median: f64,
    log_sd: f64,
    generation_uncertainty: f64,
    factors: (Vector, Vector),
    scores: Vector,
) -> PyResult<Column<'py>> {
    let draws = at_once(|| {
        let factors = values(&factors.0)?.into_iter().zip(values(&factors.1)?).collect();
        Ok(Present { log_median, log_sd, generation_uncertainty, factors }.draws(&values(&scores)?))
    })?;
    Ok(draws.into_pyarray(py))
}
