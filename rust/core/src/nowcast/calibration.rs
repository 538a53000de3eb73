//! Correcting a nowcast and sizing its intervals by the errors that the same method would have made before.
//!
//! Rows are taken in bands of lag. The error of a band's total scales the variance that rows share, and the scatter
//! of its rows around that total scales each row's own.

use std::ops::Range;

use super::errors::{Cell, Errors, sum};
use super::grid::Grid;
use super::past::{PAST_FIELDS, ROW_FIELDS};
use super::scales::scales;
use super::source::Learned;
use super::triangle::or_zero;
use crate::error::{Result, require};
use crate::series::WEEK;

/// The first lag of each band, for daily rows and longer ones.
const BANDS: (&[usize], &[usize]) = (&[0, 3, 7, 14, 28, 56], &[0, 1, 2, 4, 8]);
/// One freak release counts as no more than four standard deviations.
const LARGEST_SCORE: f64 = 4.0;
/// However well past nowcasts did, habits of reporting can change: what is to come is uncertain by this share.
const LEAST_SHARED_ERROR: f64 = 0.12;
/// A further standard deviation of the log of what is to come, which falls by a factor of e in so many days.
const DOUBT_AT_THE_START: f64 = 0.8;
const DAYS_OF_YOUTH: f64 = 12.0;
/// The surprises of the last few days carry on. They are shrunk by a pseudo-count, and bounded by a factor.
const MOMENTUM_HALF_LIFE: f64 = 2.0;
const MOMENTUM_PSEUDO_COUNT: f64 = 10.0;
const MOST_MOMENTUM: f64 = 2.5;
/// Rises and falls together should be as large as their standard deviation. To get there, falls may grow by at most
/// this factor, so a series that is never revised down stays so.
const MOST_CHURN: f64 = 4.0;
/// One version's revisions say little of the next one's. With two versions, the newest value is in further doubt by
/// this share. That falls by a factor of e in so many more versions, and halves for each week of a value's age.
const DOUBT_WITH_TWO_VERSIONS: f64 = 0.2;
const VERSIONS_OF_YOUTH: f64 = 3.0;
const DOUBT_HALF_LIFE: f64 = 7.0;
/// Below this share, that doubt is over.
const NEGLIGIBLE_DOUBT: f64 = 0.01;
const TINY: f64 = 1e-300;

/// The latest outlook with its variances scaled, and what other regions may learn from its errors.
#[derive(Default)]
pub struct Calibrated {
    /// By lag.
    pub outlook: Vec<[f64; ROW_FIELDS]>,
    /// By band, the factors on the shared and the own variance.
    pub scales: Vec<[f64; 2]>,
    /// By past release: its standardised error over its newest rows, and the share of that error's standard
    /// deviation that is shared between rows.
    pub scores: Vec<[f64; 2]>,
}

/// `usual_scales` are those of other regions, which then serve as the prior.
pub fn calibrate(learned: &Learned, usual_scales: Option<&[[f64; 2]]>) -> Result<Calibrated> {
    let Learned { grid, grain, .. } = learned;
    let lines = learned.nowcasts.values.as_chunks::<PAST_FIELDS>().0;
    let errors = Errors::of(lines, grid, *grain);
    let bands = bands(grid);
    require(usual_scales.is_none_or(|usual| usual.len() == bands.len()), "each band needs its usual scales")?;

    let mut calibrated = Calibrated::default();
    let mut prior = [1.0; 2];
    for (band, lags) in bands.into_iter().enumerate() {
        let [shared, own] = scales(&errors, lags.clone(), usual_scales.map_or(prior, |usual| usual[band]));
        calibrated.scales.push([shared, own]);
        // Older rows have fewer errors to learn from, so each band starts half-way to the one before.
        prior = [shared.sqrt(), own.sqrt()];
        let momentum = momentum(errors.band(lags.clone()), grid.step, *grain);
        for lag in lags {
            let [known, completeness, rises, falls, shared_variance, own_variance, ..] = lines[lag];
            let mut flows = Flows {
                rises: momentum * rises,
                falls,
                shared_variance: shared * shared_variance + LEAST_SHARED_ERROR.powi(2),
                own_variance: own * own_variance,
            };
            flows.add_doubt_of_youth(grid.step * (grid.last_release as f64 - grid.first_release as f64));
            flows.add_churn(*grain);
            if let Some(versions) = learned.whole_versions {
                flows.add_doubt_of_few_versions(versions, grid.step * lag as f64, known);
            }
            let Flows { rises, falls, shared_variance, own_variance } = flows;
            calibrated.outlook.push([known, completeness, rises, falls, shared_variance, own_variance]);
        }
    }
    let newest = ((WEEK as f64 / grid.step).round_ties_even() as usize).clamp(1, grid.columns);
    calibrated.scores = errors.band(0..newest).map(|cells| score(cells, calibrated.scales[0])).collect();
    Ok(calibrated)
}

fn bands(grid: &Grid) -> Vec<Range<usize>> {
    let starts = grid.choose(BANDS).iter().copied().filter(|&start| start < grid.columns - 1);
    let edges: Vec<usize> = starts.chain([grid.columns]).collect();
    edges.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

/// The factor on the rises to come. If the last releases brought more than expected, so will the next.
fn momentum<'a>(band: impl Iterator<Item = &'a [Cell]>, step: f64, grain: f64) -> f64 {
    let fade = 0.5f64.powf(step / MOMENTUM_HALF_LIFE);
    let (mut weight, mut all_weights, mut surprise, mut expected) = (1.0, 0.0, 0.0, 0.0);
    for cells in band {
        weight *= fade;
        all_weights += weight;
        surprise += weight * sum(cells, |cell| cell.error);
        expected += weight * sum(cells, |cell| cell.flow);
    }
    let ratio = 1.0 + surprise / (expected + MOMENTUM_PSEUDO_COUNT * grain * f64::max(all_weights, 1.0));
    // Half of the log ratio is taken to last.
    ratio.clamp(1.0 / MOST_MOMENTUM, MOST_MOMENTUM).sqrt()
}

fn score(cells: &[Cell], [shared, own]: [f64; 2]) -> [f64; 2] {
    let shared_part = shared * sum(cells, |cell| cell.shared_sd).powi(2);
    let variance = shared_part + sum(cells, |cell| own * cell.own_variance + cell.noise_variance) + TINY;
    let score = sum(cells, |cell| cell.error) / variance.sqrt();
    [score.clamp(-LARGEST_SCORE, LARGEST_SCORE), (shared_part / variance).sqrt()]
}

/// What is still to come for one row. The variances are of its log.
struct Flows {
    rises: f64,
    falls: f64,
    shared_variance: f64,
    own_variance: f64,
}

impl Flows {
    /// Wider around the same median while reporting is young, since no past error shows the delays not yet seen.
    fn add_doubt_of_youth(&mut self, days_of_reporting: f64) {
        let variance = (DOUBT_AT_THE_START * (-days_of_reporting / DAYS_OF_YOUTH).exp()).powi(2);
        self.rises *= (variance / 2.0).exp();
        self.shared_variance += variance;
    }

    /// Where revisions are erratic and go both ways, more of both rises and falls, with the same net change.
    ///
    /// A gamma whose variance is far above its squared mean is nearly always 0, so more variance would narrow it.
    fn add_churn(&mut self, grain: f64) {
        let flow = self.rises + self.falls;
        let standard_deviation = (grain * flow + self.own_variance * flow * flow).sqrt();
        let churn = ((standard_deviation - flow).max(0.0) / 2.0).min(MOST_CHURN * self.falls);
        self.rises += churn;
        self.falls += churn;
        self.own_variance *= (flow / (flow + 2.0 * churn + TINY)).powi(2);
    }

    /// Wider around the same mean, by as much more of rises as of falls, while a source has few whole versions.
    fn add_doubt_of_few_versions(&mut self, versions: usize, days_old: f64, known: f64) {
        let newest_share = DOUBT_WITH_TWO_VERSIONS * ((2.0 - versions as f64) / VERSIONS_OF_YOUTH).exp();
        if newest_share < NEGLIGIBLE_DOUBT {
            return;
        }
        let doubt = newest_share * 0.5f64.powf(days_old / DOUBT_HALF_LIFE) * or_zero(known).abs();
        let variance = self.own_variance * (self.rises.powi(2) + self.falls.powi(2)) + doubt.powi(2);
        self.shared_variance *= (self.rises / (self.rises + doubt + TINY)).powi(2);
        self.rises += doubt;
        self.falls += doubt;
        self.own_variance = variance / (self.rises.powi(2) + self.falls.powi(2) + TINY);
    }
}
