//! The numerical core of epiturn: model kernels, a small solver and the replicate loop.

pub mod control;
pub mod convolution;
pub mod correlated;
pub mod counts;
pub mod delay;
mod elementary;
pub mod error;
pub mod forecast;
pub mod growth;
pub mod lanes;
pub mod lines;
pub mod model;
pub mod noise;
pub mod nowcast;
pub mod projection;
pub mod replicate;
pub mod reproduction;
pub mod schedule;
pub mod selection;
pub mod series;
pub mod solver;
pub mod spans;
pub mod special;
mod widest;
