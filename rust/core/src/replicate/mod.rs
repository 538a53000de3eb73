//! The replicate loop that every model shares: perturb, refit, keep the best variant.

mod grid;
mod planes;
mod profile;
mod search;
mod sweep;

use fearless_simd::prelude::*;
use rayon::prelude::*;

use self::search::{BATCH, Guide, SearchAll};
use self::sweep::SweepAll;
use crate::control::Control;
use crate::error::{Result, require, require_finite, table};
use crate::lanes::{LANES, Lanes, Path, Vectorised, fill_lane, splat};
use crate::model::{Model, Sample};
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
    /// Fit even the variants that cannot win.
    pub exhaustive: bool,
}

impl Job<'_> {
    /// Puts four replicates in the lanes of `sample`, beginning `offset` after the first.
    fn draw<S: Simd>(&self, offset: usize, replicate: &mut Replicate, sample: &mut Sample<S>) {
        for lane in 0..LANES {
            let number = self.first.wrapping_add((offset + lane) as u64);
            self.noise.perturb(&mut stream(self.seed, Purpose::Perturb, number), replicate);
            fill_lane(&mut sample.values, lane, &replicate.values);
            fill_lane(&mut sample.weights, lane, &replicate.weights);
        }
    }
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
        let guide = if job.exhaustive { None } else { Guide::new(self, job.starts) };
        let per_thread = job.count.div_ceil(rayon::current_num_threads());
        // A search wants full batches, but not at the price of idle threads.
        let least = if guide.is_some() { BATCH.min(per_thread) } else { 0 };
        let piece = per_thread.div_ceil(PIECES_PER_THREAD).max(least).next_multiple_of(LANES).max(LANES);
        let evaluations = fits
            .par_chunks_mut(piece * width)
            .enumerate()
            .map(|(index, fits)| {
                let job = Job { first: job.first.wrapping_add((index * piece) as u64), ..job };
                match &guide {
                    Some(guide) => path.run(SearchAll { model: self, guide, job, fits, control }),
                    None => path.run(SweepAll { model: self, job, fits, control }),
                }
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
