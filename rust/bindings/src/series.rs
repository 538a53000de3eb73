//! The kernels that read one series. Each takes its reports as an object with the fields of Python's `Counts`.

use epiturn_core::error::Result;
use epiturn_core::series::{WEEK, counts::Counts, curve::Curve, repairs, schedule::Schedule, tail, waves};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::convert::{Column, Positions, Vector, positions, values};
use crate::supervise::at_once;

#[derive(FromPyObject)]
pub struct Reports<'py> {
    start: Positions<'py>,
    stop: Positions<'py>,
    value: Vector<'py>,
    held: bool,
}

impl Reports<'_> {
    pub fn counts(&self) -> Result<Counts> {
        Counts::new(positions(&self.start)?, positions(&self.stop)?, values(&self.value)?, self.held)
    }
}

type Days<'py> = Column<'py, i64>;
/// Start, stop and value.
type Spans<'py> = (Days<'py>, Days<'py>, Column<'py>);

fn spans(py: Python<'_>, counts: Counts) -> Spans<'_> {
    (counts.start.into_pyarray(py), counts.stop.into_pyarray(py), counts.value.into_pyarray(py))
}

/// The reports; why each is set aside; and the days that are awaited, of spans, lost, and silent.
#[pyfunction]
pub fn repair_counts<'py>(
    py: Python<'py>,
    reported: Vector,
    cumulative: bool,
) -> PyResult<(Spans<'py>, Column<'py, u8>, [Days<'py>; 4])> {
    let repaired = at_once(|| Ok(repairs::repair(&values(&reported)?, cumulative)))?;
    let reasons: Vec<u8> = repaired.set_aside.into_iter().map(|reason| reason as u8).collect();
    let days = [repaired.awaited_days, repaired.span_days, repaired.lost_days, repaired.silent_days];
    Ok((spans(py, repaired.reports), reasons.into_pyarray(py), days.map(|days| days.into_pyarray(py))))
}

/// Each report over no more than its usual span, and the days left.
#[pyfunction]
pub fn usual_spans<'py>(py: Python<'py>, reported: Vector) -> PyResult<(Spans<'py>, Days<'py>)> {
    let (reports, days_left) = at_once(|| {
        let mut reports = repairs::gaps::as_spans(&values(&reported)?);
        let days_left = repairs::gaps::drop_gaps(&mut reports);
        Ok((reports, days_left))
    })?;
    Ok((spans(py, reports), days_left.into_pyarray(py)))
}

/// The value of each period between the edges.
#[pyfunction]
pub fn period_values<'py>(py: Python<'py>, reports: Reports, edges: Positions) -> PyResult<Column<'py>> {
    let values: Vec<f64> = at_once(|| {
        let counts = reports.counts()?;
        Ok(positions(&edges)?.windows(2).map(|period| counts.over(period[0], period[1])).collect())
    })?;
    Ok(values.into_pyarray(py))
}

/// The fields of `Curve`: level, weeks and factors; then span, dispersion and the factor to counts.
#[pyfunction]
pub fn daily_curve<'py>(
    py: Python<'py>,
    reports: Reports,
    counted: bool,
    most_weeks: usize,
) -> PyResult<([Column<'py>; 3], [f64; 3])> {
    let curve = at_once(|| Curve::of(&reports.counts()?, counted, most_weeks))?;
    let arrays = [curve.level, curve.weeks, curve.factors.to_vec()].map(|values| values.into_pyarray(py));
    Ok((arrays, [curve.span, curve.dispersion, curve.as_counts]))
}

/// The fields of `Schedule`, in their order.
#[pyfunction]
pub fn reporting_schedule(
    usable: Reports,
    stops: Positions,
    rows_end: i64,
    days: i64,
    cumulative: bool,
) -> PyResult<([f64; WEEK], f64, i64)> {
    let schedule = at_once(|| Schedule::of(&usable.counts()?, &positions(&stops)?, rows_end, days, cumulative))?;
    Ok((schedule.chance, schedule.lapse_chance, schedule.unreported_from))
}

#[pyfunction]
pub fn tail_looks_incomplete(reports: Reports, are_counts: bool) -> PyResult<bool> {
    at_once(|| Ok(tail::looks_incomplete(&reports.counts()?, are_counts)))
}

#[pyfunction]
pub fn wave_starts(daily: Vector) -> PyResult<Vec<usize>> {
    at_once(|| Ok(waves::wave_starts(&values(&daily)?)))
}
