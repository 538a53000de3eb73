//! Small dense matrices. Rows are padded with zeros to whole vectors, and every sum has a fixed order, so that no
//! result depends on threads or on the instruction set, as a BLAS's may.

use std::ops::{Index, IndexMut, Range};

use crate::widest::widest;

const WIDTH: usize = 8;
/// A product works on this many rows at once, which fills the registers.
const TILE: usize = 4;
type Chunk = [f64; WIDTH];

#[derive(Clone)]
pub struct Dense {
    chunks: Vec<Chunk>,
    pub rows: usize,
    pub columns: usize,
    /// The chunks in a row.
    stride: usize,
}

/// A row of a sparse matrix: weights from one column on.
#[derive(PartialEq)]
pub struct Band {
    pub first: usize,
    pub weights: Vec<f64>,
}

impl Band {
    pub fn dot(&self, values: &[f64]) -> f64 {
        dot(&self.weights, &values[self.first..][..self.weights.len()])
    }
}

impl Index<usize> for Dense {
    type Output = [f64];

    #[inline(always)]
    fn index(&self, row: usize) -> &[f64] {
        &self.chunks.as_flattened()[row * self.stride * WIDTH..][..self.columns]
    }
}

impl IndexMut<usize> for Dense {
    #[inline(always)]
    fn index_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.chunks.as_flattened_mut()[row * self.stride * WIDTH..][..self.columns]
    }
}

/// Which terms of a product may be left out.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Any,
    Symmetric,
    /// Symmetric, and of factors that are zero above the diagonal.
    OfTriangles,
}

impl Dense {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let stride = columns.div_ceil(WIDTH);
        Self { chunks: vec![[0.0; WIDTH]; rows * stride], rows, columns, stride }
    }

    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut matrix = Self::zeros(rows, columns);
        for row in 0..rows {
            matrix[row].iter_mut().enumerate().for_each(|(column, value)| *value = entry(row, column));
        }
        matrix
    }

    pub fn transposed(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |row, column| self[column][row])
    }

    pub fn add(&mut self, factor: f64, other: &Dense) {
        let (own, other) = (self.chunks.as_flattened_mut(), other.chunks.as_flattened());
        widest!(own.iter_mut().zip(other).for_each(|(own, other)| *own += factor * other));
    }

    pub fn scale_rows(mut self, factors: &[f64]) -> Self {
        for (row, factor) in factors.iter().enumerate() {
            self[row].iter_mut().for_each(|value| *value *= factor);
        }
        self
    }

    /// The sum of the products of all entries.
    pub fn dot(&self, other: &Dense) -> f64 {
        widest!(dot(self.chunks.as_flattened(), other.chunks.as_flattened()))
    }

    /// `weights' * self`.
    pub fn weighted_rows(&self, weights: &[f64]) -> Vec<f64> {
        let mut sum = vec![[0.0; WIDTH]; self.stride];
        widest!(self.add_rows(&mut sum, 0..self.stride, 0, weights));
        sum.as_flattened()[..self.columns].to_vec()
    }

    /// `bands * self`.
    pub fn combined(&self, bands: &[Band]) -> Self {
        let mut product = Self::zeros(bands.len(), self.columns);
        widest!(for (row, band) in product.chunks.chunks_mut(self.stride).zip(bands) {
            self.add_rows(row, 0..self.stride, band.first, &band.weights);
        });
        product
    }

    /// Adds the rows from `first` on, each times its weight, to some chunks of `sum`.
    #[inline(always)]
    fn add_rows(&self, sum: &mut [Chunk], chunks: Range<usize>, first: usize, weights: &[f64]) {
        let rows = &self.chunks[first * self.stride..];
        for chunk in chunks {
            let mut total = sum[chunk];
            for (row, weight) in weights.iter().enumerate() {
                let values = &rows[row * self.stride + chunk];
                for lane in 0..WIDTH {
                    total[lane] += weight * values[lane];
                }
            }
            sum[chunk] = total;
        }
    }

    /// `self' * other`.
    pub fn cross(&self, other: &Dense, shape: Shape) -> Self {
        let mut product = Self::zeros(self.columns, other.columns);
        let (tiles, _) = self.chunks.as_flattened().as_chunks::<TILE>();
        let tiles_in_row = self.stride * WIDTH / TILE;
        widest!(for top in (0..self.columns).step_by(TILE) {
            let chunks = if shape == Shape::Any { other.stride } else { top / WIDTH + 1 };
            let first_term = if shape == Shape::OfTriangles { top } else { 0 };
            for chunk in 0..chunks {
                let mut sums = [[0.0; WIDTH]; TILE];
                for term in first_term..self.rows {
                    let left = &tiles[term * tiles_in_row + top / TILE];
                    let right = &other.chunks[term * other.stride + chunk];
                    for row in 0..TILE {
                        for lane in 0..WIDTH {
                            sums[row][lane] += left[row] * right[lane];
                        }
                    }
                }
                for (row, sum) in (top..self.columns).zip(sums) {
                    product.chunks[row * other.stride + chunk] = sum;
                }
            }
        });
        if shape != Shape::Any {
            for row in 0..product.rows {
                for column in 0..row {
                    product[column][row] = product[row][column];
                }
            }
        }
        product
    }

    /// Of a positive definite matrix, by its Cholesky factor. NaN for any other.
    pub fn inverse(mut self) -> Self {
        // Row by row, `self` becomes the factor's transpose, of which the part below the diagonal is never read.
        let mut inverse_factor = Self::zeros(self.rows, self.rows);
        let mut multiples = Vec::with_capacity(self.rows);
        let mut sum = vec![[0.0; WIDTH]; self.stride];
        widest!(for row in 0..self.rows {
            multiples.clear();
            multiples.extend((0..row).map(|earlier| -self[earlier][row]));
            let chunks = row * self.stride..(row + 1) * self.stride;

            sum.copy_from_slice(&self.chunks[chunks.clone()]);
            self.add_rows(&mut sum, row / WIDTH..self.stride, 0, &multiples);
            let scale = 1.0 / sum.as_flattened()[row].sqrt();
            self[row].iter_mut().zip(sum.as_flattened()).for_each(|(entry, sum)| *entry = scale * sum);

            sum.fill([0.0; WIDTH]);
            sum.as_flattened_mut()[row] = 1.0;
            for chunk in 0..=row / WIDTH {
                inverse_factor.add_rows(&mut sum, chunk..chunk + 1, chunk * WIDTH, &multiples[chunk * WIDTH..]);
            }
            inverse_factor[row].iter_mut().zip(sum.as_flattened()).for_each(|(entry, sum)| *entry = scale * sum);
        });
        inverse_factor.cross(&inverse_factor, Shape::OfTriangles)
    }
}

/// In several running sums, so that no addition waits for the last.
#[inline(always)]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<WIDTH>(), right.as_chunks::<WIDTH>());
    let mut sums = [0.0; WIDTH];
    for (left, right) in left.iter().zip(right) {
        for lane in 0..WIDTH {
            sums[lane] += left[lane] * right[lane];
        }
    }
    sums.iter().sum::<f64>() + crate::schedule::dot(left_rest, right_rest)
}
