//! The growth model's daily series, added up over regions.

use super::{MAX_ETA_COEFFICIENTS, layout, require_infectious_days, require_regions};
use crate::error::{Result, require};
use crate::projection::{Curve, Tracer};
use crate::schedule::{Matrix, Schedule, dot};

/// Series, from day 1: cases, mean gamma, eta, rt; then, if `by_region`, each region's cases.
pub struct GrowthCurve {
    schedule: Schedule,
    /// The infectious period in force on each day.
    infectious_days: Vec<usize>,
    covariates: Matrix,
    by_region: bool,
}

impl GrowthCurve {
    pub fn new(schedule: Schedule, infectious_days: Vec<usize>, covariates: Matrix, by_region: bool) -> Result<Self> {
        schedule.basis.require_basis(1, MAX_ETA_COEFFICIENTS)?;
        require(infectious_days.len() == schedule.basis.rows, "each day needs an infectious period")?;
        infectious_days.iter().try_for_each(|&days| require_infectious_days(days))?;
        require_regions(&covariates, infectious_days.len())?;
        Ok(Self { schedule, infectious_days, covariates, by_region })
    }
}

impl Curve for GrowthCurve {
    fn parameters(&self) -> usize {
        layout(&self.schedule.basis, &self.covariates).parameters()
    }

    fn series(&self) -> usize {
        4 + if self.by_region { self.covariates.rows } else { 0 }
    }

    fn days(&self) -> usize {
        self.infectious_days.len()
    }

    fn tracer(&self) -> Tracer<'_> {
        let (days, layout) = (self.days(), layout(&self.schedule.basis, &self.covariates));
        let mut increments = vec![0.0; days];
        Box::new(move |parameters, out| {
            let (locals, shared) = parameters.split_at(layout.locals());
            let (coefficients, beta) = shared.split_at(self.schedule.basis.columns);
            out.fill(0.0);
            for day in 0..days {
                out[2 * days + day] = self.schedule.trend(day, coefficients).max(0.0);
            }
            for (region, own) in locals.chunks(layout.local).enumerate() {
                let mut gamma = own[0].exp();
                let mut product = own.get(1).map_or_else(|| dot(self.covariates.row(region), beta), |log| log.exp());
                for (day, &period) in self.infectious_days.iter().enumerate() {
                    let trend = if day == 0 { gamma } else { gamma * out[2 * days + day] };
                    gamma = self.schedule.set_rate(day, period as f64).unwrap_or(trend);
                    let infectious =
                        if day < period { product } else { increments[day + 1 - period..day].iter().sum() };
                    increments[day] = gamma * product;
                    product += increments[day];
                    out[day] += gamma * infectious;
                    out[days + day] += gamma / layout.blocks as f64;
                    out[3 * days + day] += gamma * period as f64 / layout.blocks as f64;
                    if self.by_region {
                        out[(4 + region) * days + day] = gamma * infectious;
                    }
                }
            }
        })
    }
}
