//! Reading a forecast's answers off its draws, and summing up any answer's draws.

use std::collections::BTreeMap;

use epiturn_core::error::Result;
use epiturn_core::forecast::answers::{Load, Wave};
use epiturn_core::forecast::block::gather;
use epiturn_core::forecast::digest::{self, Digest};
use epiturn_core::forecast::wave::Cases;
use epiturn_core::reproduction::present::Present;
use epiturn_core::summary::summarise;
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::convert::{Column, Output, Table, Vector, checked, matrix, output, values};
use crate::forecast::{MOST_VALUES_UNWATCHED, Sampler};
use crate::series::Reports;
use crate::supervise::{briefly, watched_if};

/// This and the next three have the attributes of their namesakes in `forecasting.specification`.
#[derive(FromPyObject)]
pub struct Wanted<'py> {
    samplers: BTreeMap<String, Bound<'py, Sampler>>,
    measure: String,
    past: WavePast<'py>,
    load: Option<Staying<'py>>,
    capacity: Option<f64>,
    growth: Option<Growth<'py>>,
    totals: Vec<Total<'py>>,
}

#[derive(FromPyObject)]
struct WavePast<'py> {
    level: Vector<'py>,
    revisions: Table<'py>,
    reports: Reports<'py>,
    first: usize,
    most_passed: f64,
    end_level: f64,
}

#[derive(FromPyObject)]
struct Growth<'py> {
    measure: String,
    log_median: f64,
    log_sd: f64,
    generation_uncertainty: f64,
    generation_factors: (Vector<'py>, Vector<'py>),
    normal_scores: Vector<'py>,
    weights: Vector<'py>,
}

#[derive(FromPyObject)]
struct Total<'py> {
    measure: String,
    so_far: f64,
    revisions: Vector<'py>,
    rows_end: usize,
}

/// The share of a day's cases that is active 0, 1, ... days later, and all reports of cases so far.
type Staying<'py> = (Vector<'py>, Reports<'py>);

fn load_of(staying: &Staying) -> Result<Load> {
    Ok(Load { weights: values(&staying.0)?, cases: staying.1.counts()? })
}

impl Wanted<'_> {
    fn copied(self) -> Result<digest::Wanted> {
        let wave = Wave {
            level: values(&self.past.level)?,
            revisions: matrix(&self.past.revisions)?,
            reports: self.past.reports.counts()?,
            first: self.past.first,
            most_passed: self.past.most_passed,
            end_level: self.past.end_level,
            load: self.load.as_ref().map(load_of).transpose()?,
            capacity: self.capacity,
        };
        Ok(digest::Wanted {
            samplers: self.samplers.into_iter().map(|(measure, sampler)| (measure, sampler.get().0.clone())).collect(),
            measure: self.measure,
            wave,
            growth: self.growth.map(Growth::copied).transpose()?,
            totals: self.totals.into_iter().map(Total::copied).collect::<Result<_>>()?,
        })
    }
}

impl Growth<'_> {
    fn copied(self) -> Result<digest::Growth> {
        let Self { measure, log_median, log_sd, generation_uncertainty, .. } = self;
        let factors =
            values(&self.generation_factors.0)?.into_iter().zip(values(&self.generation_factors.1)?).collect();
        let present = Present { log_median, log_sd, generation_uncertainty, factors };
        let (normal_scores, weights) = (values(&self.normal_scores)?, values(&self.weights)?);
        Ok(digest::Growth { measure, present, normal_scores, weights })
    }
}

impl Total<'_> {
    fn copied(self) -> Result<digest::Total> {
        let Self { measure, so_far, rows_end, .. } = self;
        Ok(digest::Total { measure, so_far, rows_end, revisions: values(&self.revisions)? })
    }
}

/// The answers by name, whether the counts make a wave at all, and the totals.
type Found<'py> = (BTreeMap<&'static str, Column<'py>>, bool, Vec<Column<'py>>);

/// For any number of regions, so that the GIL changes hands but once.
#[pyfunction]
pub fn forecast_answers<'py>(py: Python<'py>, regions: Vec<Wanted>) -> PyResult<Vec<Found<'py>>> {
    let regions: Vec<digest::Wanted> = checked(|| regions.into_iter().map(Wanted::copied).collect())?;
    let size: usize = regions.iter().flat_map(|region| region.samplers.values()).map(|sampler| sampler.size()).sum();
    let digests: Vec<Digest> = watched_if(py, size > MOST_VALUES_UNWATCHED, |control| {
        regions.into_iter().map(|region| region.digest(control)).collect()
    })?;
    let found = |digest: Digest| {
        let answers = digest.answers.into_iter().map(|(name, draws)| (name, draws.into_pyarray(py))).collect();
        (answers, digest.has_wave, digest.totals.into_iter().map(|draws| draws.into_pyarray(py)).collect())
    };
    Ok(digests.into_iter().map(found).collect())
}

/// From today on, by day and draw: the centred weekly means of `level` and the smooth days that follow it.
#[pyfunction]
pub fn forecast_weekly_means<'py>(
    py: Python<'py>,
    sampler: &Sampler,
    level: Vector,
    revisions: Table,
) -> PyResult<Output<'py>> {
    let (level, revisions) = checked(|| Ok((values(&level)?, matrix(&revisions)?)))?;
    let cases = checked(|| Cases::new(&level, &revisions))?;
    let days = sampler.0.horizon() + 1;
    sampler.table(py, days, |block| cases.block(block, &sampler.0.expected(block)).last_rows(days))
}

/// From today on, by day and draw.
#[pyfunction]
pub fn forecast_active<'py>(py: Python<'py>, sampler: &Sampler, load: Staying) -> PyResult<Output<'py>> {
    let load = checked(|| load_of(&load))?;
    let days = sampler.0.horizon() + 1;
    let table = sampler.run(py, |control| {
        let active = load.active(&sampler.0, 1, control)?;
        let rows = |block| active.block(&sampler.0.expected(block)).last_rows(days);
        gather(days, sampler.0.weeks.draws, |block| control.check().map(|()| rows(block)))
    });
    output(py, table?)
}

/// What `summary::summarise` gives for each answer.
#[pyfunction]
pub fn summarise_answers(py: Python<'_>, answers: Vec<Vector>) -> PyResult<Vec<[f64; 7]>> {
    let answers: Vec<Vec<f64>> = checked(|| answers.iter().map(values).collect())?;
    briefly(py, || answers.iter().map(|draws| summarise(draws)).collect())
}
