//! What a model supplies so that the solver and the replicate loop can fit it.

use fearless_simd::prelude::*;

use crate::lanes::Lanes;

/// The shape of the normal equations: `blocks` groups of `local` parameters that touch only
/// each other and the `shared` ones. Parameters come block by block, the shared ones last.
///
/// The equations are packed a row per parameter: the diagonal, the later parameters of its
/// block, the (later) shared ones, and last the right-hand side.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub blocks: usize,
    pub local: usize,
    pub shared: usize,
}

impl Layout {
    pub fn dense(parameters: usize) -> Self {
        Self { blocks: 0, local: 0, shared: parameters }
    }

    pub fn locals(self) -> usize {
        self.blocks * self.local
    }

    pub fn parameters(self) -> usize {
        self.locals() + self.shared
    }

    /// The parameters that row `index` has entries for, itself first.
    pub fn row(self, index: usize) -> impl Iterator<Item = usize> {
        let block_end = if index < self.locals() { (index / self.local + 1) * self.local } else { index };
        (index..block_end).chain(self.locals().max(index)..self.parameters())
    }
}

/// The data of four problems, a lane each.
pub struct Sample<S: Simd> {
    /// Every series' observations, end to end.
    pub values: Vec<Lanes<S>>,
    /// How often each series counts; not 1 only when series are resampled.
    pub weights: Vec<Lanes<S>>,
}

/// What a least-squares model compares with its prepared observations, near some parameters.
pub struct Tangent {
    pub fitted: Vec<f64>,
    /// By parameter, then by observation.
    pub derivatives: Vec<Vec<f64>>,
}

pub trait Model: Send + Sync {
    type Scratch<S: Simd>;

    fn layout(&self) -> Layout;

    /// The number of observations in each series.
    fn series(&self) -> Vec<usize>;

    /// How many discrete alternatives (values of t0, say) compete for the least loss.
    fn variants(&self) -> usize {
        1
    }

    /// Each variant's place on a scale along which the fit changes gradually, if there is one.
    fn positions(&self) -> Vec<f64> {
        Vec::new()
    }

    /// With `positions`, lets a refit leave out variants that cannot win. The loss must be a plain sum of squares.
    fn tangent(&self, _variant: usize, _parameters: &[f64]) -> Option<Tangent> {
        None
    }

    /// Whether the loss has no kink near these parameters. Kinks make local minima.
    fn is_smooth_near(&self, _parameters: &[f64]) -> bool {
        true
    }

    fn bounds(&self, _parameter: usize) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    fn scratch<S: Simd>(&self, simd: S) -> Self::Scratch<S>;

    /// Transforms fresh observations in place, once, into what `evaluate` compares with.
    fn prepare<S: Simd>(&self, _simd: S, _values: &mut [Lanes<S>]) {}

    /// Returns the loss and writes the packed normal equations, whose right-hand side is minus
    /// half its gradient. No lane's result may depend on another lane.
    fn evaluate<S: Simd>(
        &self,
        simd: S,
        scratch: &mut Self::Scratch<S>,
        sample: &Sample<S>,
        variant: usize,
        parameters: &[Lanes<S>],
        equations: &mut [Lanes<S>],
    ) -> Lanes<S>;
}

/// Variance-stabilises counts for the square-root loss.
pub fn take_roots<S: Simd>(simd: S, values: &mut [Lanes<S>]) {
    crate::lanes::vectorised!(simd, {
        for value in values {
            *value = value.sqrt();
        }
    });
}

/// Added under a square root, whose gradient is infinite at zero.
pub const ROOT_GUARD: f64 = 1e-24;
