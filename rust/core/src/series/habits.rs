//! A series' recent habits of publishing: the days with a report, and how often reports stop for a while.

use super::counts::Counts;
use super::curve::HABIT_DAYS;
use super::{WEEK, faded_sums, last, mean};
use crate::error::{Result, require};

/// The rows of a file keep a schedule if its last few are at least this many days apart, as weeks and months are.
const LEAST_PERIOD: i64 = 7;
const SCHEDULE_ROWS: usize = 13;
/// Months differ in length by up to this share, and so may the gaps of any schedule.
const PERIOD_TOLERANCE: f64 = 0.12;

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
/// the lapses in four weeks were these many: for any country, for each share of days without a report, and
/// for each lapse in the half year before. They lasted five days beyond the usual gap, on average.
const LAPSES_OF_ANY: f64 = 0.01;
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
pub struct Habits {
    /// The days between reports that keep a schedule, such as weekly or monthly ones.
    pub period: Option<f64>,
    /// Without a schedule, the chance of a report by position modulo 7.
    pub chance: [f64; WEEK],
    /// Without a schedule, the chance on any day that reports stop for a while.
    pub lapse_chance: f64,
    /// The position of the first day whose cases will be in the next report.
    pub unreported_from: i64,
    /// The position after the last row, whatever it holds.
    pub rows_end: i64,
}

impl Habits {
    /// `reported` is by day, `counts` are the usable reports, and `stops` the position after each that was made.
    pub fn of(reported: &[f64], counts: &Counts, stops: &[i64], cumulative: bool) -> Result<Self> {
        counts.require_any()?;
        let days = reported.len() as i64;
        let rows = (1..=days).rev().filter(|&stop| !reported[stop as usize - 1].is_nan());
        let latest_row_stops: Vec<i64> = rows.take(SCHEDULE_ROWS).collect();
        let (rows_end, last_stop) = (*latest_row_stops.first().unwrap_or(&0), *stops.last().unwrap_or(&0));
        let are_in_order = stops.is_sorted() && (counts.end() as i64..=days).contains(&last_stop);
        require(are_in_order, "the reports made must be in order, and end within the days")?;

        if let Some(period) = period_of(&latest_row_stops) {
            // A running total makes up for rows that are missing. A table of new counts does not.
            let silence = days - rows_end;
            let is_made_up = cumulative && silence <= LONGEST_CATCH_UP;
            let days_lost = if is_made_up { 0 } else { ((silence as f64 / period).floor() * period) as i64 };
            let unreported_from = rows_end + days_lost;
            return Ok(Self {
                period: Some(period),
                chance: [1.0; WEEK],
                lapse_chance: 0.0,
                unreported_from,
                rows_end,
            });
        }

        let longest = counts.latest(RECENT_DAYS).map(|report| counts.length(report)).max().unwrap_or(1);
        let chance = chance_of_report(stops, counts.start[0], longest as usize);
        // New counts whose rows end early, against their rhythm, are late: they will come under their own dates.
        let rows_just_end = rows_end <= last_stop && !cumulative;
        let longest_silence = if rows_just_end { longest } else { LONGEST_CATCH_UP.max(2 * longest) + 1 };
        let unreported_from = if days - last_stop < longest_silence { last_stop } else { days };
        Ok(Self { period: None, chance, lapse_chance: lapse_chance(stops, &chance), unreported_from, rows_end })
    }
}

/// The days between rows, if they keep a schedule. A row that is missing leaves a multiple of it.
fn period_of(latest_first: &[i64]) -> Option<f64> {
    let gaps = || latest_first.windows(2).map(|pair| pair[0] - pair[1]);
    let shortest = gaps().min().filter(|&shortest| shortest >= LEAST_PERIOD)?;
    let periods_in = |gap: i64| (gap as f64 / shortest as f64).round_ties_even();
    let period = gaps().sum::<i64>() as f64 / gaps().map(periods_in).sum::<f64>();
    gaps().all(|gap| (gap as f64 - periods_in(gap) * period).abs() <= PERIOD_TOLERANCE * period).then_some(period)
}

/// By weekday, judged from position `first` up to the last report.
fn chance_of_report(stops: &[i64], first: i64, longest_report: usize) -> [f64; WEEK] {
    let stop = stops[stops.len() - 1];
    let days_judged = HABIT_DAYS.max(LEAST_RHYTHM_REPORTS * longest_report).min((stop - first) as usize);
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
    let mut recent_gaps: Vec<i64> = gaps_within(HABIT_DAYS as i64).collect();
    if recent_gaps.is_empty() {
        return 0.0;
    }
    recent_gaps.sort_unstable();
    let usual_longest = recent_gaps[(USUAL_LONGEST_LEVEL * (recent_gaps.len() - 1) as f64) as usize];
    let past_lapses = gaps_within(LAPSE_MEMORY_DAYS).filter(|&gap| gap > usual_longest + GAP_SLACK).count();
    let share_missed = 1.0 - mean(chance);
    let from_past = LAPSES_PER_PAST_LAPSE * past_lapses as f64 * (share_missed / SHARE_MISSED_THAT_COUNTS).min(1.0);
    (LAPSES_OF_ANY + LAPSES_IF_SPARSE * share_missed + from_past).min(1.0) / FOUR_WEEKS
}
