//! Python bindings: they check and copy arrays, release the GIL, and turn errors into exceptions.

mod archives;
mod convert;
mod convolution;
mod curve;
mod delay;
mod forecast;
mod growth;
mod lines;
mod noise;
mod nowcast;
mod problem;
mod reproduction;
mod series;
mod special;
mod supervise;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use crate::{
        archives::{Learned, Source, previous_values, values_without_backfills},
        convolution::{convolution_curve, convolution_problem},
        curve::Curve,
        delay::{delay_curve, delay_problem, delay_solve_tabulated, delay_stage_times},
        forecast::{
            convolve, copula_scores, highest, hold_back, regroup, split_weeks, standard_normals, values_at_scores,
            whole_counts,
        },
        growth::{growth_curve, growth_problem},
        lines::lines_problem,
        noise::{Noise, correlated_noise, count_noise, residual_noise, series_noise},
        nowcast::{nowcast_draws, nowcast_given_delay},
        problem::{Problem, score_candidates, simd_paths},
        reproduction::{rt_curve, rt_draws},
        series::{
            daily_curve, period_values, repair_counts, reporting_schedule, tail_looks_incomplete, usual_spans,
            wave_starts,
        },
        special::{gamma_cdf, normal_cdf},
    };
}
