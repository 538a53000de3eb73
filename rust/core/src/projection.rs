//! Running a model forward for many parameter sets, and drawing counts around its curve.

use rayon::prelude::*;

use crate::control::Control;
use crate::counts::Dispersion;
use crate::error::{Result, require, table};
use crate::noise::{Purpose, stream};
use crate::schedule::Matrix;

/// Writes one parameter set's series end to end, the daily cases first. It owns its scratch memory.
pub type Tracer<'a> = Box<dyn FnMut(&[f64], &mut [f64]) + 'a>;

pub trait Curve: Send + Sync {
    fn parameters(&self) -> usize;
    fn series(&self) -> usize;
    fn days(&self) -> usize;
    fn tracer(&self) -> Tracer<'_>;
}

/// Asks for counts drawn around the daily cases, as one more series.
#[derive(Clone, Copy)]
pub struct Counting {
    pub dispersion: Dispersion,
    /// Days before this one are left at 0.
    pub from_day: usize,
    pub seed: u64,
    pub first: u64,
}

/// A row for each row of `parameters`, holding the `wanted` series end to end.
pub fn project(
    curve: &dyn Curve,
    parameters: &Matrix,
    wanted: &[usize],
    counting: Option<Counting>,
    control: &Control,
) -> Result<Matrix> {
    require(parameters.columns == curve.parameters(), "the curve needs a column for each parameter")?;
    require(!wanted.is_empty() && wanted.iter().all(|&series| series < curve.series()), "there is no such series")?;
    let days = curve.days();
    let width = (wanted.len() + usize::from(counting.is_some())) * days;
    let mut paths = table(parameters.rows, width)?;
    let set_up = || (curve.tracer(), vec![0.0; curve.series() * days]);
    let fill = |(trace, all): &mut (Tracer, Vec<f64>), (row, path): (usize, &mut [f64])| {
        control.check()?;
        trace(parameters.row(row), all);
        for (to, &series) in path.chunks_mut(days).zip(wanted) {
            to.copy_from_slice(&all[series * days..][..days]);
        }
        if let Some(Counting { dispersion, from_day, seed, first }) = counting {
            let mut generator = stream(seed, Purpose::Count, first.wrapping_add(row as u64));
            for (count, &mean) in path[width - days..].iter_mut().zip(all.iter()).skip(from_day) {
                *count = dispersion.around(mean).draw(&mut generator);
            }
        }
        Ok(())
    };
    if parameters.rows == 1 {
        // Stays off rayon, whose global pool would outlive the call and break a later fork.
        fill(&mut set_up(), (0, &mut paths))?;
    } else {
        paths.par_chunks_mut(width).enumerate().try_for_each_init(set_up, fill)?;
    }
    Matrix::new(paths, parameters.rows, width)
}
