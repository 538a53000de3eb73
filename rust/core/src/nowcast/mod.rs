//! Nowcasting: what is still to be reported for the recent rows of a reporting triangle.
//!
//! `grid` lays an `archive` out as a triangle, and `source` prepares those of regions that are published together.
//! `links` says how complete a row should be, `level` how large it probably is, and `past` repeats both for earlier
//! releases. `calibration` sizes the variances by the `errors` that were then made, and `draws` samples the rest.

pub mod archive;
pub mod calibration;
pub mod draws;
mod errors;
mod gaussian;
mod grain;
pub mod grid;
pub mod level;
pub mod links;
mod missed;
pub mod past;
mod prior;
mod scales;
pub mod source;
pub mod triangle;
