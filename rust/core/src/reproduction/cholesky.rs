//! The Cholesky factor of a covariance, by which values of that covariance are made independent.

use super::matrix::{Dense, TILE, Tile, WIDTH, each_of_line};
use crate::widest::{Arithmetic, widest};

pub struct Cholesky {
    /// The factor's transpose. What lies below its diagonal is never read.
    upper: Dense,
    corners: Vec<Corner>,
}

impl Cholesky {
    /// Of a positive definite matrix, of which only the upper half is read. NaN for any other.
    pub fn of(mut upper: Dense) -> Self {
        let mut corners: Vec<Corner> = Vec::with_capacity(upper.rows.div_ceil(TILE));
        widest!(|math| for top in (0..upper.rows).step_by(TILE) {
            for panel in top / WIDTH..upper.panels() {
                let explained = upper.cross_tile(math, top, &upper.panel(panel)[..top], 0);
                let rows = TILE.min(upper.rows - top);
                let tile = upper.tile_mut(top, panel);
                if panel == top / WIDTH {
                    corners.push(Corner::of(tile, explained, top % WIDTH, rows));
                }
                corners[top / TILE].solve(math, tile, &explained);
            }
        });
        Self { upper, corners }
    }

    /// The inverse of the factor, times `matrix`.
    pub fn whiten(&self, mut matrix: Dense) -> Dense {
        widest!(|math| for (top, corner) in (0..).step_by(TILE).zip(&self.corners) {
            for panel in 0..matrix.panels() {
                let first = matrix.in_use[panel].start;
                if first < top + TILE {
                    let first = first.min(top);
                    let explained = self.upper.cross_tile(math, top, &matrix.panel(panel)[first..top], first);
                    corner.solve(math, matrix.tile_mut(top, panel), &explained);
                }
            }
        });
        let rows = matrix.rows;
        matrix.in_use.iter_mut().for_each(|in_use| in_use.end = rows);
        matrix
    }

    pub fn whiten_values(&self, values: &[f64]) -> Vec<f64> {
        self.whiten(Dense::from_columns(values.len(), [values].iter())).column(0)
    }

    /// The covariance's inverse, times `values`.
    pub fn solve(&self, values: &[f64]) -> Vec<f64> {
        let mut solution = self.whiten_values(values);
        for column in (0..solution.len()).rev() {
            let own = solution[column] * self.corners[column / TILE].scales[column % TILE];
            solution[column] = own;
            for (earlier, line) in solution[..column].iter_mut().zip(self.upper.panel(column / WIDTH)) {
                *earlier -= own * line.0[column % WIDTH];
            }
        }
        solution
    }
}

/// A square of the factor on its diagonal.
#[derive(Default)]
struct Corner {
    /// By row and earlier row.
    multiples: [[f64; TILE]; TILE],
    /// The inverse of each entry on the diagonal, and 0 for a row of padding.
    scales: [f64; TILE],
}

impl Corner {
    /// Of what is not yet `explained` in the first `rows` of a tile, whose diagonal starts in `first_lane`.
    fn of(tile: &Tile, explained: Tile, first_lane: usize, rows: usize) -> Self {
        let mut corner = Self::default();
        for row in 0..rows {
            for other in 0..=row {
                let mut left = tile[other].0[first_lane + row] - explained[other].0[first_lane + row];
                for earlier in 0..other {
                    left -= corner.multiples[row][earlier] * corner.multiples[other][earlier];
                }
                if other < row {
                    corner.multiples[row][other] = left * corner.scales[other];
                } else {
                    corner.scales[row] = 1.0 / left.sqrt();
                }
            }
        }
        corner
    }

    /// Takes from a tile what the rows above it have `explained`, and then what its own earlier rows do.
    #[inline(always)]
    fn solve(&self, math: Arithmetic, tile: &mut Tile, explained: &Tile) {
        let (multiples, scales) = (self.multiples, self.scales);
        let mut solved = *tile;
        for row in 0..TILE {
            let mut left = each_of_line!(|lane| solved[row].0[lane] - explained[row].0[lane]);
            for earlier in 0..row {
                let multiple = -multiples[row][earlier];
                left = each_of_line!(|lane| math.mul_add(multiple, solved[earlier].0[lane], left.0[lane]));
            }
            solved[row] = each_of_line!(|lane| scales[row] * left.0[lane]);
        }
        *tile = solved;
    }
}
