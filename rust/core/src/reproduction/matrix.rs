//! Small dense matrices. Every sum has a fixed order, so that no result depends on threads, as a BLAS's may.
//!
//! A matrix is held as panels of eight columns, each of which lies in one piece, and is padded with zeros.

use std::ops::{Index, IndexMut, Range};

use crate::widest::{Arithmetic, widest};

pub const WIDTH: usize = 8;
/// Work is done on this many rows of a panel at once, which fills the registers.
pub const TILE: usize = 4;

/// One row of a panel, on a cache line of its own.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Line(pub [f64; WIDTH]);
pub type Tile = [Line; TILE];
pub const ZERO_LINE: Line = Line([0.0; WIDTH]);

/// The line whose entries are an expression of their lane.
macro_rules! each_of_line {
    (|$lane:ident| $value:expr) => {{
        let mut line = $crate::reproduction::matrix::ZERO_LINE;
        for $lane in 0..$crate::reproduction::matrix::WIDTH {
            line.0[$lane] = $value;
        }
        line
    }};
}
pub(super) use each_of_line;

macro_rules! each_of_tile {
    (|$row:ident, $lane:ident| $value:expr) => {{
        let mut tile = [ZERO_LINE; TILE];
        for $row in 0..TILE {
            tile[$row] = each_of_line!(|$lane| $value);
        }
        tile
    }};
}

#[derive(Clone)]
pub struct Dense {
    lines: Vec<Line>,
    pub rows: usize,
    pub columns: usize,
    /// The rows with their padding.
    height: usize,
    /// For each panel, rows outside which it is all zeros. Most matrices here are about triangular.
    pub in_use: Vec<Range<usize>>,
}

impl Index<(usize, usize)> for Dense {
    type Output = f64;

    #[inline(always)]
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.lines[column / WIDTH * self.height + row].0[column % WIDTH]
    }
}

impl IndexMut<(usize, usize)> for Dense {
    #[inline(always)]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.lines[column / WIDTH * self.height + row].0[column % WIDTH]
    }
}

/// What is worked out of a product. The upper half of a symmetric one takes in whole squares along the diagonal.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Whole,
    UpperHalf,
}

impl Dense {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let (height, panels) = (rows.next_multiple_of(TILE), columns.div_ceil(WIDTH));
        Self { lines: vec![ZERO_LINE; height * panels], rows, columns, height, in_use: vec![0..rows; panels] }
    }

    pub fn identity(size: usize) -> Self {
        let mut identity = Self::zeros(size, size);
        (0..size).for_each(|row| identity[(row, row)] = 1.0);
        identity.in_use = (0..identity.panels()).map(|panel| panel * WIDTH..size).collect();
        identity
    }

    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut matrix = Self::zeros(rows, columns);
        for column in 0..columns {
            let lines = &mut matrix.panel_mut(column / WIDTH)[..rows];
            lines.iter_mut().enumerate().for_each(|(row, line)| line.0[column % WIDTH] = entry(row, column));
        }
        matrix
    }

    /// A column that is shorter than the matrix is followed by zeros.
    pub fn from_columns<C: AsRef<[f64]>>(rows: usize, columns: impl ExactSizeIterator<Item = C>) -> Self {
        let mut matrix = Self::zeros(rows, columns.len());
        matrix.in_use.fill(0..0);
        for (column, values) in columns.enumerate() {
            let (panel, values) = (column / WIDTH, values.as_ref());
            matrix.panel_mut(panel).iter_mut().zip(values).for_each(|(line, value)| line.0[column % WIDTH] = *value);
            matrix.in_use[panel].end = matrix.in_use[panel].end.max(values.len());
        }
        matrix
    }

    #[inline(always)]
    pub fn panels(&self) -> usize {
        self.in_use.len()
    }

    #[inline(always)]
    pub fn panel(&self, panel: usize) -> &[Line] {
        &self.lines[panel * self.height..][..self.height]
    }

    #[inline(always)]
    pub fn panel_mut(&mut self, panel: usize) -> &mut [Line] {
        &mut self.lines[panel * self.height..][..self.height]
    }

    /// Of a panel, the rows from `top` on.
    #[inline(always)]
    pub fn tile_mut(&mut self, top: usize, panel: usize) -> &mut Tile {
        &mut self.panel_mut(panel).as_chunks_mut().0[top / TILE]
    }

    /// How many rows of a panel the upper half has.
    #[inline(always)]
    fn upper_rows(&self, panel: usize) -> usize {
        self.height.min((panel + 1) * WIDTH)
    }

    pub fn column(&self, column: usize) -> Vec<f64> {
        self.panel(column / WIDTH)[..self.rows].iter().map(|line| line.0[column % WIDTH]).collect()
    }

    pub fn transposed(&self) -> Self {
        let mut transposed = Self::zeros(self.columns, self.rows);
        transposed.in_use.fill(self.columns..self.columns);
        for (panel, rows) in self.in_use.iter().enumerate().rev() {
            let first_column = panel * WIDTH;
            for row in rows.clone() {
                let lines = &mut transposed.panel_mut(row / WIDTH)[first_column..];
                lines.iter_mut().zip(self.panel(panel)[row].0).for_each(|(line, value)| line.0[row % WIDTH] = value);
                transposed.in_use[row / WIDTH].start = first_column;
            }
        }
        transposed
    }

    /// The symmetric matrix of which this is the upper half.
    pub fn mirrored(mut self) -> Self {
        for row in WIDTH..self.rows {
            let (earlier, own) = self.lines.split_at_mut(row / WIDTH * self.height);
            for (panel, above) in earlier.chunks_exact_mut(self.height).zip(own.as_chunks::<WIDTH>().0) {
                panel[row].0 = above.map(|line| line.0[row % WIDTH]);
            }
        }
        self
    }

    /// The upper half of the sum of symmetric matrices, each times its factor.
    pub fn upper_sum(terms: &[(f64, &Dense)]) -> Self {
        let mut sum = Self::zeros(terms[0].1.rows, terms[0].1.columns);
        widest!(|math| for panel in 0..sum.panels() {
            let rows = sum.upper_rows(panel);
            let totals = sum.panel_mut(panel)[..rows].as_chunks_mut::<TILE>().0;
            for &(factor, matrix) in terms {
                for (total, tile) in totals.iter_mut().zip(matrix.panel(panel).as_chunks::<TILE>().0) {
                    *total = each_of_tile!(|row, lane| math.mul_add(factor, tile[row].0[lane], total[row].0[lane]));
                }
            }
        });
        sum
    }

    /// Of one size, and with all its rows in use.
    pub fn add(&mut self, other: &Dense) {
        for (line, other) in self.lines.iter_mut().zip(&other.lines) {
            *line = each_of_line!(|lane| line.0[lane] + other.0[lane]);
        }
    }

    pub fn scale_rows(mut self, factors: &[f64]) -> Self {
        widest!(for panel in 0..self.panels() {
            for (line, &factor) in self.panel_mut(panel).iter_mut().zip(factors) {
                *line = each_of_line!(|lane| factor * line.0[lane]);
            }
        });
        self
    }

    /// The trace of the product of two symmetric matrices, of which only the upper halves are read.
    pub fn trace_with(&self, other: &Dense) -> f64 {
        widest!(|math| {
            let mut trace = 0.0;
            for panel in 0..self.panels() {
                // What lies above the square on the diagonal also lies beside it.
                for (rows, times) in [(0..panel * WIDTH, 2.0), (panel * WIDTH..self.upper_rows(panel), 1.0)] {
                    let sums = column_products(math, &self.panel(panel)[rows.clone()], &other.panel(panel)[rows]);
                    trace += times * sums.0.iter().sum::<f64>();
                }
            }
            trace
        })
    }

    /// For each column, the sum of its products with the same column of `other`.
    pub fn column_dots(&self, other: &Dense) -> Vec<f64> {
        let mut dots = Vec::with_capacity(self.panels() * WIDTH);
        widest!(|math| for panel in 0..self.panels() {
            dots.extend(column_products(math, self.panel(panel), other.panel(panel)).0);
        });
        dots.truncate(self.columns);
        dots
    }

    /// `self * values`.
    pub fn times(&self, values: &[f64]) -> Vec<f64> {
        let mut sums = vec![ZERO_LINE; self.rows];
        widest!(|math| for (panel, values) in values.chunks(WIDTH).enumerate() {
            let mut factors = [0.0; WIDTH];
            factors[..values.len()].copy_from_slice(values);
            let rows = self.in_use[panel].clone();
            for (sum, line) in sums[rows.clone()].iter_mut().zip(&self.panel(panel)[rows]) {
                *sum = each_of_line!(|lane| math.mul_add(factors[lane], line.0[lane], sum.0[lane]));
            }
        });
        sums.iter().map(|sum| sum.0.iter().sum()).collect()
    }

    /// `weights' * self`.
    pub fn weighted_rows(&self, weights: &[f64]) -> Vec<f64> {
        let mut padded = vec![0.0; self.height];
        padded[..weights.len()].copy_from_slice(weights);
        let mut product = Vec::with_capacity(self.panels() * WIDTH);
        widest!(|math| for panel in 0..self.panels() {
            let mut sums = [ZERO_LINE; TILE];
            for (tile, weights) in self.panel(panel).as_chunks::<TILE>().0.iter().zip(padded.as_chunks::<TILE>().0) {
                sums = each_of_tile!(|row, lane| math.mul_add(weights[row], tile[row].0[lane], sums[row].0[lane]));
            }
            product.extend(added_rows(&sums).0);
        });
        product.truncate(self.columns);
        product
    }

    /// `self' * other`.
    pub fn cross(&self, other: &Dense, part: Part) -> Self {
        let mut product = Self::zeros(self.columns, other.columns);
        widest!(|math| for (panel, other_terms) in other.in_use.iter().enumerate() {
            let rows = if part == Part::Whole { product.height } else { product.upper_rows(panel) };
            for top in (0..rows).step_by(TILE) {
                let own_terms = &self.in_use[top / WIDTH];
                let first = own_terms.start.max(other_terms.start);
                let terms = first..own_terms.end.min(other_terms.end).max(first);
                *product.tile_mut(top, panel) = self.cross_tile(math, top, &other.panel(panel)[terms], first);
            }
        });
        product
    }

    /// The products of the columns from `top` on with those of `lines`, which stand for the rows from `first` on.
    #[inline(always)]
    pub fn cross_tile(&self, math: Arithmetic, top: usize, lines: &[Line], first: usize) -> Tile {
        let half = top % WIDTH / TILE;
        let mut sums = [ZERO_LINE; TILE];
        for (left, right) in self.panel(top / WIDTH)[first..].iter().zip(lines) {
            let left = &left.0.as_chunks::<TILE>().0[half];
            sums = each_of_tile!(|row, lane| math.mul_add(left[row], right.0[lane], sums[row].0[lane]));
        }
        sums
    }
}

/// Both must have whole tiles.
#[inline(always)]
fn column_products(math: Arithmetic, left: &[Line], right: &[Line]) -> Line {
    let mut sums = [ZERO_LINE; TILE];
    for (left, right) in left.as_chunks::<TILE>().0.iter().zip(right.as_chunks::<TILE>().0) {
        sums = each_of_tile!(|row, lane| math.mul_add(left[row].0[lane], right[row].0[lane], sums[row].0[lane]));
    }
    added_rows(&sums)
}

#[inline(always)]
fn added_rows(tile: &Tile) -> Line {
    each_of_line!(|lane| (tile[0].0[lane] + tile[1].0[lane]) + (tile[2].0[lane] + tile[3].0[lane]))
}
