//! The refit that leaves out variants which cannot win.
//!
//! Replicates want different variants, so a batch of them queues by variant and each queue is stepped four at a time.
//! A replicate's choices rest on its own steps alone, so its result does not depend on the batch.

use fearless_simd::prelude::*;

use super::grid::Grid;
use super::planes::Planes;
use super::profile::{Next, Profile};
use super::sweep::Sweep;
use super::{EXTRA_COLUMNS, Job};
use crate::control::Control;
use crate::error::Result;
use crate::lanes::{LANES, Lanes, Vectorised, copy_lane, fill_lane, splat, vectorised};
use crate::model::Model;
use crate::noise::Replicate;
use crate::schedule::Matrix;
use crate::solver::{Solver, Step};

/// Enough replicates to fill most queues' lanes, and few enough to stay in the cache.
pub const BATCH: usize = 256;

/// What all the replicates of a job share.
pub struct Guide {
    grid: Grid,
    planes: Planes,
}

impl Guide {
    /// Nothing if every variant has to be fitted.
    pub fn new<M: Model>(model: &M, optima: &Matrix) -> Option<Self> {
        Some(Self { grid: Grid::new(model.positions())?, planes: Planes::new(model, optima)? })
    }
}

/// Searches a replicate for each row of `fits`, and counts the evaluations.
pub struct SearchAll<'a, M> {
    pub model: &'a M,
    pub guide: &'a Guide,
    pub job: Job<'a>,
    pub fits: &'a mut [f64],
    pub control: &'a Control,
}

impl<M: Model> Vectorised for SearchAll<'_, M> {
    type Output = Result<usize>;

    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let Self { model, guide, job, fits, control } = self;
        let (variants, size) = (job.starts.rows, job.starts.columns);
        let width = size + EXTRA_COLUMNS;
        let most = BATCH.min(fits.len() / width).next_multiple_of(LANES);
        let mut batch = Batch {
            simd,
            model,
            guide,
            job,
            control,
            solver: Solver::new(simd, model),
            values: vec![0.0; most * job.noise.observations()],
            profiles: vec![Profile::new(&guide.planes, variants, size); most],
        };
        for (index, fits) in fits.chunks_mut(BATCH * width).enumerate() {
            batch.draw(index * BATCH, fits.len() / width);
            batch.search(fits)?;
            control.advance(fits.len() / width);
        }
        Ok(batch.solver.evaluations)
    }
}

struct Batch<'a, S: Simd, M: Model> {
    simd: S,
    model: &'a M,
    guide: &'a Guide,
    job: Job<'a>,
    control: &'a Control,
    solver: Solver<'a, S, M>,
    /// The prepared observations, replicate by replicate.
    values: Vec<f64>,
    profiles: Vec<Profile>,
}

impl<S: Simd, M: Model> Batch<'_, S, M> {
    /// Makes `count` replicates from the job's `offset` on, and predicts their fits.
    fn draw(&mut self, offset: usize, count: usize) {
        let (model, planes, sample) = (self.model, &self.guide.planes, &mut self.solver.sample);
        let observations = sample.values.len();
        let mut replicate = Replicate::new(model.series());
        let mut projections = vec![splat(self.simd, 0.0); planes.projections()];
        for first in (0..count).step_by(LANES) {
            self.job.draw(offset + first, &mut replicate, sample);
            model.prepare(self.simd, &mut sample.values);
            for lane in 0..LANES {
                copy_lane(&sample.values, lane, &mut self.values[(first + lane) * observations..]);
            }
            let squares = planes.project(self.simd, &mut sample.values, &mut projections);
            for (lane, profile) in self.profiles[first..first + LANES].iter_mut().enumerate() {
                copy_lane(&projections, lane, &mut profile.projections);
                profile.begin(planes, squares[lane]);
            }
        }
    }

    fn search(&mut self, fits: &mut [f64]) -> Result<()> {
        let width = self.job.starts.columns + EXTRA_COLUMNS;
        let mut open: Vec<usize> = (0..fits.len() / width).collect();
        let mut queues = vec![Vec::new(); self.job.starts.rows];
        let mut irregular = Vec::new();
        while !open.is_empty() {
            for member in open.drain(..) {
                match self.profiles[member].next(&self.guide.grid) {
                    Next::Step(variant) => queues[variant].push(member),
                    Next::Sweep => irregular.push(member),
                    Next::Done => {}
                }
            }
            for (variant, queue) in queues.iter_mut().enumerate() {
                for members in queue.chunks(LANES) {
                    self.control.check()?;
                    self.step(variant, members, fits);
                }
                open.append(queue);
            }
        }

        let mut sweep = Sweep::new(self.simd, self.job.starts.columns);
        for members in irregular.chunks(LANES) {
            self.load(members);
            sweep.run(&mut self.solver, self.job.starts, self.control)?;
            for (lane, member) in members.iter().enumerate() {
                sweep.write(lane, &mut fits[member * width..][..width]);
            }
        }
        Ok(())
    }

    /// Gives the solver the data of up to four replicates. Spare lanes repeat the last.
    fn load(&mut self, members: &[usize]) {
        let to = &mut self.solver.sample.values;
        let observations = to.len();
        let rows: [&[f64]; LANES] = std::array::from_fn(|lane| {
            &self.values[members[lane.min(members.len() - 1)] * observations..][..observations]
        });
        let simd = self.simd;
        vectorised!(simd, {
            for (index, lanes) in to.iter_mut().enumerate() {
                *lanes = Lanes::load_array(simd, [rows[0][index], rows[1][index], rows[2][index], rows[3][index]]);
            }
        });
    }

    /// Takes one step on one variant for up to four replicates, and keeps in `fits` each one's least loss so far.
    fn step(&mut self, variant: usize, members: &[usize], fits: &mut [f64]) {
        let Guide { grid, planes } = self.guide;
        let size = self.job.starts.columns;
        self.load(members);
        for lane in 0..LANES {
            let profile = &mut self.profiles[members[lane.min(members.len() - 1)]];
            fill_lane(&mut self.solver.parameters, lane, profile.start(planes, grid, variant));
        }
        let steps = self.solver.step(variant);
        for (lane, &member) in members.iter().enumerate() {
            let profile = &mut self.profiles[member];
            let step = Step { loss: steps.loss[lane], promised: steps.promised[lane] };
            let reached = profile.reached(variant);
            copy_lane(&self.solver.trial, lane, reached);
            let is_smooth = self.model.is_smooth_near(reached);
            if profile.finish(variant, step, is_smooth) {
                // The search ends only when the least loss has converged.
                let converged = 1.0;
                let fit = &mut fits[member * (size + EXTRA_COLUMNS)..];
                copy_lane(&self.solver.parameters, lane, fit);
                fit[size..][..EXTRA_COLUMNS].copy_from_slice(&[variant as f64, step.loss, converged]);
            }
        }
    }
}
