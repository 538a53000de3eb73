//! A bounded Levenberg-Marquardt solver for four problems at once, linear in the number of blocks.

use fearless_simd::{mask64x4, prelude::*};

use crate::control::Control;
use crate::error::Result;
use crate::lanes::{Lanes, splat, vectorised};
use crate::model::{Model, Sample};

const LEAST_DAMPING: f64 = 1e-13;
const DAMPING_AFTER_FAILURE: f64 = 1e-10;
/// Keeps the relative stopping rule meaningful when the fit is exact.
const NEGLIGIBLE_LOSS: f64 = 1e-6;

/// Where one parameter's row lies in the packed equations.
struct Row {
    start: usize,
    /// The index of its right-hand side.
    end: usize,
    lower: f64,
    upper: f64,
}

/// A lane has converged once a step promises less than `tolerance` of its loss.
#[derive(Clone, Copy)]
pub struct Stopping {
    pub tolerance: f64,
    pub iterations: usize,
}

pub struct Solution<S: Simd> {
    pub loss: Lanes<S>,
    pub converged: mask64x4<S>,
}

/// The loss where a Gauss-Newton step starts, and the fall that it promises.
#[derive(Clone, Copy)]
pub struct Step<T> {
    pub loss: T,
    pub promised: T,
}

/// All the memory a fit needs, so that fitting allocates none.
pub struct Solver<'a, S: Simd, M: Model> {
    simd: S,
    model: &'a M,
    scratch: M::Scratch<S>,
    rows: Vec<Row>,
    /// For each packed entry, the parameter of its column.
    columns: Vec<usize>,
    equations: Vec<Lanes<S>>,
    spare: Vec<Lanes<S>>,
    /// Where the last step proposed ends.
    pub trial: Vec<Lanes<S>>,
    pub sample: Sample<S>,
    pub parameters: Vec<Lanes<S>>,
    pub evaluations: usize,
}

impl<'a, S: Simd, M: Model> Solver<'a, S, M> {
    pub fn new(simd: S, model: &'a M) -> Self {
        let layout = model.layout();
        let (mut rows, mut columns) = (Vec::new(), Vec::new());
        for index in 0..layout.parameters() {
            let (start, (lower, upper)) = (columns.len(), model.bounds(index));
            columns.extend(layout.row(index));
            rows.push(Row { start, end: columns.len(), lower, upper });
            columns.push(usize::MAX);
        }
        let zeros = |size| vec![splat(simd, 0.0); size];
        let series = model.series();
        Self {
            simd,
            model,
            scratch: model.scratch(simd),
            equations: zeros(columns.len()),
            spare: zeros(columns.len()),
            trial: zeros(rows.len()),
            parameters: zeros(rows.len()),
            sample: Sample { values: zeros(series.iter().sum()), weights: vec![splat(simd, 1.0); series.len()] },
            rows,
            columns,
            evaluations: 0,
        }
    }

    /// Puts the same observations in every lane.
    pub fn observe(&mut self, observed: &[f64]) {
        for (lanes, &value) in self.sample.values.iter_mut().zip(observed) {
            *lanes = splat(self.simd, value);
        }
        self.model.prepare(self.simd, &mut self.sample.values);
    }

    /// The loss at `parameters`.
    pub fn evaluate(&mut self, variant: usize) -> Lanes<S> {
        self.evaluations += 1;
        self.model.evaluate(self.simd, &mut self.scratch, &self.sample, variant, &self.parameters, &mut self.equations)
    }

    /// The gradient of the loss in the first lane, after `evaluate`.
    pub fn gradient(&self) -> Vec<f64> {
        self.rows.iter().map(|row| -2.0 * self.equations[row.end][0]).collect()
    }

    /// Proposes one Gauss-Newton step from `parameters`, and leaves it to the caller to judge.
    pub fn step(&mut self, variant: usize) -> Step<Lanes<S>> {
        let simd = self.simd;
        vectorised!(simd, {
            self.keep_in_bounds();
            let loss = self.evaluate(variant);
            Step { loss, promised: self.propose(splat(simd, LEAST_DAMPING)) }
        })
    }

    #[inline(always)]
    fn keep_in_bounds(&mut self) {
        for (value, row) in self.parameters.iter_mut().zip(&self.rows) {
            *value = value.max(row.lower).min(row.upper);
        }
    }

    /// Moves `parameters` to a minimum. A lane that has converged stops for good, so its result
    /// does not depend on its neighbours.
    pub fn minimise(&mut self, variant: usize, stopping: Stopping, control: &Control) -> Result<Solution<S>> {
        let simd = self.simd;
        vectorised!(simd, {
            self.keep_in_bounds();
            let mut loss = self.evaluate(variant);
            let mut damping = splat(simd, LEAST_DAMPING);
            let mut escalation = splat(simd, 3.0);
            let mut active = loss.simd_lt(f64::INFINITY);
            let mut converged = mask64x4::splat(simd, false);
            for _ in 0..stopping.iterations {
                control.check()?;
                let promised = self.propose(damping);
                converged |= active & promised.simd_le((loss + NEGLIGIBLE_LOSS) * stopping.tolerance);
                active &= !converged & promised.simd_lt(f64::INFINITY);
                if !active.any_true() {
                    break;
                }
                self.evaluations += 1;
                let tried =
                    self.model.evaluate(simd, &mut self.scratch, &self.sample, variant, &self.trial, &mut self.spare);
                let better = active & tried.simd_lt(loss);
                let gain = loss - tried;
                let eased = gain.simd_gt(promised * 0.6).select((damping * 0.2).max(LEAST_DAMPING), damping);
                let fair = gain.simd_gt(promised * 0.2);
                damping = fair.select(eased, (damping * escalation).max(DAMPING_AFTER_FAILURE));
                escalation = fair.select(splat(simd, 3.0), (escalation * 3.0).min(100.0));
                loss = better.select(tried, loss);
                for (kept, new) in self.parameters.iter_mut().zip(&self.trial) {
                    *kept = better.select(*new, *kept);
                }
                for (kept, new) in self.equations.iter_mut().zip(&self.spare) {
                    *kept = better.select(*new, *kept);
                }
            }
            let loss = loss.simd_lt(f64::INFINITY).select(loss, splat(simd, f64::INFINITY));
            Ok(Solution { loss, converged })
        })
    }

    /// Writes the damped step's end point to `trial`, and returns the decrease it promises.
    #[inline(always)]
    fn propose(&mut self, damping: Lanes<S>) -> Lanes<S> {
        let (zero, one) = (splat(self.simd, 0.0), splat(self.simd, 1.0));
        let (work, rows, columns) = (&mut self.spare[..], &self.rows[..], &self.columns[..]);
        work.copy_from_slice(&self.equations);
        let mut promised = zero;
        for (row, &value) in rows.iter().zip(&self.parameters) {
            let (diagonal, descent) = (self.equations[row.start], self.equations[row.end]);
            let pinned = (value.simd_le(row.lower) & descent.simd_lt(0.0))
                | (value.simd_ge(row.upper) & descent.simd_gt(0.0))
                | diagonal.simd_le(1e-280);
            let inverse = pinned.select(zero, one / diagonal.mul_add(damping, work[row.start].max(zero)));
            let (done, later) = work.split_at_mut(row.end + 1);
            let source = &mut done[row.start..];
            let last = source.len() - 1;
            promised = (source[last] * inverse).mul_add(source[last], promised);
            // The rest of this row, from any entry on, is laid out like that entry's own row.
            for entry in 1..last {
                let factor = source[entry] * inverse;
                let target = &mut later[rows[columns[row.start + entry]].start - row.end - 1..];
                for (to, from) in target.iter_mut().zip(&source[entry..]) {
                    *to = (-factor).mul_add(*from, *to);
                }
            }
            source[0] = inverse;
        }
        for (index, row) in rows.iter().enumerate().rev() {
            let mut remainder = work[row.end];
            for entry in row.start + 1..row.end {
                remainder = (-work[entry]).mul_add(self.trial[columns[entry]], remainder);
            }
            self.trial[index] = remainder * work[row.start];
        }
        for ((step, value), row) in self.trial.iter_mut().zip(&self.parameters).zip(rows) {
            *step = (*step + *value).max(row.lower).min(row.upper);
        }
        promised
    }
}
