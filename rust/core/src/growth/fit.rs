//! The growth model's Poisson deviance, score and Fisher information, region by region.

use fearless_simd::prelude::*;

use super::{MAX_ETA_COEFFICIENTS, layout, require_infectious_days, require_regions};
use crate::error::{Result, require};
use crate::lanes::{Lanes, ln, map, splat, vectorised};
use crate::model::{Layout, Model, Sample};
use crate::schedule::Matrix;
use crate::spans::{Day, Spans};

/// Added to a mean before dividing by it.
const MEAN_GUARD: f64 = 1e-150;
const LOG_GAMMA_BOUNDS: (f64, f64) = (-30.0, 10.0);

/// Where few cases precede a knot, its slope would otherwise run off for ever.
const STEEPEST_ETA: f64 = 0.05;

pub struct Growth {
    infectious_days: usize,
    /// Eta's basis from day 1; the first row is not used.
    basis: Matrix,
    spans: Vec<Spans>,
    covariates: Matrix,
}

/// Each day holds `N` numbers: a value, then derivatives by `ln gamma(1)` and eta's coefficients.
pub struct Scratch<S: Simd> {
    /// `gamma(t) / gamma(1)` and the derivatives of its logarithm, which all regions share.
    decline: Vec<Lanes<S>>,
    increments: Vec<Lanes<S>>,
    means: Vec<Lanes<S>>,
}

#[inline(always)]
fn add<S: Simd, const N: usize>(mut left: [Lanes<S>; N], right: &[Lanes<S>; N]) -> [Lanes<S>; N] {
    for j in 0..N {
        left[j] += right[j];
    }
    left
}

/// `gamma * factor`, with derivatives.
#[inline(always)]
fn times_gamma<S: Simd, const N: usize>(
    gamma: Lanes<S>,
    decline: &[Lanes<S>; N],
    mut factor: [Lanes<S>; N],
) -> [Lanes<S>; N] {
    factor[0] *= gamma;
    factor[1] = gamma.mul_add(factor[1], factor[0]);
    for j in 2..N {
        factor[j] = gamma.mul_add(factor[j], factor[0] * decline[j]);
    }
    factor
}

impl Growth {
    pub fn new(infectious_days: usize, basis: Matrix, spans: Vec<Spans>, covariates: Matrix) -> Result<Self> {
        require_infectious_days(infectious_days)?;
        basis.require_basis(spans.iter().map(|spans| spans.days.len()).max().unwrap_or(0), MAX_ETA_COEFFICIENTS)?;
        require_regions(&covariates, basis.rows)?;
        require(spans.len() == covariates.rows, "each region needs its spans and a row of covariates")?;
        Ok(Self { infectious_days, basis, spans, covariates })
    }

    /// Returns the lowest eta, which must be positive.
    #[inline(always)]
    fn decline<S: Simd, const N: usize>(
        &self,
        simd: S,
        coefficients: &[Lanes<S>],
        decline: &mut [[Lanes<S>; N]],
    ) -> Lanes<S> {
        let (zero, one) = (splat(simd, 0.0), splat(simd, 1.0));
        let (mut state, mut lowest) = ([zero; N], one);
        state[0] = one;
        decline[0] = state;
        for day in 1..self.basis.rows {
            let row = &self.basis.row(day)[..N - 2];
            let mut eta = zero;
            for j in 2..N {
                eta = coefficients[j - 2].mul_add(row[j - 2], eta);
            }
            let inverse = one / eta;
            lowest = lowest.min(eta);
            state[0] *= eta;
            for j in 2..N {
                state[j] = inverse.mul_add(row[j - 2], state[j]);
            }
            decline[day] = state;
        }
        lowest
    }

    /// Writes the mean of each of one region's counts.
    #[inline(always)]
    fn means<S: Simd, const N: usize>(
        &self,
        simd: S,
        scratch: &mut Scratch<S>,
        spans: &Spans,
        gamma1: Lanes<S>,
        alpha: Lanes<S>,
    ) {
        let nothing = [splat(simd, 0.0); N];
        let decline = scratch.decline.as_chunks::<N>().0;
        let increments = scratch.increments.as_chunks_mut::<N>().0;
        let means = scratch.means.as_chunks_mut::<N>().0;
        let (window, mut product, mut closed, mut span_is_open) = (self.infectious_days - 1, nothing, 0, false);
        product[0] = alpha;
        // The window's sum is the newest block's running sum plus a tail of the block before it.
        let (mut newest, mut filled) = (nothing, 0);
        for (day, (&kind, decline)) in spans.days.iter().zip(decline).enumerate() {
            if filled == window {
                let mut tail = nothing;
                for increment in increments[day - window..day].iter_mut().rev() {
                    tail = add(tail, increment);
                    *increment = tail;
                }
                (newest, filled) = (nothing, 0);
            }
            let gamma = gamma1 * decline[0];
            let infectious = if day <= window { product } else { add(newest, &increments[day - window]) };
            let mean = times_gamma(gamma, decline, infectious);
            let increment = times_gamma(gamma, decline, product);
            increments[day] = increment;
            (product, newest, filled) = (add(product, &increment), add(newest, &increment), filled + 1);
            means[closed] = if span_is_open { add(mean, &means[closed]) } else { mean };
            span_is_open = kind == Day::Continues;
            closed += usize::from(kind == Day::Closes);
        }
    }

    fn run<S: Simd, const N: usize>(
        &self,
        simd: S,
        scratch: &mut Scratch<S>,
        sample: &Sample<S>,
        parameters: &[Lanes<S>],
        equations: &mut [Lanes<S>],
    ) -> Lanes<S> {
        vectorised!(simd, {
            let (zero, one, layout) = (splat(simd, 0.0), splat(simd, 1.0), self.layout());
            let (locals, shared) = parameters.split_at(layout.locals());
            let (coefficients, beta) = shared.split_at(N - 2);
            let mut lowest = self.decline(simd, coefficients, scratch.decline.as_chunks_mut::<N>().0);
            let block_size = (0..layout.local).map(|row| layout.local - row + layout.shared + 1).sum::<usize>();
            let (blocks, corner) = equations.split_at_mut(block_size * layout.blocks);
            corner.fill(zero);
            let (mut deviance, mut counts) = (zero, &sample.values[..]);
            for (region, (spans, block)) in self.spans.iter().zip(blocks.chunks_mut(block_size)).enumerate() {
                let (own, covariates) = (&locals[region * layout.local..], self.covariates.row(region));
                let mut alpha = if beta.is_empty() { map(simd, own[1], f64::exp) } else { zero };
                for (beta, &covariate) in beta.iter().zip(covariates) {
                    alpha = beta.mul_add(covariate, alpha);
                }
                lowest = lowest.min(alpha);
                self.means::<S, N>(simd, scratch, spans, map(simd, own[0], f64::exp), alpha);

                // A mean is its own derivative by ln alpha, so index 0 stands for that parameter.
                let (mut fisher, mut score, mut own_deviance) = ([[zero; N]; N], [zero; N], zero);
                let observed;
                (observed, counts) = counts.split_at(spans.count());
                let ratios = &mut scratch.increments[..observed.len()];
                for ((mean, &count), ratio) in scratch.means.as_chunks::<N>().0.iter().zip(observed).zip(&mut *ratios) {
                    let (inverse, residual) = (one / (mean[0] + MEAN_GUARD), count - mean[0]);
                    *ratio = count.mul_add(inverse, 1e-300);
                    for j in 0..N {
                        let relative = if j == 0 { one } else { mean[j] * inverse };
                        score[j] = relative.mul_add(residual, score[j]);
                        for i in j..N {
                            fisher[j][i] = relative.mul_add(mean[i], fisher[j][i]);
                        }
                    }
                }
                // A loop of its own lets the processor overlap the logarithms' long chains.
                for (&ratio, &count) in ratios.iter().zip(observed) {
                    own_deviance = count.mul_add(ln(simd, ratio), own_deviance);
                }
                own_deviance -= score[0];
                let weight = sample.weights[region];
                deviance = own_deviance.mul_add(weight * 2.0, deviance);
                for j in 0..N {
                    score[j] *= weight;
                    for i in j..N {
                        fisher[j][i] *= weight;
                        fisher[i][j] = fisher[j][i];
                    }
                }
                pack(&fisher, &score, covariates, one / alpha, block, corner);
            }
            lowest.simd_gt(zero).select(deviance, splat(simd, f64::INFINITY))
        })
    }
}

/// Files one region's information, by (ln alpha, ln gamma(1), eta...), under the model's parameters.
#[inline(always)]
fn pack<S: Simd, const N: usize>(
    fisher: &[[Lanes<S>; N]; N],
    score: &[Lanes<S>; N],
    covariates: &[f64],
    inverse_alpha: Lanes<S>,
    block: &mut [Lanes<S>],
    corner: &mut [Lanes<S>],
) {
    let mut at = 0;
    let own_rows: &[usize] = if covariates.is_empty() { &[1, 0] } else { &[1] };
    for (position, &i) in own_rows.iter().enumerate() {
        for j in own_rows[position..].iter().copied().chain(2..N) {
            block[at] = fisher[i][j];
            at += 1;
        }
        for &covariate in covariates {
            block[at] = fisher[i][0] * inverse_alpha * covariate;
            at += 1;
        }
        block[at] = score[i];
        at += 1;
    }
    at = 0;
    for i in 2..N {
        for j in i..N {
            corner[at] += fisher[i][j];
            at += 1;
        }
        for &covariate in covariates {
            corner[at] += fisher[i][0] * inverse_alpha * covariate;
            at += 1;
        }
        corner[at] += score[i];
        at += 1;
    }
    for (first, &covariate) in covariates.iter().enumerate() {
        let chain = inverse_alpha * covariate;
        for &other in &covariates[first..] {
            corner[at] += fisher[0][0] * chain * inverse_alpha * other;
            at += 1;
        }
        corner[at] += score[0] * chain;
        at += 1;
    }
}

impl Model for Growth {
    type Scratch<S: Simd> = Scratch<S>;

    fn layout(&self) -> Layout {
        layout(&self.basis, &self.covariates)
    }

    fn series(&self) -> Vec<usize> {
        self.spans.iter().map(Spans::count).collect()
    }

    fn bounds(&self, parameter: usize) -> (f64, f64) {
        let layout = self.layout();
        let is_gamma = parameter < layout.locals() && parameter.is_multiple_of(layout.local);
        let is_slope = (layout.locals() + 1..layout.locals() + self.basis.columns).contains(&parameter);
        match (is_gamma, is_slope) {
            (true, _) => LOG_GAMMA_BOUNDS,
            (_, true) => (-STEEPEST_ETA, STEEPEST_ETA),
            _ => (f64::NEG_INFINITY, f64::INFINITY),
        }
    }

    fn scratch<S: Simd>(&self, simd: S) -> Scratch<S> {
        let zeros = vec![splat(simd, 0.0); self.basis.rows * (self.basis.columns + 2)];
        Scratch { decline: zeros.clone(), increments: zeros.clone(), means: zeros }
    }

    fn evaluate<S: Simd>(
        &self,
        simd: S,
        scratch: &mut Scratch<S>,
        sample: &Sample<S>,
        _variant: usize,
        parameters: &[Lanes<S>],
        equations: &mut [Lanes<S>],
    ) -> Lanes<S> {
        match self.basis.columns {
            1 => self.run::<S, 3>(simd, scratch, sample, parameters, equations),
            2 => self.run::<S, 4>(simd, scratch, sample, parameters, equations),
            _ => self.run::<S, 5>(simd, scratch, sample, parameters, equations),
        }
    }
}
