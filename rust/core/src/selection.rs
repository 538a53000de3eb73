//! Fitting many candidate models to the same data, to choose among them.

use rayon::prelude::*;

use crate::control::Control;
use crate::error::Result;
use crate::lanes::Path;
use crate::replicate::Problem;
use crate::schedule::Matrix;

pub struct Candidate<'a> {
    pub problem: &'a dyn Problem,
    pub starts: Matrix,
    /// The same model over the days held out.
    pub judge: Option<&'a dyn Problem>,
}

/// Each candidate's loss on the held-out counts if it has a judge, else on the fitted ones;
/// infinite where its fit did not converge.
pub fn score(
    path: Path,
    candidates: &[Candidate],
    fitted: &[f64],
    held_out: &[f64],
    control: &Control,
) -> Result<Vec<f64>> {
    let score_one = |candidate: &Candidate| {
        let fits = candidate.problem.fit(path, fitted, &candidate.starts, control)?;
        let size = candidate.starts.columns;
        control.advance(1);
        let converged = (0..fits.rows).map(|row| fits.row(row)).filter(|fit| fit[size + 2] == 1.0);
        match (converged.min_by(|a, b| a[size + 1].total_cmp(&b[size + 1])), candidate.judge) {
            (None, _) => Ok(f64::INFINITY),
            (Some(best), None) => Ok(best[size + 1]),
            (Some(best), Some(judge)) => Ok(judge.evaluate_at(path, held_out, best[size] as usize, &best[..size])?.0),
        }
    };
    candidates.par_iter().map(score_one).collect()
}
