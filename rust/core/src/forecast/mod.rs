//! One region's sample paths: weeks, the smooth days beneath them, their days and reports, and the answers.
//!
//! Any part of any draw can be made again from its seed, so only what is asked for is computed.

pub mod answers;
pub mod block;
pub mod days;
pub mod digest;
mod peaks;
pub mod random;
pub mod reports;
pub mod sampler;
pub mod scores;
pub mod wave;
pub mod weeks;
