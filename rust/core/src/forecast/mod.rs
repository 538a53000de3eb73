//! The kernels behind a forecast's sample paths. Every matrix has a row for each period and a column for each draw.

pub mod copula;
pub mod days;
pub mod quantiles;
pub mod random;
pub mod reports;
pub mod rows;
