//! The Rt curve of a series.

mod cholesky;
pub mod curve;
mod linearised;
mod matrix;
pub mod present;
mod prior;
pub mod reports;
mod smoother;
mod stretches;
