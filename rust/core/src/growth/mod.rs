//! The time-varying growth model of Lin, Liu, Gao, Nie and Fan (2020).
//!
//! Parameters: for each region `ln gamma(1)` and, without covariates, `ln alpha`; then eta's
//! coefficients; then one beta for each covariate. Products start from alpha, so they overflow
//! only if the mean does, and `P(t-1) - P(t-m)` is summed from its increments, so nothing cancels.

mod curve;
mod fit;

pub use curve::GrowthCurve;
pub use fit::Growth;

use crate::error::{Result, require, require_finite};
use crate::model::Layout;
use crate::schedule::Matrix;

const MAX_ETA_COEFFICIENTS: usize = 3;
const MAX_COVARIATES: usize = 16;
const MAX_INFECTIOUS_DAYS: usize = 366;

/// `covariates` has a row for each region, and no columns if each alpha is free.
fn layout(basis: &Matrix, covariates: &Matrix) -> Layout {
    let local = if covariates.columns == 0 { 2 } else { 1 };
    Layout { blocks: covariates.rows, local, shared: basis.columns + covariates.columns }
}

fn require_regions(covariates: &Matrix, days: usize) -> Result<()> {
    require(
        covariates.rows > 0 && covariates.rows.saturating_mul(days) <= 20_000_000,
        "there are no regions, or too many",
    )?;
    require(covariates.columns <= MAX_COVARIATES, "there may be at most 16 covariates")?;
    require_finite(&covariates.values, "covariates")
}

fn require_infectious_days(days: usize) -> Result<()> {
    require((2..=MAX_INFECTIOUS_DAYS).contains(&days), "the infectious period must lie between 2 and 366 days")
}
