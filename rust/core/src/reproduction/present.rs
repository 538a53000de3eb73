//! The distribution of Rt on the last day, which takes in that the generation time is uncertain.

use crate::elementary::exp;
use crate::special::{normal_cdf, normal_quantile};
use crate::widest::widest;

/// Draws are read off the distribution at this many points, up to so many standard deviations from its middle.
const POINTS: usize = 49;
const FURTHEST_SDS: f64 = 6.0;
/// None is taken to lie further out than this.
const LEAST_TAIL: f64 = 1e-12;

pub struct Present {
    /// Of the normal distribution of log Rt, for the generation time as given.
    pub log_median: f64,
    pub log_sd: f64,
    /// The standard deviation of the log of the mean generation time.
    pub generation_uncertainty: f64,
    /// Factors by which that mean may be off, each with its probability.
    pub factors: Vec<(f64, f64)>,
}

impl Present {
    /// Its quantiles at these normal scores, which must rise.
    pub fn draws(&self, scores: &[f64]) -> Vec<f64> {
        let step = 2.0 * FURTHEST_SDS / (POINTS - 1) as f64;
        let size = self.log_sd.hypot(self.generation_uncertainty * self.log_median);
        let logs: [f64; POINTS] =
            std::array::from_fn(|point| self.log_median + size * (step * point as f64 - FURTHEST_SDS));
        // In normal scores the distribution is nearly a straight line, so few points fix it.
        let known_scores = logs.map(|log| normal_quantile(self.chance_below(log).clamp(LEAST_TAIL, 1.0 - LEAST_TAIL)));

        let mut draws = Vec::with_capacity(scores.len());
        for point in 1..POINTS {
            let (first_score, last_score) = (known_scores[point - 1], known_scores[point]);
            let slope = size * step / (last_score - first_score);
            let within = scores[draws.len()..].iter().take_while(|&&score| score < last_score);
            draws.extend(within.map(|score| logs[point - 1] + (slope * (score - first_score)).max(0.0)));
        }
        draws.resize(scores.len(), logs[POINTS - 1]);
        widest!(|math| for draw in &mut draws {
            *draw = exp(math, *draw);
        });
        draws
    }

    fn chance_below(&self, log_rt: f64) -> f64 {
        let chance_with = |factor: f64| normal_cdf((log_rt / factor - self.log_median) / self.log_sd);
        self.factors.iter().map(|&(factor, probability)| probability * chance_with(factor)).sum()
    }
}
