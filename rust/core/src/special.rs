//! Distribution functions. SciPy has them too, but takes longer to load than a hundred forecasts take.

use std::f64::consts::SQRT_2;

use statrs::function::{erf, gamma};

/// Of a standard normal.
pub fn normal_cdf(score: f64) -> f64 {
    erf::erfc(-score / SQRT_2) / 2.0
}

pub fn normal_quantile(level: f64) -> f64 {
    -SQRT_2 * erf::erfc_inv(2.0 * level)
}

/// Of a gamma distribution whose scale is 1. NaN if there is none of that shape.
pub fn gamma_cdf(shape: f64, value: f64) -> f64 {
    match value {
        ..=0.0 => 0.0,
        f64::INFINITY => 1.0,
        _ => gamma::checked_gamma_lr(shape, value).unwrap_or(f64::NAN),
    }
}
