//! Draws are made in blocks, side by side, which keeps them in the cache and lets the compiler vectorise.

use crate::error::{Result, require, table};
use crate::schedule::Matrix;
use crate::widest::{Arithmetic, widest};

pub const BLOCK: usize = 32;
/// One value for each draw of a block.
pub type Row = [f64; BLOCK];

/// The row whose entries are an expression of their index.
macro_rules! each {
    (|$lane:ident| $value:expr) => {{
        let mut row = [0.0; $crate::forecast::block::BLOCK];
        for $lane in 0..$crate::forecast::block::BLOCK {
            row[$lane] = $value;
        }
        row
    }};
}
pub(crate) use each;

/// As `each!`, for work that cannot be vectorised.
pub fn each_draw(value: impl FnMut(usize) -> f64) -> Row {
    std::array::from_fn(value)
}

/// One block of values that are given for every draw, or once for all. Past the last draw, that one is repeated.
pub fn block_of(values: &[f64], block: usize) -> Row {
    let own = &values[values.len().min(block * BLOCK)..];
    if let Some(whole) = own.first_chunk() {
        return *whole;
    }
    let mut row = [values[values.len() - 1]; BLOCK];
    row[..own.len()].copy_from_slice(own);
    row
}

/// A matrix with a column for each draw, of which `make` gives the rows block by block.
pub fn gather(rows: usize, draws: usize, mut make: impl FnMut(usize) -> Result<Vec<Row>>) -> Result<Matrix> {
    require(draws > 0, "there must be a draw")?;
    let mut values = table(rows, draws)?;
    for block in 0..draws.div_ceil(BLOCK) {
        let first = block * BLOCK;
        let lanes = BLOCK.min(draws - first);
        for (whole, part) in values.chunks_mut(draws).zip(&make(block)?) {
            whole[first..first + lanes].copy_from_slice(&part[..lanes]);
        }
    }
    Matrix::new(values, rows, draws)
}

/// `start` plus each row times its weight.
#[inline(always)]
pub fn weighted_sum<'a>(math: Arithmetic, start: f64, weights: &[f64], rows: impl IntoIterator<Item = &'a Row>) -> Row {
    let mut sum = [start; BLOCK];
    for (weight, row) in weights.iter().zip(rows) {
        for lane in 0..BLOCK {
            sum[lane] = math.mul_add(*weight, row[lane], sum[lane]);
        }
    }
    sum
}

/// Turns each row into `factor` times the sum of it and those before it, up to `width` in all. Zeros give exactly 0.
pub fn to_moving_sums(rows: &mut [Row], width: usize, factor: f64) {
    widest!({
        let mut total = [0.0; BLOCK];
        for row in rows.iter_mut() {
            total = each!(|lane| total[lane] + factor * row[lane]);
            *row = total;
        }
        for last in (width..rows.len()).rev() {
            rows[last] = each!(|lane| rows[last][lane] - rows[last - width][lane]);
        }
    })
}
