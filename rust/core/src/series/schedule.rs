//! A daily series' reporting schedule: the days with a report, and how often reports stop for a while.

use super::counts::{Counts, LAST_DAY};
use super::curve::SCHEDULE_DAYS;
use super::{WEEK, faded_sums, last, mean};
use crate::error::{Result, require};

/// The days of reporting change abruptly, so past weeks fade faster than in the weekday pattern.
const RHYTHM_FADE: f64 = 0.6;
/// Where reports are far apart, the rhythm is still judged on this many.
const LEAST_RHYTHM_REPORTS: usize = 4;
/// A weekday with less than this share of the highest chance never has one.
const NEVER_SHARE: f64 = 0.15;
/// After a longer silence, what went unreported is not expected to be made up for.
const LONGEST_CATCH_UP: i64 = 28;
/// The reports of the last fortnight show how long a report is now.
const RECENT_DAYS: i64 = 14;

/// A lapse is a gap more than two days longer than the rhythm's usual longest. In JHU's countries in 2020 and 2021,
/// the lapses in four weeks were these many: for each share of days without a report, and for each lapse in the half
/// year before. They lasted five days beyond the usual gap, on average.
const LAPSES_IF_SPARSE: f64 = 0.3;
const LAPSES_PER_PAST_LAPSE: f64 = 0.15;
pub const LAPSE_DAYS: f64 = 5.0;
const LAPSE_MEMORY_DAYS: i64 = 182;
const GAP_SLACK: i64 = 2;
/// Past lapses say nothing of a country that has since reported every day. They count fully from this share missed.
const SHARE_MISSED_THAT_COUNTS: f64 = 0.125;

/// The rhythm's usual longest gap is this quantile of its recent ones.
const USUAL_LONGEST_LEVEL: f64 = 0.85;
const FOUR_WEEKS: f64 = 28.0;

#[derive(Clone, Debug)]
pub struct Schedule {
    /// The chance of a report by position modulo 7.
    pub chance: [f64; WEEK],
    /// The chance on any day that reports stop for a while.
    pub lapse_chance: f64,
    /// The position of the first day whose cases will be in the next report.
    pub unreported_from: i64,
}

impl Schedule {
    /// `counts` are the usable reports, and `stops` the position after each that was made. The series has so many
    /// `days`, and its last row, whatever that holds, comes before `rows_end`.
    pub fn of(counts: &Counts, stops: &[i64], rows_end: i64, days: i64, cumulative: bool) -> Result<Self> {
        counts.require_any()?;
        require(days <= LAST_DAY && stops.iter().all(|&stop| stop >= -LAST_DAY), "a day is too far")?;
        let last_stop = *stops.last().unwrap_or(&0);
        let are_in_order = stops.is_sorted() && (counts.end() as i64..=days).contains(&last_stop);
        require(are_in_order, "the reports made must be in order, and end within the days")?;

        let longest = counts.latest(RECENT_DAYS).map(|report| counts.length(report)).max().unwrap_or(1);
        let chance = chance_of_report(stops, counts.start[0], longest as usize);
        // New counts whose rows end early, against their rhythm, are late: they will come under their own dates.
        let rows_just_end = rows_end <= last_stop && !cumulative;
        let longest_silence = if rows_just_end { longest } else { LONGEST_CATCH_UP.max(2 * longest) + 1 };
        let unreported_from = if days - last_stop < longest_silence { last_stop } else { days };
        Ok(Self { chance, lapse_chance: lapse_chance(stops, &chance), unreported_from })
    }
}

/// By weekday, judged from position `first` up to the last report.
fn chance_of_report(stops: &[i64], first: i64, longest_report: usize) -> [f64; WEEK] {
    let stop = stops[stops.len() - 1];
    let days_judged = SCHEDULE_DAYS.max(LEAST_RHYTHM_REPORTS * longest_report).min((stop - first) as usize);
    let first_judged = stop - days_judged as i64;
    let mut has_report = vec![0.0; days_judged];
    for &report_stop in last(stops, days_judged).iter().filter(|&&report_stop| report_stop > first_judged) {
        has_report[(report_stop - 1 - first_judged) as usize] = 1.0;
    }

    let occasions = faded_sums(&vec![1.0; days_judged], stop as usize, RHYTHM_FADE);
    let reports = faded_sums(&has_report, stop as usize, RHYTHM_FADE);
    // A weekday that has not come round yet gets the chance of any day.
    let chance: [f64; WEEK] =
        std::array::from_fn(|day| if occasions[day] > 0.0 { reports[day] / occasions[day] } else { mean(&has_report) });
    let highest = chance.into_iter().fold(0.0, f64::max);
    chance.map(|chance| if chance < NEVER_SHARE * highest { 0.0 } else { chance })
}

fn lapse_chance(stops: &[i64], chance: &[f64]) -> f64 {
    let stop = stops[stops.len() - 1];
    let gaps_within =
        |days: i64| stops.windows(2).rev().take_while(move |pair| stop - pair[1] < days).map(|pair| pair[1] - pair[0]);
    let mut recent_gaps: Vec<i64> = gaps_within(SCHEDULE_DAYS as i64).collect();
    if recent_gaps.is_empty() {
        return 0.0;
    }
    recent_gaps.sort_unstable();
    let usual_longest = recent_gaps[(USUAL_LONGEST_LEVEL * (recent_gaps.len() - 1) as f64) as usize];
    let past_lapses = gaps_within(LAPSE_MEMORY_DAYS).filter(|&gap| gap > usual_longest + GAP_SLACK).count();
    let share_missed = 1.0 - mean(chance);
    let from_past = LAPSES_PER_PAST_LAPSE * past_lapses as f64 * (share_missed / SHARE_MISSED_THAT_COUNTS).min(1.0);
    (LAPSES_IF_SPARSE * share_missed + from_past).min(1.0) / FOUR_WEEKS
}
