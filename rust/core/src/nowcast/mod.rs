//! Nowcasting: what is still to be reported for the recent rows of a reporting triangle.
//!
//! `links` says how complete a row should be, `level` how large it probably is, `past` repeats both
//! for earlier releases so that their errors can be measured, `scales` sizes the variances by those errors, and
//! `draws` samples the rest.

pub mod draws;
mod gaussian;
pub mod level;
pub mod links;
pub mod past;
mod prior;
pub mod scales;
pub mod triangle;
