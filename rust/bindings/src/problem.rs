//! A model bound to the days of its data: evaluate it, fit it, resample it.

use epiturn_core::error::Result;
use epiturn_core::lanes::Path;
use epiturn_core::replicate::{self, Job};
use epiturn_core::selection::{Candidate, score};
use pyo3::prelude::*;

use crate::convert::{Output, Table, Vector, checked, matrix, output, values};
use crate::noise::Noise;
use crate::supervise::{briefly, supervise};

#[pyclass(frozen, module = "epiturn._core")]
pub struct Problem(pub Box<dyn replicate::Problem>);

/// The fastest path, unless `EPITURN_SIMD` names another.
fn path() -> Result<Path> {
    Path::named(std::env::var("EPITURN_SIMD").ok().filter(|name| !name.is_empty()).as_deref())
}

#[pyfunction]
pub fn simd_paths() -> Vec<&'static str> {
    Path::available().into_iter().map(|(name, _)| name).collect()
}

#[pymethods]
impl Problem {
    fn evaluate(
        &self,
        py: Python<'_>,
        observed: Vector,
        variant: usize,
        parameters: Vector,
    ) -> PyResult<(f64, Vec<f64>)> {
        let (path, observed, parameters) = checked(|| Ok((path()?, values(&observed)?, values(&parameters)?)))?;
        briefly(py, || self.0.evaluate_at(path, &observed, variant, &parameters))
    }

    fn fit<'py>(&self, py: Python<'py>, observed: Vector, starts: Table) -> PyResult<Output<'py>> {
        let (path, observed, starts) = checked(|| Ok((path()?, values(&observed)?, matrix(&starts)?)))?;
        output(py, supervise(py, 1, None, |control| self.0.fit(path, &observed, &starts, control))?)
    }

    #[pyo3(signature = (noise, starts, seed, first, count, threads, progress=None, *, exhaustive=false))]
    #[allow(clippy::too_many_arguments)]
    fn replicate<'py>(
        &self,
        py: Python<'py>,
        noise: &Noise,
        starts: Table,
        seed: u64,
        first: u64,
        count: usize,
        threads: usize,
        progress: Option<Py<PyAny>>,
        exhaustive: bool,
    ) -> PyResult<(Output<'py>, usize)> {
        let (path, starts) = checked(|| Ok((path()?, matrix(&starts)?)))?;
        let job = Job { noise: &noise.0, starts: &starts, seed, first, count, exhaustive };
        let (fits, evaluations) = supervise(py, threads, progress, |control| self.0.replicate(path, job, control))?;
        Ok((output(py, fits)?, evaluations))
    }
}

type Entry<'py> = (Bound<'py, Problem>, Table<'py>, Option<Bound<'py, Problem>>);

#[pyfunction]
#[pyo3(signature = (candidates, fitted, held_out, threads, progress=None))]
pub fn score_candidates(
    py: Python<'_>,
    candidates: Vec<Entry>,
    fitted: Vector,
    held_out: Vector,
    threads: usize,
    progress: Option<Py<PyAny>>,
) -> PyResult<Vec<f64>> {
    let (path, fitted, held_out) = checked(|| Ok((path()?, values(&fitted)?, values(&held_out)?)))?;
    let unwrapped = candidates.iter().map(|(problem, starts, judge)| {
        Ok(Candidate {
            problem: &*problem.get().0,
            starts: matrix(starts)?,
            judge: judge.as_ref().map(|judge| &*judge.get().0),
        })
    });
    let candidates: Vec<Candidate> = checked(|| unwrapped.collect())?;
    supervise(py, threads, progress, |control| score(path, &candidates, &fitted, &held_out, control))
}
