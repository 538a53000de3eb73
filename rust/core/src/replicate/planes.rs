//! Every variant's fit to new data, predicted at once from its tangent plane at the optimum on the real data.

use fearless_simd::prelude::*;

use crate::lanes::{Lanes, splat, vectorised};
use crate::model::{Model, Tangent};
use crate::schedule::{Matrix, dot};

/// Products summed side by side, which is as many as the registers hold.
const STRIP: usize = 8;
/// A parameter is not identified if the others can mimic all but this share of its effect.
const LEAST_OWN_EFFECT: f64 = 1e-7;

/// One variant's tangent plane, by the QR decomposition of its Jacobian.
struct Plane {
    optimum: Vec<f64>,
    /// R by rows, with the inverses of its diagonal in their place.
    triangle: Vec<f64>,
}

pub struct Planes {
    planes: Vec<Plane>,
    parameters: usize,
    /// The first variant's fitted values. All else is measured from them, so that large counts do not cancel.
    centre: Vec<f64>,
    /// For each variant the columns of Q, then its fitted values. By strip, then by observation.
    directions: Vec<[f64; STRIP]>,
    /// Each direction's product with the variant's fitted values, halved for those values themselves.
    offsets: Vec<f64>,
}

/// What a tangent plane says of one variant's fit to one replicate.
#[derive(Clone, Copy, Default)]
pub struct Prediction {
    pub loss: f64,
    /// How far the loss falls from that at the optimum on the real data.
    pub gain: f64,
}

impl Planes {
    /// Nothing if the model has no tangents, or a variant has a parameter that is not identified.
    pub fn new<M: Model>(model: &M, optima: &Matrix) -> Option<Self> {
        let centre = model.tangent(0, optima.row(0))?.fitted;
        let (mut planes, mut columns, mut offsets) = (Vec::new(), Vec::new(), Vec::new());
        for variant in 0..optima.rows {
            let Tangent { mut fitted, mut derivatives } = model.tangent(variant, optima.row(variant))?;
            let triangle = orthonormalise(&mut derivatives)?;
            planes.push(Plane { optimum: optima.row(variant).to_vec(), triangle });
            subtract(&mut fitted, 1.0, &centre);
            offsets.extend(derivatives.iter().map(|column| dot(column, &fitted)));
            offsets.push(dot(&fitted, &fitted) / 2.0);
            columns.extend(derivatives);
            columns.push(fitted);
        }

        let mut directions = vec![[0.0; STRIP]; columns.len().div_ceil(STRIP) * centre.len()];
        for (index, column) in columns.iter().enumerate() {
            for (observation, &value) in column.iter().enumerate() {
                directions[index / STRIP * centre.len() + observation][index % STRIP] = value;
            }
        }
        offsets.resize(columns.len().next_multiple_of(STRIP), 0.0);
        Some(Self { planes, parameters: optima.columns, centre, directions, offsets })
    }

    /// How many numbers `project` writes.
    pub fn projections(&self) -> usize {
        self.offsets.len()
    }

    /// Projects four replicates on every plane, and returns their squared distances from the centre.
    /// Leaves `values` measured from the centre.
    pub fn project<S: Simd>(&self, simd: S, values: &mut [Lanes<S>], projections: &mut [Lanes<S>]) -> Lanes<S> {
        vectorised!(simd, {
            let mut squares = splat(simd, 0.0);
            for (value, &centre) in values.iter_mut().zip(&self.centre) {
                *value -= centre;
                squares = value.mul_add(*value, squares);
            }
            let strips = self.directions.chunks(values.len()).zip(self.offsets.as_chunks::<STRIP>().0);
            for ((strip, offsets), to) in strips.zip(projections.as_chunks_mut::<STRIP>().0) {
                let mut sums = [squares; STRIP];
                for j in 0..STRIP {
                    sums[j] = splat(simd, -offsets[j]);
                }
                for (value, row) in values.iter().zip(strip) {
                    for j in 0..STRIP {
                        sums[j] = value.mul_add(row[j], sums[j]);
                    }
                }
                *to = sums;
            }
            squares
        })
    }

    /// From one replicate's lane of what `project` gave.
    #[inline]
    pub fn predict(&self, variant: usize, projections: &[f64], squares: f64) -> Prediction {
        let own = &projections[variant * (self.parameters + 1)..];
        let along = &own[..self.parameters];
        let gain = dot(along, along);
        Prediction { loss: squares - 2.0 * own[self.parameters] - gain, gain }
    }

    /// Writes the parameters at which the plane is nearest to a replicate: one Gauss-Newton step.
    #[inline]
    pub fn nearest(&self, variant: usize, projections: &[f64], parameters: &mut [f64]) {
        let (plane, size) = (&self.planes[variant], self.parameters);
        let along = &projections[variant * (size + 1)..];
        for index in (0..size).rev() {
            let row = &plane.triangle[index * size..][..size];
            parameters[index] = (along[index] - dot(&row[index + 1..], &parameters[index + 1..])) * row[index];
        }
        for (parameter, optimum) in parameters.iter_mut().zip(&plane.optimum) {
            *parameter += optimum;
        }
    }
}

fn subtract(from: &mut [f64], multiple: f64, of: &[f64]) {
    for (value, other) in from.iter_mut().zip(of) {
        *value -= multiple * other;
    }
}

/// Modified Gram-Schmidt: turns the columns into Q and returns R as a `Plane` holds it, if they are finite and independent.
fn orthonormalise(columns: &mut [Vec<f64>]) -> Option<Vec<f64>> {
    let size = columns.len();
    let mut triangle = vec![0.0; size * size];
    for index in 0..size {
        let (done, rest) = columns.split_at_mut(index);
        let column = &mut rest[0];
        let whole_length = dot(column, column).sqrt();
        for (row, earlier) in done.iter().enumerate() {
            triangle[row * size + index] = dot(earlier, column);
            subtract(column, triangle[row * size + index], earlier);
        }
        let own_length = dot(column, column).sqrt();
        let is_identified = own_length > LEAST_OWN_EFFECT * whole_length;
        if !is_identified {
            return None;
        }
        triangle[index * size + index] = 1.0 / own_length;
        column.iter_mut().for_each(|value| *value /= own_length);
    }
    Some(triangle)
}
