//! The survival-convolution model of Wang, Xie, Wang and Zeng (2020).

mod curve;
mod fit;

pub use curve::ConvolutionCurve;
pub use fit::Convolution;

use crate::error::{Result, require};

const MAX_LAGS: usize = 366;
pub const MAX_T0: usize = 366;

/// The chance of being still undetected, by days since infection.
#[derive(Clone, Debug)]
pub struct Survival {
    /// `S(k + 1)` for each lag `k`; the last is 0.
    latent: Vec<f64>,
    /// `S(k) - S(k + 1)`.
    detected: Vec<f64>,
    /// The ratio of successive `detected`, if it is constant.
    decay: Option<f64>,
}

impl Survival {
    pub fn new(curve: &[f64]) -> Result<Self> {
        let falls = curve.windows(2).all(|pair| pair[0] >= pair[1]);
        require((3..=MAX_LAGS + 1).contains(&curve.len()), "the survival curve needs 3 to 367 values")?;
        require(
            falls && curve[0] == 1.0 && curve[1] > 0.0 && curve[curve.len() - 1] == 0.0,
            "the survival curve must fall from 1 to 0 over two days or more",
        )?;
        let detected: Vec<f64> = curve.windows(2).map(|pair| pair[0] - pair[1]).collect();
        let ratio = detected[1] / detected[0];
        let geometric = ratio < 1.0 && detected.windows(2).all(|pair| (pair[1] - ratio * pair[0]).abs() < 1e-15);
        Ok(Self { latent: curve[1..].to_vec(), detected, decay: geometric.then_some(ratio) })
    }

    fn lags(&self) -> usize {
        self.latent.len()
    }

    /// In steady growth at a constant rate: infections a day earlier as a multiple of today's,
    /// and the derivative of its logarithm by the rate. Solves the Euler-Lotka equation.
    fn steady_growth(&self, rate: f64) -> (f64, f64) {
        let rate = rate.max(LEAST_STEADY_RATE);
        let (mut ratio, mut mean_lag) = (1.0, 1.0);
        for _ in 0..50 {
            let (mut power, mut sum, mut moment) = (1.0, 0.0, 0.0);
            for (lag, share) in self.latent.iter().enumerate() {
                power *= ratio;
                sum += share * power;
                moment += share * power * (lag + 1) as f64;
            }
            mean_lag = moment / sum;
            let step = (rate * sum).ln() / mean_lag;
            ratio *= (-step).exp();
            if step.abs() < 1e-14 {
                break;
            }
        }
        (ratio, -1.0 / (rate * mean_lag))
    }
}

/// Steady growth needs some transmission.
const LEAST_STEADY_RATE: f64 = 1e-3;
