//! Least-squares straight lines, as a model for the replicate loop.

use fearless_simd::prelude::*;

use crate::error::{Result, require, require_finite};
use crate::lanes::{Lanes, splat, vectorised};
use crate::model::{Layout, Model, Sample};

/// One line for each series, with parameters (intercept, slope).
pub struct Lines {
    times: Vec<Vec<f64>>,
}

impl Lines {
    pub fn new(times: Vec<Vec<f64>>) -> Result<Self> {
        require(!times.is_empty() && times.iter().all(|line| line.len() >= 2), "each line needs two points or more")?;
        times.iter().try_for_each(|line| require_finite(line, "times"))?;
        Ok(Self { times })
    }
}

impl Model for Lines {
    type Scratch<S: Simd> = ();

    fn layout(&self) -> Layout {
        Layout { blocks: self.times.len(), local: 2, shared: 0 }
    }

    fn series(&self) -> Vec<usize> {
        self.times.iter().map(Vec::len).collect()
    }

    fn scratch<S: Simd>(&self, _simd: S) {}

    fn evaluate<S: Simd>(
        &self,
        simd: S,
        _scratch: &mut (),
        sample: &Sample<S>,
        _variant: usize,
        parameters: &[Lanes<S>],
        equations: &mut [Lanes<S>],
    ) -> Lanes<S> {
        vectorised!(simd, {
            let zero = splat(simd, 0.0);
            let (mut loss, mut values) = (zero, sample.values.iter());
            for ((times, line), equations) in self.times.iter().zip(parameters.chunks(2)).zip(equations.chunks_mut(5)) {
                equations.fill(zero);
                for (&time, &value) in times.iter().zip(&mut values) {
                    let residual = value - line[1].mul_add(time, line[0]);
                    loss = residual.mul_add(residual, loss);
                    equations[0] += 1.0;
                    equations[1] += time;
                    equations[2] += residual;
                    equations[3] += time * time;
                    equations[4] += residual * time;
                }
            }
            loss
        })
    }
}
