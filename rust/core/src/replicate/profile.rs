//! One replicate's least loss by variant: what is known of it, and which variant gets the next Gauss-Newton step.
//!
//! The tangent planes predict every variant's least loss. Their error changes slowly from variant to variant, so it
//! is measured at a few anchors and interpolated between them, less a wide allowance. A variant is dropped only if
//! even that floor is above a loss already reached. This is no proof. So wherever the loss is not close to a
//! quadratic, which is when the floors could be wrong, the replicate is swept instead.

use super::REFIT;
use super::grid::Grid;
use super::planes::{Planes, Prediction};
use crate::solver::Step;

// The allowance grows with the distance to the nearest variant tried. For each unit of distance it has these
// multiples of the error's steepest slope, of the largest error, and of the gain.
const PER_SLOPE: f64 = 2.0;
const PER_ERROR: f64 = 0.025;
const PER_GAIN: f64 = 0.001;
/// It also has this share of how far a variant's gain is out of line with its neighbours'.
const PER_ODD_GAIN: f64 = 0.25;

/// A variant that is tried is stepped at least until it promises less than this share of its loss.
const SETTLED: f64 = 1e-3;
/// The steps still to come may gain this share more or less than the last one promised.
const DOUBT: f64 = 0.5;
/// Each step must promise at most this share of what the last did.
const SLOWEST_CONVERGENCE: f64 = 0.1;
/// A plane's error may be this share of its gain, to which a little of the loss is added in case the gain is tiny.
const LARGEST_ERROR: f64 = 0.5;
const LOSS_BESIDE_GAIN: f64 = 0.01;
/// Losses closer than this share are ties, and are all fitted.
const TIE: f64 = 10.0 * REFIT.tolerance;

pub enum Next {
    Step(usize),
    Sweep,
    Done,
}

/// A variant that has had at least one step.
#[derive(Clone, Copy)]
struct Trial {
    variant: usize,
    /// The least loss that the last step expects, less the one that the plane predicted.
    error: f64,
    last: Step<f64>,
}

impl Trial {
    fn has_converged(&self) -> bool {
        self.last.promised <= REFIT.tolerance * self.last.loss
    }
}

#[derive(Clone)]
pub struct Profile {
    pub projections: Vec<f64>,
    predictions: Vec<Prediction>,
    /// In the order of the variants.
    trials: Vec<Trial>,
    /// For each variant tried, the plane's parameters, and those from which its next step would start.
    predicted: Vec<f64>,
    reached: Vec<f64>,
    size: usize,
    least_loss: f64,
    is_regular: bool,
}

impl Profile {
    /// `size` is the number of parameters.
    pub fn new(planes: &Planes, variants: usize, size: usize) -> Self {
        Self {
            projections: vec![0.0; planes.projections()],
            predictions: vec![Prediction::default(); variants],
            trials: Vec::new(),
            predicted: vec![0.0; variants * size],
            reached: vec![0.0; variants * size],
            size,
            least_loss: f64::INFINITY,
            is_regular: true,
        }
    }

    /// Begins on the replicate whose `projections` are in place.
    pub fn begin(&mut self, planes: &Planes, squares: f64) {
        for (variant, prediction) in self.predictions.iter_mut().enumerate() {
            *prediction = planes.predict(variant, &self.projections, squares);
        }
        self.trials.clear();
        self.least_loss = f64::INFINITY;
        self.is_regular = true;
    }

    /// The variant's place among the trials, or where it would go.
    fn find(&self, variant: usize) -> Result<usize, usize> {
        self.trials.binary_search_by_key(&variant, |trial| trial.variant)
    }

    /// Where a variant's next step starts. Its first starts from the plane's parameters, corrected as its
    /// neighbours' were.
    pub fn start(&mut self, planes: &Planes, grid: &Grid, variant: usize) -> &[f64] {
        let size = self.size;
        let own = variant * size..(variant + 1) * size;
        if let Err(place) = self.find(variant) {
            planes.nearest(variant, &self.projections, &mut self.predicted[own.clone()]);
            self.reached[own.clone()].copy_from_slice(&self.predicted[own.clone()]);
            // A correction changes too much along the grid to be carried past the last trial.
            if (1..self.trials.len()).contains(&place) {
                let (before, after) = (self.trials[place - 1].variant, self.trials[place].variant);
                let positions = &grid.positions;
                let share = (positions[variant] - positions[before]) / (positions[after] - positions[before]);
                for index in 0..size {
                    let correction_of =
                        |other: usize| self.reached[other * size + index] - self.predicted[other * size + index];
                    self.reached[own.start + index] += between(correction_of(before), correction_of(after), share);
                }
            }
        }
        &self.reached[own]
    }

    /// The place for the parameters at which a variant's step ends.
    pub fn reached(&mut self, variant: usize) -> &mut [f64] {
        &mut self.reached[variant * self.size..][..self.size]
    }

    /// Takes in a step, and says whether it started from the least loss so far.
    pub fn finish(&mut self, variant: usize, step: Step<f64>, is_smooth: bool) -> bool {
        let prediction = self.predictions[variant];
        let trial = Trial { variant, error: step.loss - step.promised - prediction.loss, last: step };
        let largest_error = LARGEST_ERROR * (prediction.gain + LOSS_BESIDE_GAIN * prediction.loss);
        // A loss of 0 leaves nothing to measure convergence against.
        self.is_regular &= is_smooth && step.loss > 0.0 && trial.error.abs() <= largest_error;
        match self.find(variant) {
            Ok(place) => {
                let earlier = std::mem::replace(&mut self.trials[place], trial).last;
                self.is_regular &= step.loss < earlier.loss && step.promised <= SLOWEST_CONVERGENCE * earlier.promised;
            }
            Err(place) => {
                self.trials.insert(place, trial);
                self.is_regular &= step.promised <= largest_error;
            }
        }
        let is_least = step.loss < self.least_loss;
        self.least_loss = self.least_loss.min(step.loss);
        is_least
    }

    pub fn next(&self, grid: &Grid) -> Next {
        if !self.is_regular {
            return Next::Sweep;
        }
        if let Some(trial) = self.trials.iter().find(|trial| trial.last.promised > SETTLED * trial.last.loss) {
            return Next::Step(trial.variant);
        }
        if let Some(&anchor) = grid.anchors.get(self.trials.len()) {
            return Next::Step(anchor);
        }
        self.likeliest_rival(grid).map_or(Next::Done, Next::Step)
    }

    /// Of the variants that have not converged and could still win, the one expected to do best.
    fn likeliest_rival(&self, grid: &Grid) -> Option<usize> {
        let to_beat = self.least_loss * (1.0 + TIE);
        let (mut rival, mut lowest) = (None, f64::INFINITY);
        let mut consider = |variant: usize, expected: f64, allowance: f64| {
            if expected - allowance <= to_beat && expected < lowest {
                (rival, lowest) = (Some(variant), expected);
            }
        };
        for trial in self.trials.iter().filter(|trial| !trial.has_converged()) {
            consider(trial.variant, trial.last.loss - trial.last.promised, DOUBT * trial.last.promised);
        }

        let drift = self.drift(grid);
        for pair in self.trials.windows(2) {
            let (before, after) = (pair[0], pair[1]);
            let (from, to) = (grid.positions[before.variant], grid.positions[after.variant]);
            let gains = (self.predictions[before.variant].gain, self.predictions[after.variant].gain);
            let per_unit = 1.0 / (to - from);
            for variant in before.variant + 1..after.variant {
                let (position, prediction) = (grid.positions[variant], self.predictions[variant]);
                let share = (position - from) * per_unit;
                let allowance = drift * (position - from).min(to - position)
                    + PER_ODD_GAIN * (prediction.gain - between(gains.0, gains.1, share)).abs()
                    + DOUBT * between(before.last.promised, after.last.promised, share);
                consider(variant, prediction.loss + between(before.error, after.error, share), allowance);
            }
        }
        rival
    }

    /// How fast the planes' error may leave the straight line between two trials.
    fn drift(&self, grid: &Grid) -> f64 {
        let (mut steepest, mut largest) = (0.0, self.trials[0].error.abs());
        for pair in self.trials.windows(2) {
            let gap = grid.positions[pair[1].variant] - grid.positions[pair[0].variant];
            steepest = ((pair[1].error - pair[0].error).abs() / gap).max(steepest);
            largest = pair[1].error.abs().max(largest);
        }
        PER_SLOPE * steepest + PER_ERROR * largest + PER_GAIN * self.predictions[0].gain
    }
}

fn between(from: f64, to: f64, share: f64) -> f64 {
    from + share * (to - from)
}
