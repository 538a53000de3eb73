//! The exhaustive refit: every variant of every replicate, fitted to convergence.

use fearless_simd::{mask64x4, prelude::*};

use super::{EXTRA_COLUMNS, Job, REFIT};
use crate::control::Control;
use crate::error::Result;
use crate::lanes::{LANES, Lanes, Vectorised, copy_lane, splat, vectorised};
use crate::model::Model;
use crate::noise::Replicate;
use crate::schedule::Matrix;
use crate::solver::Solver;

/// The memory for fitting every variant to the four replicates in a solver.
pub struct Sweep<S: Simd> {
    simd: S,
    best: Vec<Lanes<S>>,
    shift: Vec<Lanes<S>>,
}

impl<S: Simd> Sweep<S> {
    pub fn new(simd: S, parameters: usize) -> Self {
        let zeros = |size| vec![splat(simd, 0.0); size];
        Self { simd, best: zeros(parameters + EXTRA_COLUMNS), shift: zeros(parameters) }
    }

    pub fn run<M: Model>(&mut self, solver: &mut Solver<S, M>, starts: &Matrix, control: &Control) -> Result<()> {
        let (simd, size) = (self.simd, starts.columns);
        let (best, shift) = (&mut self.best[..], &mut self.shift[..]);
        vectorised!(simd, {
            let (zero, one) = (splat(simd, 0.0), splat(simd, 1.0));
            shift.fill(zero);
            for variant in 0..starts.rows {
                // New data move neighbouring variants' optima alike, so each starts from the last one's move.
                let start = starts.row(variant);
                for index in 0..size {
                    solver.parameters[index] = shift[index] + start[index];
                }
                let solution = solver.minimise(variant, REFIT, control)?;
                let wins = solution.loss.simd_lt(best[size + 1]) | mask64x4::splat(simd, variant == 0);
                for index in 0..size {
                    shift[index] = solution.converged.select(solver.parameters[index] - start[index], zero);
                    best[index] = wins.select(solver.parameters[index], best[index]);
                }
                let extras = [splat(simd, variant as f64), solution.loss, solution.converged.select(one, zero)];
                for (kept, new) in best[size..].iter_mut().zip(extras) {
                    *kept = wins.select(new, *kept);
                }
            }
            Ok(())
        })
    }

    /// Copies out one lane's best fit, after `run`.
    pub fn write(&self, lane: usize, fit: &mut [f64]) {
        copy_lane(&self.best, lane, fit);
    }
}

/// Sweeps a replicate for each row of `fits`, and counts the evaluations.
pub struct SweepAll<'a, M> {
    pub model: &'a M,
    pub job: Job<'a>,
    pub fits: &'a mut [f64],
    pub control: &'a Control,
}

impl<M: Model> Vectorised for SweepAll<'_, M> {
    type Output = Result<usize>;

    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let Self { model, job, fits, control } = self;
        let width = job.starts.columns + EXTRA_COLUMNS;
        let mut solver = Solver::new(simd, model);
        let mut replicate = Replicate::new(model.series());
        let mut sweep = Sweep::new(simd, job.starts.columns);
        for (block, fits) in fits.chunks_mut(LANES * width).enumerate() {
            job.draw(block * LANES, &mut replicate, &mut solver.sample);
            model.prepare(simd, &mut solver.sample.values);
            sweep.run(&mut solver, job.starts, control)?;
            for (lane, fit) in fits.chunks_mut(width).enumerate() {
                sweep.write(lane, fit);
            }
            control.advance(fits.len() / width);
        }
        Ok(solver.evaluations)
    }
}
