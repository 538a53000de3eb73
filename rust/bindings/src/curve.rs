//! A model bound to a horizon and a scenario, to be run for many parameter sets.

use epiturn_core::counts::Dispersion;
use epiturn_core::projection::{self, Counting, project};
use pyo3::prelude::*;

use crate::convert::{Output, Table, checked, matrix, output};
use crate::supervise::{briefly, supervise};

#[pyclass(frozen, module = "epiturn._core")]
pub struct Curve(pub Box<dyn projection::Curve>);

#[pymethods]
impl Curve {
    /// `counting` is (dispersion scale, power, first day, seed, number of the first replicate).
    #[pyo3(signature = (parameters, series, threads=1, counting=None))]
    fn project<'py>(
        &self,
        py: Python<'py>,
        parameters: Table,
        series: Vec<usize>,
        threads: usize,
        counting: Option<(f64, f64, usize, u64, u64)>,
    ) -> PyResult<Output<'py>> {
        let parameters = checked(|| matrix(&parameters))?;
        let counting = counting.map(|(scale, power, from_day, seed, first)| {
            Ok(Counting { dispersion: Dispersion::new(scale, power)?, from_day, seed, first })
        });
        let counting = checked(|| counting.transpose())?;
        let paths = if parameters.rows == 1 {
            briefly(py, || project(&*self.0, &parameters, &series, counting, &Default::default()))
        } else {
            supervise(py, threads, None, |control| project(&*self.0, &parameters, &series, counting, control))
        };
        output(py, paths?)
    }
}
