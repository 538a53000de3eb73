//! Which days a report covers, when some days have no report.

use crate::series::counts::Counts;
use crate::series::{interpolate, median, padded, window_means};

/// It takes about this many reports to show a rhythm of reporting.
const RHYTHM_REPORTS: usize = 5;
/// A report's usual span is the median over this many reports around it, which a few gaps cannot move.
const USUAL_SPAN_REPORTS: usize = 7;
/// A span this many times the usual one holds a gap. Less is a report that came a day or two late.
const GAP_FACTOR: f64 = 1.5;
/// The daily level around a gap is a mean over this many reports, to quieten their noise.
const LEVEL_REPORTS: usize = 5;
/// Where a report is expected to be smaller than this, some reports should be zero.
const SMALL_COUNT: f64 = 4.0;

/// A report that follows days without one.
struct Gap {
    report: usize,
    usual_length: i64,
}

/// Each value that is not NaN, over the days since the one before. The first takes the shortest of the next spans.
pub fn as_spans(reported: &[f64]) -> Counts {
    let mut reports = Counts::default();
    for (day, &value) in reported.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
        reports.push(reports.end() as i64, day as i64 + 1, value);
    }
    if !reports.is_empty() {
        let rhythm = (1..reports.len().min(RHYTHM_REPORTS)).map(|report| reports.length(report)).min().unwrap_or(1);
        reports.start[0] = (reports.stop[0] - rhythm).max(0);
    }
    reports
}

/// Takes the days whose counts were lost out of the spans, and returns them.
///
/// A report of new counts either includes a gap's cases or covers only its usual span. One source does the same
/// every time, so its gaps are judged together.
pub fn drop_lost_days(reports: &mut Counts) -> Vec<i64> {
    let gaps = gaps_in(reports);
    let can_be_judged = reports.len() >= RHYTHM_REPORTS && !gaps.is_empty() && gaps.len() < reports.len();
    if can_be_judged && were_lost(reports, &gaps) { drop_days(reports, &gaps) } else { Vec::new() }
}

/// For values that never make up for a gap: cuts each report to its usual span, and returns the days left.
pub fn drop_gaps(reports: &mut Counts) -> Vec<i64> {
    let gaps = gaps_in(reports);
    drop_days(reports, &gaps)
}

fn drop_days(reports: &mut Counts, gaps: &[Gap]) -> Vec<i64> {
    let mut days = Vec::new();
    for gap in gaps {
        let start = reports.stop[gap.report] - gap.usual_length;
        days.extend(reports.start[gap.report]..start);
        reports.start[gap.report] = start;
    }
    days
}

fn gaps_in(reports: &Counts) -> Vec<Gap> {
    let holds_gap = |report: usize, usual: i64| reports.length(report) as f64 >= GAP_FACTOR * usual as f64;
    let shortest = (0..reports.len()).map(|report| reports.length(report)).min().unwrap_or(1);
    (0..reports.len())
        .filter(|&report| holds_gap(report, shortest))
        .map(|report| Gap { report, usual_length: usual_length(reports, report) })
        .filter(|gap| holds_gap(gap.report, gap.usual_length))
        .collect()
}

/// The last reports share the last whole window, since a mirror would count their gaps twice. The start is mirrored.
fn usual_length(reports: &Counts, report: usize) -> i64 {
    let has_whole_window = reports.len() >= USUAL_SPAN_REPORTS;
    let report = if has_whole_window { report.min(reports.len() - 1 - USUAL_SPAN_REPORTS / 2) } else { report };
    let there_and_back = (2 * (reports.len() as i64 - 1)).max(1);
    let mut lengths: [i64; USUAL_SPAN_REPORTS] = std::array::from_fn(|step| {
        let position = ((report + step) as i64 - USUAL_SPAN_REPORTS as i64 / 2).rem_euclid(there_and_back);
        reports.length(position.min(there_and_back - position) as usize)
    });
    lengths.sort_unstable();
    lengths[USUAL_SPAN_REPORTS / 2]
}

/// Whether the reports after gaps are nearer in size to their usual span than to their whole span.
fn were_lost(reports: &Counts, gaps: &[Gap]) -> bool {
    let levels = levels_at(reports, gaps);
    let if_lost: Vec<f64> = gaps.iter().zip(&levels).map(|(gap, level)| level * gap.usual_length as f64).collect();
    let if_made_up: Vec<f64> =
        gaps.iter().zip(&levels).map(|(gap, level)| level * reports.length(gap.report) as f64).collect();

    // Small counts with no zero among them come from a file that leaves its zeros out.
    if !reports.value.contains(&0.0) && median(if_lost.iter().copied()) < SMALL_COUNT {
        return false;
    }
    // 1 is added to both sides, so that zeros have a log.
    let log_distance = |expected: &[f64]| -> f64 {
        let observed = gaps.iter().map(|gap| reports.value[gap.report].max(0.0));
        observed.zip(expected).map(|(observed, expected)| ((observed + 1.0) / (expected + 1.0)).ln().abs()).sum()
    };
    log_distance(&if_lost) < log_distance(&if_made_up)
}

/// The daily count at each report that follows a gap, interpolated from the other reports.
fn levels_at(reports: &Counts, gaps: &[Gap]) -> Vec<f64> {
    let (stops, per_day): (Vec<i64>, Vec<f64>) = (0..reports.len())
        .filter(|report| gaps.binary_search_by_key(report, |gap| gap.report).is_err())
        .map(|report| (reports.stop[report], reports.per_day(report).max(0.0)))
        .unzip();
    let means = window_means::<LEVEL_REPORTS>(&padded(&per_day, LEVEL_REPORTS / 2));
    gaps.iter().map(|gap| interpolate(reports.stop[gap.report], &stops, &means)).collect()
}
