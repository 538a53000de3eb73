//! Draws are made in blocks, side by side, which keeps them in the cache and lets the compiler vectorise.

use crate::error::{Result, require, table};
use crate::schedule::Matrix;
use crate::widest::widest;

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
    each!(|lane| values[(block * BLOCK + lane).min(values.len() - 1)])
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
pub fn weighted_sum<'a>(start: f64, weights: &[f64], rows: impl IntoIterator<Item = &'a Row>) -> Row {
    let mut sum = [start; BLOCK];
    for (weight, row) in weights.iter().zip(rows) {
        for lane in 0..BLOCK {
            sum[lane] += weight * row[lane];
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

/// One instruction, where the standard `max` needs three to deal with NaN.
#[inline(always)]
pub fn larger(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}

#[inline(always)]
pub fn smaller(one: f64, other: f64) -> f64 {
    if one < other { one } else { other }
}

/// The exponential to about 14 digits, in operations that can be vectorised.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    // Beyond this, a float overflows.
    const LARGEST: f64 = 700.0;
    // Adding this rounds to a whole number, which is left in the lowest bits.
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
    const TERMS: usize = 12;
    const INVERSE_FACTORIALS: [f64; TERMS] = {
        let mut terms = [1.0; TERMS];
        let mut power = 1;
        while power < TERMS {
            terms[power] = terms[power - 1] / power as f64;
            power += 1;
        }
        terms
    };
    // x = halvings * ln 2 + rest, with the rest small enough for a short series.
    let x = smaller(larger(x, -LARGEST), LARGEST);
    let rounded = x * std::f64::consts::LOG2_E + ROUNDER;
    let rest = x - (rounded - ROUNDER) * std::f64::consts::LN_2;
    let square = rest * rest;
    let pair = |power: usize| INVERSE_FACTORIALS[power] + INVERSE_FACTORIALS[power + 1] * rest;
    let high = pair(6) + square * (pair(8) + square * pair(10));
    let series = pair(0) + square * (pair(2) + square * (pair(4) + square * high));
    f64::from_bits(series.to_bits().wrapping_add(rounded.to_bits() << 52))
}

/// The logarithm of a number from 1 up, likewise.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    const ROOT_HALF: u64 = std::f64::consts::FRAC_1_SQRT_2.to_bits();
    // A whole number can be put into the lowest bits of this.
    const CARRIER: f64 = (1u64 << FRACTION_BITS) as f64;
    // x = 2^doublings * rest, with the rest within a factor of root two of 1.
    let doublings = x.to_bits().wrapping_sub(ROOT_HALF) >> FRACTION_BITS;
    let rest = f64::from_bits(x.to_bits().wrapping_sub(doublings << FRACTION_BITS));
    // ln(rest) is twice the inverse hyperbolic tangent of this ratio.
    let ratio = (rest - 1.0) / (rest + 1.0);
    let square = ratio * ratio;
    let fourth = square * square;
    let pair = |power: f64| 2.0 / power + 2.0 / (power + 2.0) * square;
    let series = pair(1.0) + fourth * (pair(5.0) + fourth * (pair(9.0) + fourth * pair(13.0)));
    (f64::from_bits(CARRIER.to_bits() | doublings) - CARRIER) * std::f64::consts::LN_2 + ratio * series
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exponential_and_the_logarithm_match_the_standard_ones() {
        assert_eq!(exp(0.0), 1.0);
        for step in -5000..5000 {
            let x = f64::from(step) * 0.0137;
            assert!((exp(x) / x.exp() - 1.0).abs() < 3e-14, "exp({x})");
            assert!((ln(x.abs().exp()) - x.abs()).abs() < 5e-14, "ln(exp({x}))");
        }
    }
}
