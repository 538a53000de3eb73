//! The releases that were skipped, or that fell on a holiday. A weekday that is always quiet is not among them.

use super::grid::Grid;
use super::triangle::or_zero;
use crate::schedule::Matrix;
use crate::series::{WEEK, last, median};

/// A release is compared with those of the same weekday in this many weeks before it.
const WEEKS_COMPARED: usize = 6;
/// A day that brings under this share of the usual is a holiday. On a day that is merely quiet, the rows themselves
/// are smaller as often as their reports are held back.
const HOLIDAY_SHARE: f64 = 0.15;
/// Where fewer cases than this are due, a quiet release can be chance.
const LEAST_DUE: f64 = 20.0;

/// By release.
pub fn missed_releases(cells: &Matrix, grid: &Grid, are_counts: bool) -> Vec<bool> {
    let mut brought = vec![0.0; grid.rows()];
    for row in 0..cells.rows {
        let mut before = 0.0;
        for (release, &cell) in (row..=grid.last_release).zip(cells.row(row)) {
            if release as i64 > grid.first_release {
                brought[release] += (or_zero(cell) - before).abs();
            }
            before = or_zero(cell);
        }
    }
    let due = if grid.step == 1.0 { due_by_weekday(&brought) } else { medians_before(&brought, 1) };
    let is_missed = |(&brought, due): (&f64, f64)| {
        let is_quiet = if grid.step == 1.0 { brought < HOLIDAY_SHARE * due } else { brought == 0.0 && due > 0.0 };
        is_quiet && if are_counts { due >= LEAST_DUE } else { brought == 0.0 }
    };
    brought.iter().zip(due).map(is_missed).collect()
}

/// What each day's release should bring, from the week before it and that weekday's usual share of such a week.
fn due_by_weekday(brought: &[f64]) -> Vec<f64> {
    let weeks_before: Vec<f64> = (0..brought.len()).map(|day| last(&brought[..day], WEEK).iter().sum()).collect();
    let share = |(brought, &week): (&f64, &f64)| if week > 0.0 { brought / week } else { 0.0 };
    let shares: Vec<f64> = brought.iter().zip(&weeks_before).map(share).collect();
    weeks_before.iter().zip(medians_before(&shares, WEEK)).map(|(week, share)| week * share).collect()
}

fn medians_before(values: &[f64], spacing: usize) -> Vec<f64> {
    let earlier = |place: usize, steps: usize| place.checked_sub(steps * spacing).map_or(0.0, |place| values[place]);
    (0..values.len()).map(|place| median((1..=WEEKS_COMPARED).map(|steps| earlier(place, steps)))).collect()
}

/// Makes them unseen, so that neither they nor the catch-up after them pass for a change of delay.
pub fn take_out(cells: &mut Matrix, is_missed: &[bool]) {
    for (row, cells) in cells.values.chunks_mut(cells.columns).enumerate() {
        let missed_cells = cells.iter_mut().zip(&is_missed[row..]).filter(|(_, is_missed)| **is_missed);
        missed_cells.for_each(|(cell, _)| *cell = f64::NAN);
    }
}
