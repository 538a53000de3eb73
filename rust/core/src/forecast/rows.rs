//! Sums over the periods of each draw.

use crate::control::Control;
use crate::error::{Result, require, table};
use crate::schedule::Matrix;
use crate::series::counts::LAST_DAY;
use crate::widest::widest;

/// So many draws are summed side by side, which keeps their sums in the processor's registers.
const DRAWS_AT_ONCE: usize = 32;

/// A table that is read where it lies.
pub type View<'a> = Matrix<&'a [f64]>;

/// A matrix of zeros with as many draws as `like`.
pub fn zeros<Values>(rows: usize, like: &Matrix<Values>) -> Result<Matrix> {
    require(like.columns > 0, "there must be a draw")?;
    Matrix::new(table(rows, like.columns)?, rows, like.columns)
}

/// Adds the rows from `first` on to `sums`, each times its weight. They are added in order, on any processor.
pub fn add_rows(sums: &mut [f64], weights: &[f64], values: &Matrix<impl AsRef<[f64]>>, first: usize) {
    let draws = values.columns;
    let rows = &values.values.as_ref()[first * draws..(first + weights.len()) * draws];
    let (groups, rest) = sums.as_chunks_mut::<DRAWS_AT_ONCE>();
    widest!({
        for (number, group) in groups.iter_mut().enumerate() {
            let mut running = *group;
            for (weight, row) in weights.iter().zip(rows.chunks_exact(draws)) {
                let part = &row[number * DRAWS_AT_ONCE..][..DRAWS_AT_ONCE];
                for draw in 0..DRAWS_AT_ONCE {
                    running[draw] += weight * part[draw];
                }
            }
            *group = running;
        }
        for (weight, row) in weights.iter().zip(rows.chunks_exact(draws)) {
            let part = &row[draws - rest.len()..];
            rest.iter_mut().zip(part).for_each(|(sum, value)| *sum += weight * value);
        }
    });
}

/// The values of the periods between `edges`, shared out by their days among the periods between `new_edges`.
///
/// Values that are `held` are averaged over the days, and others are summed. Days outside `edges` count as zero.
pub fn regroup(values: &View, edges: &[i64], new_edges: &[i64], held: bool, control: &Control) -> Result<Matrix> {
    require(edges.len() == values.rows + 1 && !new_edges.is_empty(), "each period needs its two edges")?;
    require(edges.is_sorted_by(|start, stop| start < stop) && new_edges.is_sorted(), "edges must rise")?;
    require(edges.iter().chain(new_edges).all(|edge| (-LAST_DAY..=LAST_DAY).contains(edge)), "an edge is too far")?;

    let mut regrouped = zeros(new_edges.len() - 1, values)?;
    for (sums, period) in regrouped.values.chunks_mut(values.columns).zip(new_edges.windows(2)) {
        control.check()?;
        let (start, stop) = (period[0], period[1]);
        let first = edges[1..].partition_point(|&edge| edge <= start);
        let overlapping = edges[first..].windows(2).take_while(|row| row[0] < stop && start < stop);
        let weight = |row: &[i64]| {
            let overlap = row[1].min(stop) - row[0].max(start);
            let whole = if held { stop - start } else { row[1] - row[0] };
            overlap as f64 / whole as f64
        };
        add_rows(sums, &overlapping.map(weight).collect::<Vec<_>>(), values, first);
    }
    Ok(regrouped)
}

/// For each row from `first` on: its value times the first weight, plus the row before times the second, and so on.
pub fn convolve(values: &View, weights: &[f64], first: usize, control: &Control) -> Result<Matrix> {
    require(first <= values.rows, "the first row must be one of the values'")?;
    let oldest_first: Vec<f64> = weights.iter().rev().copied().collect();
    let mut convolved = zeros(values.rows - first, values)?;
    for (sums, row) in convolved.values.chunks_mut(values.columns).zip(first..) {
        control.check()?;
        let lags = weights.len().min(row + 1);
        add_rows(sums, &oldest_first[weights.len() - lags..], values, row + 1 - lags);
    }
    Ok(convolved)
}

/// For each draw, the row and the value of its highest among the rows from its `first` to its `last`.
///
/// Of several that tie, the earliest is taken. Where there is none, the value is minus infinity.
pub fn highest(values: &View, first: &[f64], last: &[f64]) -> Result<Matrix> {
    let draws = values.columns;
    require(first.len() == draws && last.len() == draws, "each draw needs its first and last row")?;
    let mut found = zeros(2, values)?;
    let (rows, heights) = found.values.split_at_mut(draws);
    heights.fill(f64::NEG_INFINITY);
    widest!(for (number, row) in values.values.chunks_exact(draws).enumerate() {
        let number = number as f64;
        let (rows, heights, first, last) = (&mut rows[..draws], &mut heights[..draws], &first[..draws], &last[..draws]);
        for draw in 0..draws {
            let is_higher = (row[draw] > heights[draw]) & (first[draw] <= number) & (number <= last[draw]);
            rows[draw] = if is_higher { number } else { rows[draw] };
            heights[draw] = if is_higher { row[draw] } else { heights[draw] };
        }
    });
    Ok(found)
}

/// Each draw times its factor, as whole numbers. The running total is rounded, so that no fraction is lost.
pub fn whole_counts(mut values: Matrix, factors: &[f64]) -> Result<Matrix> {
    require(factors.len() == values.columns && values.columns > 0, "each draw needs a factor")?;
    let mut totals = vec![0.0f64; values.columns];
    widest!(for row in values.values.chunks_mut(factors.len()) {
        for ((value, total), factor) in row.iter_mut().zip(&mut totals).zip(factors) {
            let before = total.round_ties_even();
            *total += *value * factor;
            *value = total.round_ties_even() - before;
        }
    });
    Ok(values)
}
