//! The delay model's state at chosen times.

use super::System;
use crate::error::{MAX_DAYS, Result, require};
use crate::projection::{Curve, Tracer};

/// Series: cases since the time before, active, removed since the time before, rate, rt,
/// the susceptible share. A parameter set that cannot be solved gives NaN.
pub struct DelayCurve {
    system: System,
    times: Vec<f64>,
}

impl DelayCurve {
    pub fn new(system: System, times: Vec<f64>) -> Result<Self> {
        require(!times.is_empty() && times.len() <= 20 * MAX_DAYS, "there are no times, or too many")?;
        let inside = times[0] >= 0.0 && times[times.len() - 1] <= system.settings.horizon;
        require(inside && times.is_sorted(), "times must rise, between 0 and the last node")?;
        Ok(Self { system, times })
    }
}

impl Curve for DelayCurve {
    fn parameters(&self) -> usize {
        self.system.parameters()
    }

    fn series(&self) -> usize {
        6
    }

    fn days(&self) -> usize {
        self.times.len()
    }

    fn tracer(&self) -> Tracer<'_> {
        let mut solution = self.system.solution();
        Box::new(move |parameters, out| {
            if self.system.solve(parameters, &mut solution).is_err() {
                return out.fill(f64::NAN);
            }
            let (initial, delay) = (parameters[parameters.len() - 2].exp(), parameters[parameters.len() - 1]);
            let (mut last_total, mut last_active) = (0.0, initial);
            let not_negative = |value: f64| if value < 0.0 { 0.0 } else { value };
            for (index, [total, active, susceptible]) in solution.integrator.states(&self.times).enumerate() {
                let (cases, rate) =
                    (not_negative(total - last_total), self.system.rate_at(&solution, self.times[index]));
                let removed = not_negative(cases - (active - last_active));
                for (series, value) in
                    [cases, active, removed, rate, rate * susceptible * delay, susceptible].into_iter().enumerate()
                {
                    out[series * self.times.len() + index] = value;
                }
                (last_total, last_active) = (total, active);
            }
        })
    }
}
