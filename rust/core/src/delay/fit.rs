//! The delay model's square-root loss. The mesh moves with the parameters, so derivatives are differences.

use fearless_simd::prelude::*;

use super::{Solution, System};
use crate::error::{Result, require};
use crate::lanes::{LANES, Lanes, splat};
use crate::model::{Layout, Model, ROOT_GUARD, Sample, take_roots};
use crate::spans::Spans;

const RELATIVE_NUDGE: f64 = 1e-7;

pub struct Delay {
    system: System,
    /// New cases, then removals, which may be none.
    spans: [Spans; 2],
    /// Equal ends fix the recovery time.
    delay_bounds: (f64, f64),
    /// For each parameter, a change that moves the curve by about `RELATIVE_NUDGE`.
    nudges: Vec<f64>,
}

pub struct Scratch {
    solution: Solution,
    parameters: Vec<f64>,
    /// A row for each parameter's derivatives, then the residuals.
    jacobian: Vec<f64>,
    roots: Vec<f64>,
}

impl Delay {
    pub fn new(system: System, spans: [Spans; 2], delay_bounds: (f64, f64)) -> Result<Self> {
        let horizon = system.settings.horizon;
        require(spans[0].count() > 0, "there must be a count to fit")?;
        require(spans.iter().all(|spans| spans.days.len() as f64 <= horizon), "the rate must cover every span")?;
        let (shortest, longest) = delay_bounds;
        require(
            0.01 <= shortest && shortest <= longest && longest.is_finite(),
            "the recovery time needs positive, ordered bounds",
        )?;
        let basis = &system.schedule.basis;
        let reach = |column: usize| (0..basis.rows).map(|row| basis.row(row)[column].abs()).fold(1.0, f64::max);
        let mut nudges: Vec<f64> =
            (0..basis.columns).map(|column| RELATIVE_NUDGE / (reach(column) * horizon.sqrt())).collect();
        nudges.extend([RELATIVE_NUDGE, if shortest < longest { 10.0 * RELATIVE_NUDGE } else { 0.0 }]);
        Ok(Self { system, spans, delay_bounds, nudges })
    }

    /// The root of each expected count. Removals leave out the first cases, which all go in one instant.
    fn roots(&self, parameters: &[f64], solution: &mut Solution, roots: &mut [f64]) {
        if self.system.solve(parameters, solution).is_err() {
            return roots.fill(f64::NAN);
        }
        let mut roots = roots.iter_mut();
        for (spans, lag) in self.spans.iter().zip([0.0, parameters[parameters.len() - 1]]) {
            let mut total = solution.integrator.reader();
            for (&(start, stop), root) in spans.ranges.iter().zip(&mut roots) {
                let before = total.at(start as f64 - lag);
                *root = ((total.at(stop as f64 - lag) - before).abs() + ROOT_GUARD).sqrt();
            }
        }
    }
}

impl Model for Delay {
    type Scratch<S: Simd> = Scratch;

    fn layout(&self) -> Layout {
        Layout::dense(self.system.parameters())
    }

    fn series(&self) -> Vec<usize> {
        self.spans.iter().map(Spans::count).collect()
    }

    fn bounds(&self, parameter: usize) -> (f64, f64) {
        if parameter + 1 == self.nudges.len() { self.delay_bounds } else { (f64::NEG_INFINITY, f64::INFINITY) }
    }

    fn scratch<S: Simd>(&self, _simd: S) -> Scratch {
        let (size, counts) = (self.nudges.len(), self.series().iter().sum());
        Scratch {
            solution: self.system.solution(),
            parameters: vec![0.0; size],
            jacobian: vec![0.0; (size + 1) * counts],
            roots: vec![0.0; counts],
        }
    }

    fn prepare<S: Simd>(&self, simd: S, values: &mut [Lanes<S>]) {
        take_roots(simd, values);
    }

    fn evaluate<S: Simd>(
        &self,
        simd: S,
        scratch: &mut Scratch,
        sample: &Sample<S>,
        _variant: usize,
        all: &[Lanes<S>],
        equations: &mut [Lanes<S>],
    ) -> Lanes<S> {
        let Scratch { solution, parameters, jacobian, roots } = scratch;
        let (size, counts, mut loss) = (all.len(), roots.len(), splat(simd, 0.0));
        for lane in 0..LANES {
            parameters.iter_mut().zip(all).for_each(|(to, from)| *to = from[lane]);
            self.roots(parameters, solution, roots);
            for (index, row) in jacobian.chunks_mut(counts).enumerate() {
                match self.nudges.get(index) {
                    None => (0..counts).for_each(|count| row[count] = sample.values[count][lane] - roots[count]),
                    Some(&0.0) => row.fill(0.0),
                    Some(&nudge) => {
                        parameters[index] += nudge;
                        self.roots(parameters, solution, row);
                        parameters[index] = all[index][lane];
                        row.iter_mut().zip(roots.iter()).for_each(|(moved, root)| *moved = (*moved - root) / nudge);
                    }
                }
            }
            let product =
                |i: usize, j: usize| crate::schedule::dot(&jacobian[i * counts..][..counts], &jacobian[j * counts..]);
            let pairs = (0..size).flat_map(|i| (i..=size).map(move |j| (i, j)));
            equations.iter_mut().zip(pairs).for_each(|(entry, (i, j))| entry[lane] = product(i, j));
            loss[lane] = product(size, size);
        }
        loss
    }
}
