//! The Rt curve.

use epiturn_core::error::Result;
use epiturn_core::reproduction::curve::{Curve, Series};
use epiturn_core::reproduction::reports::Nowcast;
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::convert::{Column, Positions, Table, Vector, checked, matrix, positions, values};
use crate::series::Reports;
use crate::supervise::watched_if;

/// Curves of more days than this in all take long enough to be watched for Ctrl-C.
const MOST_DAYS_UNWATCHED: usize = 4000;

/// The attributes of `reproduction.curve.RtSeries`, which documents them.
#[derive(FromPyObject)]
pub struct RtSeries<'py> {
    reports: Reports<'py>,
    counted: bool,
    weights: Vector<'py>,
    days: (usize, usize),
    nowcast: Option<(Positions<'py>, Vector<'py>, Table<'py>)>,
}

impl RtSeries<'_> {
    fn copied(&self) -> Result<Series> {
        let copied = |(days, completeness, finals): &(Positions, Vector, Table)| -> Result<Nowcast> {
            Ok(Nowcast { days: positions(days)?, completeness: values(completeness)?, finals: matrix(finals)? })
        };
        Ok(Series {
            usable: self.reports.counts()?,
            is_counted: self.counted,
            nowcast: self.nowcast.as_ref().map(copied).transpose()?,
            weights: values(&self.weights)?,
            days: self.days.0..self.days.1,
        })
    }
}

/// For each series, the fields of `Curve`.
#[pyfunction]
pub fn rt_curves<'py>(py: Python<'py>, series: Vec<RtSeries>) -> PyResult<Vec<(Column<'py>, Column<'py>, bool)>> {
    let series: Vec<Series> = checked(|| series.iter().map(RtSeries::copied).collect())?;
    let days = series.iter().fold(0, |days: usize, one| days.saturating_add(one.days.len()));
    let curves: Vec<Curve> = watched_if(py, days > MOST_DAYS_UNWATCHED, |control| {
        series.into_iter().map(|one| Curve::of(one, control)).collect()
    })?;
    let fields = |one: Curve| (one.log_median.into_pyarray(py), one.log_sd.into_pyarray(py), one.is_told_by_medians);
    Ok(curves.into_iter().map(fields).collect())
}
