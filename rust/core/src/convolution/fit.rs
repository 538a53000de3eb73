//! The convolution model's square-root loss and its exact derivatives, carried forward day by day.

use fearless_simd::{Fallback, mask64x4, prelude::*};

use super::{LEAST_STEADY_RATE, MAX_T0, Survival};
use crate::error::{Result, require};
use crate::lanes::{LANES, Lanes, splat, vectorised};
use crate::model::{Layout, Model, ROOT_GUARD, Sample, Tangent, take_roots};
use crate::schedule::{MAX_COEFFICIENTS, Matrix, dot};
use crate::spans::{Day, Spans};

/// The short recurrence subtracts, so it is trusted only while the latent cases stay above
/// this share of their highest value.
const DEEPEST_TROUGH: f64 = 1e-5;
/// The rate is floored at 0, which is a kink. It is near one when it falls to this share of its highest value.
const NEAR_THE_FLOOR: f64 = 0.03;

/// Parameters: the rate's coefficients, `a0` first; then, with no `t0` grid, the log of day 0's infections.
pub struct Convolution {
    survival: Survival,
    /// The rate's basis from day 0, each row padded with zeros to `width`.
    basis: Vec<f64>,
    width: usize,
    coefficients: usize,
    /// The days on which the rate can be at its lowest or highest.
    corners: Vec<usize>,
    spans: Spans,
    /// Empty for a start in steady growth.
    t0: Vec<usize>,
}

pub struct Scratch<S: Simd> {
    infections: Vec<Lanes<S>>,
    derivatives: Vec<Lanes<S>>,
    exact_equations: Vec<Lanes<S>>,
}

/// A number and its derivatives by the parameters.
#[derive(Clone, Copy)]
struct Dual<S: Simd, const P: usize> {
    value: Lanes<S>,
    by: [Lanes<S>; P],
}

impl<S: Simd, const P: usize> Dual<S, P> {
    /// `self + weight * other`
    #[inline(always)]
    fn plus(mut self, weight: Lanes<S>, other: Self) -> Self {
        self.value = weight.mul_add(other.value, self.value);
        for j in 0..P {
            self.by[j] = weight.mul_add(other.by[j], self.by[j]);
        }
        self
    }

    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        self.value += other.value;
        for j in 0..P {
            self.by[j] += other.by[j];
        }
        self
    }
}

/// Whether every rate on this basis runs straight through a day, which is neither the first nor the last of `days`.
fn is_straight_at(basis: &Matrix, day: usize, days: usize) -> bool {
    let is_midway =
        |column: usize| 2.0 * basis.row(day)[column] == basis.row(day - 1)[column] + basis.row(day + 1)[column];
    (1..days - 1).contains(&day) && (0..basis.columns).all(is_midway)
}

impl Convolution {
    pub fn new(survival: Survival, basis: &Matrix, spans: Spans, t0: Vec<usize>) -> Result<Self> {
        basis.require_basis(spans.days.len() + 1, MAX_COEFFICIENTS)?;
        require(spans.count() > 0, "there must be a count to fit")?;
        require(t0.len() <= MAX_T0 && t0.iter().all(|t0| (1..=MAX_T0).contains(t0)), "t0 must lie between 1 and 366")?;
        let width = match basis.columns + usize::from(t0.is_empty()) {
            size @ ..=6 => size.max(2),
            7..=9 => 9,
            _ => 16,
        };
        let mut padded = vec![0.0; basis.rows * width];
        for (row, to) in padded.chunks_mut(width).enumerate() {
            to[..basis.columns].copy_from_slice(basis.row(row));
        }
        let corners = (0..spans.days.len()).filter(|&day| !is_straight_at(basis, day, spans.days.len())).collect();
        Ok(Self { survival, basis: padded, width, coefficients: basis.columns, corners, spans, t0 })
    }

    /// The cases that each count covers, from daily `infections` in which the data begin at `first_day`.
    fn counted(&self, infections: &[f64], first_day: usize) -> Vec<f64> {
        let cases_on = |day: usize| -> f64 {
            let newest_first = infections[..=first_day + day].iter().rev();
            newest_first.zip(&self.survival.detected).map(|(infected, share)| infected * share).sum()
        };
        self.spans.ranges.iter().map(|&(start, stop)| (start..stop).map(cases_on).sum()).collect()
    }

    /// Fills in the infections up to the first day, oldest first.
    #[inline(always)]
    fn seed<S: Simd, const P: usize>(
        &self,
        simd: S,
        theta: &[Lanes<S>; P],
        values: &mut [Lanes<S>],
        by: &mut [[Lanes<S>; P]],
    ) {
        let (zero, lags) = (splat(simd, 0.0), self.survival.lags());
        values[..=lags].fill(zero);
        by[..=lags].fill([zero; P]);
        if !self.t0.is_empty() {
            values[lags] = splat(simd, 1.0);
            return;
        }
        let (mut level, mut ratio, mut slope) = (zero, zero, zero);
        for lane in 0..LANES {
            level[lane] = theta[self.coefficients][lane].exp();
            (ratio[lane], slope[lane]) = self.survival.steady_growth(theta[0][lane]);
        }
        for lag in 0..=lags {
            values[lags - lag] = level;
            by[lags - lag][0] = level * slope * lag as f64;
            by[lags - lag][self.coefficients] = level;
            level *= ratio;
        }
    }

    /// Returns the loss, and the lanes in which the short recurrence lost too many digits.
    fn run<S: Simd, const P: usize, const SHORT: bool>(
        &self,
        simd: S,
        (values, derivatives): (&mut [Lanes<S>], &mut [Lanes<S>]),
        roots: &[Lanes<S>],
        variant: usize,
        parameters: &[Lanes<S>],
        equations: &mut [Lanes<S>],
    ) -> (Lanes<S>, mask64x4<S>) {
        vectorised!(simd, {
            let (zero, one) = (splat(simd, 0.0), splat(simd, 1.0));
            let nothing = Dual { value: zero, by: [zero; P] };
            let mut theta = [zero; P];
            theta[..parameters.len()].copy_from_slice(parameters);
            let (by, basis) = (derivatives.as_chunks_mut::<P>().0, self.basis.as_chunks::<P>().0);
            self.seed(simd, &theta, values, by);
            let (lags, survival) = (self.survival.lags(), &self.survival);
            let before = self.t0.get(variant).map_or(0, |t0| t0 - 1);

            let (mut latent, mut cases) = (nothing, nothing);
            for lag in 0..if self.t0.is_empty() { lags } else { 1 } {
                let past = Dual { value: values[lags - lag], by: by[lags - lag] };
                latent = latent.plus(splat(simd, survival.latent[lag]), past);
                cases = cases.plus(splat(simd, survival.detected[lag]), past);
            }
            // With geometric detection, today's cases follow from yesterday's and the window's two ends.
            let decay = survival.decay.unwrap_or(0.0);
            let entering = splat(simd, survival.detected[0]);
            let leaving = splat(simd, -survival.detected[lags - 1] * decay);
            let (mut highest, mut margin) = (latent.value, zero);

            let (mut normal, mut descent, mut loss) = ([[zero; P]; P], [zero; P], zero);
            let (mut pending, mut span_is_open, mut observed) = (nothing, false, 0);
            for step in 0..before + self.spans.days.len() {
                let (row, today) = (&basis[step.saturating_sub(before)], lags + 1 + step);
                let mut rate = zero;
                for j in 0..P {
                    rate = theta[j].mul_add(row[j], rate);
                }
                let spreading = rate.simd_ge(zero).select(latent.value, zero);
                let rate = rate.max(zero);
                let mut new = Dual { value: rate * latent.value, by: [zero; P] };
                for j in 0..P {
                    new.by[j] = rate.mul_add(latent.by[j], spreading * row[j]);
                }
                (values[today], by[today]) = (new.value, new.by);
                if SHORT {
                    let oldest = Dual { value: values[today - lags], by: by[today - lags] };
                    cases.value = cases.value.mul_add(decay, leaving * oldest.value);
                    for j in 0..P {
                        cases.by[j] = cases.by[j].mul_add(decay, leaving * oldest.by[j]);
                    }
                    cases = cases.plus(entering, new);
                    latent = latent.add(new).plus(-one, cases);
                    highest = highest.max(latent.value);
                    margin = margin.min(highest.mul_add(-DEEPEST_TROUGH, latent.value));
                } else {
                    cases = latent.add(new);
                    latent = nothing;
                    let window = values[today + 1 - lags..=today].iter().zip(&by[today + 1 - lags..=today]);
                    for ((&value, &by), &share) in window.zip(survival.latent.iter().rev()) {
                        latent = latent.plus(splat(simd, share), Dual { value, by });
                    }
                    cases = cases.plus(-one, latent);
                }

                let Some(day) = step.checked_sub(before).map(|day| self.spans.days[day]) else { continue };
                let total = if span_is_open { pending.add(cases) } else { cases };
                span_is_open = day == Day::Continues;
                if span_is_open {
                    pending = total;
                } else if day == Day::Closes {
                    let root = (total.value.abs() + ROOT_GUARD).sqrt();
                    let (residual, scale) = (roots[observed] - root, splat(simd, 0.5) / root);
                    observed += 1;
                    loss = residual.mul_add(residual, loss);
                    let mut jacobian = total.by;
                    for j in 0..P {
                        jacobian[j] *= scale;
                        descent[j] = jacobian[j].mul_add(residual, descent[j]);
                        for i in 0..j + 1 {
                            normal[i][j] = jacobian[i].mul_add(jacobian[j], normal[i][j]);
                        }
                    }
                }
            }
            let mut packed = 0;
            for i in 0..parameters.len() {
                for j in i..parameters.len() {
                    equations[packed] = normal[i][j];
                    packed += 1;
                }
                equations[packed] = descent[i];
                packed += 1;
            }
            (loss, margin.simd_lt(zero))
        })
    }

    #[inline(always)]
    fn evaluate_sized<S: Simd, const P: usize>(
        &self,
        simd: S,
        scratch: &mut Scratch<S>,
        roots: &[Lanes<S>],
        variant: usize,
        parameters: &[Lanes<S>],
        equations: &mut [Lanes<S>],
    ) -> Lanes<S> {
        let Scratch { infections, derivatives, exact_equations } = scratch;
        if self.survival.decay.is_none() {
            return self.run::<S, P, false>(simd, (infections, derivatives), roots, variant, parameters, equations).0;
        }
        let (loss, inexact) =
            self.run::<S, P, true>(simd, (infections, derivatives), roots, variant, parameters, equations);
        if !inexact.any_true() {
            return loss;
        }
        let exact =
            self.run::<S, P, false>(simd, (infections, derivatives), roots, variant, parameters, exact_equations).0;
        for (entry, exact) in equations.iter_mut().zip(exact_equations) {
            *entry = inexact.select(*exact, *entry);
        }
        inexact.select(exact, loss)
    }
}

impl Model for Convolution {
    type Scratch<S: Simd> = Scratch<S>;

    fn layout(&self) -> Layout {
        Layout::dense(self.coefficients + usize::from(self.t0.is_empty()))
    }

    fn series(&self) -> Vec<usize> {
        vec![self.spans.count()]
    }

    fn variants(&self) -> usize {
        self.t0.len().max(1)
    }

    /// A day more matters most where `t0` is small.
    fn positions(&self) -> Vec<f64> {
        self.t0.iter().map(|&t0| (t0 as f64).sqrt()).collect()
    }

    fn tangent(&self, variant: usize, parameters: &[f64]) -> Option<Tangent> {
        // An evaluation leaves each day's infections and their derivatives in the scratch.
        let simd = Fallback::new();
        let mut scratch = self.scratch(simd);
        let sample = Sample { values: vec![splat(simd, 0.0); self.spans.count()], weights: Vec::new() };
        let at: Vec<_> = parameters.iter().map(|&value| splat(simd, value)).collect();
        let mut equations = scratch.exact_equations.clone();
        self.evaluate(simd, &mut scratch, &sample, variant, &at, &mut equations);

        let first_day = self.survival.lags() + self.t0.get(variant)?;
        let infections: Vec<f64> = scratch.infections.iter().map(|value| value[0]).collect();
        let counts = self.counted(&infections, first_day);
        let fitted: Vec<f64> = counts.iter().map(|count| (count + ROOT_GUARD).sqrt()).collect();
        let by_parameter = |parameter: usize| {
            let by: Vec<f64> = scratch.derivatives.chunks(self.width).map(|day| day[parameter][0]).collect();
            self.counted(&by, first_day).iter().zip(&fitted).map(|(by, root)| 0.5 * by / root).collect()
        };
        let derivatives = (0..parameters.len()).map(by_parameter).collect();
        Some(Tangent { fitted, derivatives })
    }

    fn is_smooth_near(&self, parameters: &[f64]) -> bool {
        let (mut lowest, mut highest) = (f64::INFINITY, 0.0);
        for &day in &self.corners {
            let rate = dot(&self.basis[day * self.width..], parameters);
            (lowest, highest) = (rate.min(lowest), rate.max(highest));
        }
        lowest > NEAR_THE_FLOOR * highest
    }

    fn bounds(&self, parameter: usize) -> (f64, f64) {
        (if parameter == 0 { LEAST_STEADY_RATE } else { f64::NEG_INFINITY }, f64::INFINITY)
    }

    fn scratch<S: Simd>(&self, simd: S) -> Scratch<S> {
        let days = self.survival.lags() + 1 + self.t0.iter().max().unwrap_or(&0) + self.spans.days.len();
        let zeros = |size| vec![splat(simd, 0.0); size];
        Scratch {
            infections: zeros(days),
            derivatives: zeros(days * self.width),
            exact_equations: zeros(self.width * (self.width + 3) / 2),
        }
    }

    fn prepare<S: Simd>(&self, simd: S, values: &mut [Lanes<S>]) {
        take_roots(simd, values);
    }

    fn evaluate<S: Simd>(
        &self,
        simd: S,
        scratch: &mut Scratch<S>,
        sample: &Sample<S>,
        variant: usize,
        parameters: &[Lanes<S>],
        equations: &mut [Lanes<S>],
    ) -> Lanes<S> {
        // A size known at compile time keeps the derivatives in registers.
        macro_rules! sized {
            ($size:literal) => {
                vectorised!(
                    simd,
                    self.evaluate_sized::<S, $size>(simd, scratch, &sample.values, variant, parameters, equations)
                )
            };
        }
        match self.width {
            2 => sized!(2),
            3 => sized!(3),
            4 => sized!(4),
            5 => sized!(5),
            6 => sized!(6),
            9 => sized!(9),
            _ => sized!(16),
        }
    }
}
