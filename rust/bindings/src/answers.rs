//! Reading a forecast's answers off its draws, and summing up any answer's draws.

use std::collections::BTreeMap;

use epiturn_core::error::{Result, require};
use epiturn_core::forecast::answers::{Wave, in_order_of, usual_week};
use epiturn_core::forecast::block::{gather, weighted_sum};
use epiturn_core::forecast::wave::{Active, Cases};
use epiturn_core::series::counts::Counts;
use epiturn_core::summary::summarise;
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::convert::{Column, Output, Table, Vector, checked, matrix, output, values};
use crate::forecast::Sampler;
use crate::series::Reports;
use crate::supervise::briefly;

/// The attributes of `forecasting.specification.WavePast`, which documents them.
#[derive(FromPyObject)]
pub struct WavePast<'py> {
    level: Vector<'py>,
    revisions: Table<'py>,
    reports: Reports<'py>,
    first: usize,
    has_yet_to_turn: Vector<'py>,
    end_level: f64,
}

/// The share of a day's cases that is active 0, 1, ... days later, and all reports of cases so far.
type Load<'py> = (Vector<'py>, Reports<'py>);

fn copied(load: &Load) -> Result<(Vec<f64>, Counts)> {
    Ok((values(&load.0)?, load.1.counts()?))
}

/// The answers by name, and whether the counts make a wave at all.
#[pyfunction]
#[pyo3(signature = (sampler, past, load=None, capacity=None))]
pub fn forecast_answers<'py>(
    py: Python<'py>,
    sampler: &Sampler,
    past: WavePast,
    load: Option<Load>,
    capacity: Option<f64>,
) -> PyResult<(BTreeMap<&'static str, Column<'py>>, bool)> {
    let WavePast { first, end_level, .. } = past;
    let (level, revisions) = checked(|| Ok((values(&past.level)?, matrix(&past.revisions)?)))?;
    let (reports, has_yet_to_turn) = checked(|| Ok((past.reports.counts()?, values(&past.has_yet_to_turn)?)))?;
    let load = checked(|| load.as_ref().map(copied).transpose())?;
    let (answers, has_wave) = sampler.run(py, |control| {
        require(reports.end().checked_sub(first) == Some(level.len()), "the wave must end with the reports")?;
        let usual_week = || usual_week(&sampler.weeks, sampler.days_drawn(), control);
        let active = load.map(|(weights, known)| Active::new(weights, &known.daily(), level.len(), &usual_week()?));
        let (cases, active, horizon) = (Cases::new(level, revisions)?, active.transpose()?, sampler.horizon());
        Wave { cases, active, capacity, reports, first, horizon, has_yet_to_turn, end_level }.read_off(
            &sampler.weeks,
            sampler.days_drawn(),
            control,
        )
    })?;
    Ok((answers.into_iter().map(|(name, draws)| (name, draws.into_pyarray(py))).collect(), has_wave))
}

/// From today on, by day and draw: the centred weekly means of `level` and the smooth days that follow it.
#[pyfunction]
pub fn forecast_weekly_means<'py>(
    py: Python<'py>,
    sampler: &Sampler,
    level: Vector,
    revisions: Table,
) -> PyResult<Output<'py>> {
    let cases = checked(|| Cases::new(values(&level)?, matrix(&revisions)?))?;
    let days = sampler.horizon() + 1;
    sampler.table(py, days, |block| cases.block(block, &sampler.expected_block(block)).last_rows(days))
}

/// From today on, by day and draw.
#[pyfunction]
pub fn forecast_active<'py>(py: Python<'py>, sampler: &Sampler, load: Load) -> PyResult<Output<'py>> {
    let (weights, known) = checked(|| copied(&load))?;
    let days = sampler.horizon() + 1;
    let table = sampler.run(py, |control| {
        let usual_week = || usual_week(&sampler.weeks, sampler.days_drawn(), control);
        let active = Active::new(weights, &known.daily(), 1, &usual_week()?)?;
        let rows = |block| active.block(&sampler.expected_block(block)).last_rows(days);
        gather(days, sampler.weeks.draws, |block| control.check().map(|()| rows(block)))
    });
    output(py, table?)
}

/// Hands out the `rising` values in the order of a weighted sum of each draw's smooth logs.
#[pyfunction]
pub fn forecast_ranked<'py>(
    py: Python<'py>,
    sampler: &Sampler,
    weights: Vector,
    rising: Vector,
) -> PyResult<Column<'py>> {
    let (weights, rising) = checked(|| Ok((values(&weights)?, values(&rising)?)))?;
    let ranked = sampler.run(py, |control| {
        let weeks = &sampler.weeks;
        let key = |block| vec![weighted_sum(0.0, &weights, weeks.smooth_logs(block))];
        in_order_of(&gather(1, weeks.draws, |block| control.check().map(|()| key(block)))?.values, &rising)
    })?;
    Ok(ranked.into_pyarray(py))
}

/// What `summary::summarise` gives for each answer.
#[pyfunction]
pub fn summarise_answers(py: Python<'_>, answers: Vec<Vector>) -> PyResult<Vec<[f64; 7]>> {
    let answers: Vec<Vec<f64>> = checked(|| answers.iter().map(values).collect())?;
    briefly(py, || answers.iter().map(|draws| summarise(draws)).collect())
}
