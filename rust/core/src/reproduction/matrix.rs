//! Small dense matrices. Rows are padded with zeros to whole vectors, and every sum has a fixed order, so that no
//! result depends on threads or on the instruction set, as a BLAS's may.

use std::ops::{Index, IndexMut, Range};

use crate::widest::widest;

const WIDTH: usize = 8;
/// A product works on this many rows at once, which fills the registers.
const TILE: usize = 4;
/// A sum of rows works on this many vectors at once, so that no addition waits for the last.
const GROUP: usize = 3;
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
        crate::schedule::dot(&self.weights, &values[self.first..])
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

/// Of a product or a sum. Only half of a symmetric one need be worked out.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Any,
    Symmetric,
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
        let mut transposed = Self::zeros(self.columns, self.rows);
        for row in 0..self.rows {
            transposed.set_column(row, &self[row]);
        }
        transposed
    }

    /// From the top, as far as the values go.
    fn set_column(&mut self, column: usize, values: &[f64]) {
        for (row, value) in self.chunks.as_flattened_mut().chunks_exact_mut(self.stride * WIDTH).zip(values) {
            row[column] = *value;
        }
    }

    /// Copies what lies below the diagonal to above it.
    fn mirror(&mut self) {
        let width = self.stride * WIDTH;
        for row in 1..self.rows {
            let (above, own) = self.chunks.as_flattened_mut().split_at_mut(row * width);
            above.chunks_exact_mut(width).zip(&*own).for_each(|(earlier, value)| earlier[row] = *value);
        }
    }

    /// The sum of matrices of one size, each times its factor. Of a symmetric one, only the upper half is filled in.
    pub fn sum(terms: &[(f64, &Dense)], shape: Shape) -> Self {
        let mut sum = Self::zeros(terms[0].1.rows, terms[0].1.columns);
        let stride = sum.stride;
        widest!(for row in 0..sum.rows {
            let first = if shape == Shape::Any { 0 } else { row / WIDTH };
            for chunk in row * stride + first..(row + 1) * stride {
                let mut totals = [0.0; WIDTH];
                for (factor, matrix) in terms {
                    let values = &matrix.chunks[chunk];
                    for lane in 0..WIDTH {
                        totals[lane] += factor * values[lane];
                    }
                }
                sum.chunks[chunk] = totals;
            }
        });
        sum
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

    /// `self * values`, for a lower triangular matrix.
    pub fn times(&self, values: &[f64]) -> Vec<f64> {
        let mut product = Vec::with_capacity(self.rows);
        widest!(for row in 0..self.rows {
            let reach = (row + 1).next_multiple_of(WIDTH).min(self.columns);
            product.push(dot(&self[row][..reach], &values[..reach]));
        });
        product
    }

    /// `weights' * self`.
    pub fn weighted_rows(&self, weights: &[f64]) -> Vec<f64> {
        let mut sum = vec![[0.0; WIDTH]; self.stride];
        widest!(self.add_rows(&mut sum, 0..self.stride, 0, weights));
        sum.as_flattened()[..self.columns].to_vec()
    }

    /// `bands * self`, leaving out the columns after each band's last. Of a lower triangular matrix that is all.
    pub fn combined(&self, bands: &[Band]) -> Self {
        let mut product = Self::zeros(bands.len(), self.columns);
        widest!(for (row, band) in product.chunks.chunks_mut(self.stride).zip(bands) {
            let chunks = (band.first + band.weights.len()).div_ceil(WIDTH);
            self.add_rows(row, 0..chunks, band.first, &band.weights);
        });
        product
    }

    /// `bands * self * bands'`, for a symmetric matrix and bands in order.
    pub fn between(&self, bands: &[Band]) -> Self {
        let with_columns = self.combined(bands);
        let mut product = Self::zeros(bands.len(), bands.len());
        for row in 0..bands.len() {
            let own = &with_columns[row];
            product[row][..=row].iter_mut().zip(bands).for_each(|(entry, band)| *entry = band.dot(own));
        }
        product.mirror();
        product
    }

    /// Adds the rows from `first` on, each times its weight, to some chunks of `sum`.
    #[inline(always)]
    fn add_rows(&self, sum: &mut [Chunk], chunks: Range<usize>, first: usize, weights: &[f64]) {
        let mut chunk = chunks.start;
        while chunk + GROUP <= chunks.end {
            self.add_rows_to::<GROUP>(sum, chunk, first, weights);
            chunk += GROUP;
        }
        match chunks.end - chunk {
            2 => self.add_rows_to::<2>(sum, chunk, first, weights),
            1 => self.add_rows_to::<1>(sum, chunk, first, weights),
            _ => (),
        }
    }

    #[inline(always)]
    fn add_rows_to<const CHUNKS: usize>(&self, sum: &mut [Chunk], chunk: usize, first: usize, weights: &[f64]) {
        let mut totals = [[0.0; WIDTH]; CHUNKS];
        totals.copy_from_slice(&sum[chunk..][..CHUNKS]);
        for (row, weight) in weights.iter().enumerate() {
            let values = &self.chunks[(first + row) * self.stride + chunk..][..CHUNKS];
            for part in 0..CHUNKS {
                for lane in 0..WIDTH {
                    totals[part][lane] += weight * values[part][lane];
                }
            }
        }
        sum[chunk..][..CHUNKS].copy_from_slice(&totals);
    }

    /// For each chunk of columns, from the first to the last row that is not all zeros there.
    fn rows_in_use(&self) -> Vec<Range<usize>> {
        let in_use = |chunk: usize| {
            let bits = |row: usize| self.chunks[row * self.stride + chunk].iter().fold(0, |any, x| any | x.to_bits());
            let first = (0..self.rows).find(|&row| bits(row) != 0).unwrap_or(self.rows);
            first..(first..self.rows).rfind(|&row| bits(row) != 0).map_or(first, |last| last + 1)
        };
        (0..self.stride).map(in_use).collect()
    }

    /// `self' * other`. Most factors here are about triangular, and their zeros are passed over.
    pub fn cross(&self, other: &Dense, shape: Shape) -> Self {
        let mut product = Self::zeros(self.columns, other.columns);
        let (tiles, _) = self.chunks.as_flattened().as_chunks::<TILE>();
        let tiles_in_row = self.stride * WIDTH / TILE;
        let (all_own_terms, others_terms) = (self.rows_in_use(), other.rows_in_use());
        widest!(for top in (0..self.columns).step_by(TILE) {
            let chunks = if shape == Shape::Any { other.stride } else { top / WIDTH + 1 };
            let own_terms = &all_own_terms[top / WIDTH];
            for (chunk, other_terms) in others_terms[..chunks].iter().enumerate() {
                let mut sums = [[0.0; WIDTH]; TILE];
                for term in own_terms.start.max(other_terms.start)..own_terms.end.min(other_terms.end) {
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
            product.mirror();
        }
        product
    }

    /// Of a positive definite matrix, of which only the upper half is read. NaN for any other.
    pub fn inverse(self) -> Self {
        let inverse_factor = self.inverse_factor();
        inverse_factor.cross(&inverse_factor, Shape::Symmetric)
    }

    /// Likewise the inverse of its Cholesky factor, which turns values of this covariance into independent ones.
    pub fn inverse_factor(mut self) -> Self {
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
            let used = row / WIDTH + 1;
            for chunk in (0..used).step_by(GROUP) {
                let first = chunk * WIDTH;
                inverse_factor.add_rows(&mut sum, chunk..used.min(chunk + GROUP), first, &multiples[first..]);
            }
            inverse_factor[row].iter_mut().zip(sum.as_flattened()).for_each(|(entry, sum)| *entry = scale * sum);
        });
        inverse_factor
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
