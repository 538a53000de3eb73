//! The replicate loop that every model shares: perturb, refit every variant, keep the best.

use fearless_simd::{mask64x4, prelude::*};
use rayon::prelude::*;

use crate::control::Control;
use crate::error::{Result, require, require_finite, table};
use crate::lanes::{LANES, Lanes, Path, Vectorised, splat, vectorised};
use crate::model::Model;
use crate::noise::{Noise, Purpose, Replicate, stream};
use crate::schedule::Matrix;
use crate::solver::{Solver, Stopping};

/// A fit is a row: its parameters, then its variant, its loss, and 1 if it converged.
pub const EXTRA_COLUMNS: usize = 3;

const FIT: Stopping = Stopping { tolerance: 1e-14, iterations: 3000 };
/// Leaves a replicate's parameters within about 0.0003 standard errors of its optimum.
const REFIT: Stopping = Stopping { tolerance: 1e-9, iterations: 500 };
/// Pieces of work for each thread: enough to even out, few enough to make set-up negligible.
const PIECES_PER_THREAD: usize = 32;

#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub noise: &'a Noise,
    /// The optimum on the real data, a row for each variant.
    pub starts: &'a Matrix,
    pub seed: u64,
    /// The number of the first replicate, which with the seed decides its data.
    pub first: u64,
    pub count: usize,
}

/// A model with its type erased, as the bindings hold it.
pub trait Problem: Send + Sync {
    fn parameters(&self) -> usize;
    fn lengths(&self) -> Vec<usize>;
    /// The loss and its gradient.
    fn evaluate_at(&self, path: Path, observed: &[f64], variant: usize, at: &[f64]) -> Result<(f64, Vec<f64>)>;
    /// The best fit of each variant from the rows of `starts`, and from its neighbours' optima.
    fn fit(&self, path: Path, observed: &[f64], starts: &Matrix, control: &Control) -> Result<Matrix>;
    /// The best fit of each replicate, and how many four-lane evaluations they took.
    fn replicate(&self, path: Path, job: Job, control: &Control) -> Result<(Matrix, usize)>;
}

fn require_inputs(problem: &dyn Problem, observations: usize, starts: &Matrix) -> Result<()> {
    require(observations == problem.lengths().iter().sum(), "the number of observations does not match the model")?;
    require(starts.rows > 0 && starts.columns == problem.parameters(), "starts need a column for each parameter")?;
    require_finite(&starts.values, "parameters")
}

impl<M: Model> Problem for M {
    fn parameters(&self) -> usize {
        self.layout().parameters()
    }

    fn lengths(&self) -> Vec<usize> {
        self.series()
    }

    fn evaluate_at(&self, path: Path, observed: &[f64], variant: usize, at: &[f64]) -> Result<(f64, Vec<f64>)> {
        require_inputs(self, observed.len(), &Matrix::new(at.to_vec(), 1, at.len())?)?;
        require_finite(observed, "observations")?;
        require(variant < self.variants(), "there is no such variant")?;
        Ok(path.run(Evaluate { model: self, observed, variant, at }))
    }

    fn fit(&self, path: Path, observed: &[f64], starts: &Matrix, control: &Control) -> Result<Matrix> {
        require_inputs(self, observed.len(), starts)?;
        require_finite(observed, "observations")?;
        path.run(Fit { model: self, observed, starts, control })
    }

    fn replicate(&self, path: Path, job: Job, control: &Control) -> Result<(Matrix, usize)> {
        require_inputs(self, job.noise.observations(), job.starts)?;
        require(job.starts.rows == self.variants(), "starts need a row for each variant")?;
        let width = self.parameters() + EXTRA_COLUMNS;
        let mut fits = table(job.count, width)?;
        let piece =
            job.count.div_ceil(rayon::current_num_threads() * PIECES_PER_THREAD).next_multiple_of(LANES).max(LANES);
        let evaluations = fits
            .par_chunks_mut(piece * width)
            .enumerate()
            .map(|(index, fits)| {
                let job = Job { first: job.first.wrapping_add((index * piece) as u64), ..job };
                path.run(Refit { model: self, job, fits, control })
            })
            .sum::<Result<usize>>()?;
        Ok((Matrix::new(fits, job.count, width)?, evaluations))
    }
}

struct Evaluate<'a, M> {
    model: &'a M,
    observed: &'a [f64],
    variant: usize,
    at: &'a [f64],
}

impl<M: Model> Vectorised for Evaluate<'_, M> {
    type Output = (f64, Vec<f64>);

    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let mut solver = Solver::new(simd, self.model);
        solver.observe(self.observed);
        solver.parameters = self.at.iter().map(|&value| splat(simd, value)).collect();
        let loss = solver.evaluate(self.variant)[0];
        (if loss.is_nan() { f64::INFINITY } else { loss }, solver.gradient())
    }
}

struct Fit<'a, M> {
    model: &'a M,
    observed: &'a [f64],
    starts: &'a Matrix,
    control: &'a Control,
}

impl<M: Model> Vectorised for Fit<'_, M> {
    type Output = Result<Matrix>;

    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let (size, variants) = (self.starts.columns, self.model.variants());
        let mut solver = Solver::new(simd, self.model);
        solver.observe(self.observed);
        let unfitted = |variant| [self.starts.row(0), &[variant as f64, f64::INFINITY, 0.0]].concat();
        let mut best: Vec<Vec<f64>> = (0..variants).map(unfitted).collect();
        let mut improve = |variant: usize, starts: &[&[f64]], best: &mut Vec<f64>| -> Result<()> {
            for (index, value) in solver.parameters.iter_mut().enumerate() {
                *value = Lanes::from_fn(simd, |lane| starts[lane % starts.len()][index]);
            }
            let solution = solver.minimise(variant, FIT, self.control)?;
            let converged = solution.converged.select(splat(simd, 1.0), splat(simd, 0.0));
            for lane in 0..starts.len() {
                if solution.loss[lane] < best[size + 1] {
                    let found = solver.parameters.iter().map(|value| value[lane]);
                    *best = found.chain([variant as f64, solution.loss[lane], converged[lane]]).collect();
                }
            }
            Ok(())
        };
        let rows: Vec<&[f64]> = (0..self.starts.rows).map(|row| self.starts.row(row)).collect();
        for (variant, best) in best.iter_mut().enumerate() {
            for starts in rows.chunks(LANES) {
                improve(variant, starts, best)?;
            }
        }
        // A sweep each way carries a good optimum to the variants that missed it.
        let forwards = (1..variants).map(|variant| (variant, variant - 1));
        for (variant, neighbour) in forwards.clone().chain(forwards.rev().map(|(later, earlier)| (earlier, later))) {
            let start = best[neighbour].clone();
            improve(variant, &[&start], &mut best[variant])?;
        }
        Matrix::new(best.concat(), variants, size + EXTRA_COLUMNS)
    }
}

struct Refit<'a, M> {
    model: &'a M,
    job: Job<'a>,
    fits: &'a mut [f64],
    control: &'a Control,
}

impl<M: Model> Vectorised for Refit<'_, M> {
    type Output = Result<usize>;

    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let Self { model, job, fits, control } = self;
        let size = job.starts.columns;
        let mut solver = Solver::new(simd, model);
        let mut replicate = Replicate::new(model.series());
        let (zero, one) = (splat(simd, 0.0), splat(simd, 1.0));
        let (mut best, mut shift) = (vec![zero; size + EXTRA_COLUMNS], vec![zero; size]);
        for (block, fits) in fits.chunks_mut(LANES * best.len()).enumerate() {
            for lane in 0..LANES {
                let number = job.first.wrapping_add((block * LANES + lane) as u64);
                job.noise.perturb(&mut stream(job.seed, Purpose::Perturb, number), &mut replicate);
                let sample = &mut solver.sample;
                sample.values.iter_mut().zip(&replicate.values).for_each(|(to, from)| to[lane] = *from);
                sample.weights.iter_mut().zip(&replicate.weights).for_each(|(to, from)| to[lane] = *from);
            }
            model.prepare(simd, &mut solver.sample.values);
            shift.fill(zero);
            vectorised!(simd, {
                for variant in 0..job.starts.rows {
                    // New data move neighbouring variants' optima alike, so each starts from the last one's move.
                    let start = job.starts.row(variant);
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
            })?;
            for (lane, fit) in fits.chunks_mut(best.len()).enumerate() {
                fit.iter_mut().zip(&best).for_each(|(to, from)| *to = from[lane]);
            }
            control.advance(fits.len() / best.len());
        }
        Ok(solver.evaluations)
    }
}
