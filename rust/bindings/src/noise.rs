//! The ways of making replicate data.

use epiturn_core::counts::Dispersion;
use epiturn_core::error::{require, require_finite, table};
use epiturn_core::noise::{self, Purpose, Replicate, Residuals, stream};
use epiturn_core::schedule::Matrix;
use pyo3::prelude::*;

use crate::convert::{Output, Vector, checked, output, values};
use crate::supervise::supervise;

#[pyclass(frozen, module = "epiturn._core")]
pub struct Noise(pub noise::Noise);

#[pymethods]
impl Noise {
    /// The data that the replicate loop would fit, a row each, for series of these lengths.
    fn draw<'py>(&self, py: Python<'py>, series: Vec<usize>, seed: u64, count: usize) -> PyResult<Output<'py>> {
        let size = self.0.observations();
        let drawn = supervise(py, 1, None, |control| {
            let total = series.iter().try_fold(0usize, |sum, &length| sum.checked_add(length));
            require(size > 0 && total == Some(size), "the lengths must add up to the number of observations")?;
            let (mut rows, mut replicate) = (table(count, size)?, Replicate::new(series));
            for (number, row) in rows.chunks_mut(size).enumerate() {
                control.check()?;
                self.0.perturb(&mut stream(seed, Purpose::Perturb, number as u64), &mut replicate);
                row.copy_from_slice(&replicate.values);
            }
            Matrix::new(rows, count, size)
        })?;
        output(py, drawn)
    }
}

#[pyfunction]
pub fn residual_noise(
    fitted: Vector,
    scale: Vector,
    residuals: Vector,
    block: usize,
    replace: bool,
    floor: f64,
) -> PyResult<Noise> {
    checked(|| {
        let (fitted, scale, residuals) = (values(&fitted)?, values(&scale)?, values(&residuals)?);
        noise::Noise::residuals(Residuals { fitted, scale, residuals, block, replace, floor }).map(Noise)
    })
}

#[pyfunction]
pub fn count_noise(means: Vector, scale: f64, power: f64) -> PyResult<Noise> {
    checked(|| noise::Noise::counts(&values(&means)?, Dispersion::new(scale, power)?).map(Noise))
}

#[pyfunction]
pub fn series_noise(observed: Vector) -> PyResult<Noise> {
    checked(|| {
        let observed = values(&observed)?;
        require_finite(&observed, "observations")?;
        Ok(Noise(noise::Noise::Series(observed)))
    })
}
