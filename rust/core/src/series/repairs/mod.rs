//! Turning reports as published into counts over spans of days. Repairs keep the published total.

mod backlogs;
pub mod gaps;
mod silences;

use super::counts::Counts;

/// A count that adds nothing to a level, and yet is not a zero.
const NEGLIGIBLE: f64 = 1e-9;

/// Why a report is kept from the models. Python knows these by their order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SetAside {
    No,
    Revision,
    Break,
    CarriedIn,
    NotYetReported,
    Dump,
}

/// Every report with its span, and the days that the user is told of.
#[derive(Default)]
pub struct Repaired {
    pub reports: Counts,
    pub set_aside: Vec<SetAside>,
    /// Zeros at the end that stand for "not yet".
    pub awaited_days: Vec<i64>,
    /// The days of reports that were published for several days.
    pub span_days: Vec<i64>,
    /// Days without a report, for which no later one makes up.
    pub lost_days: Vec<i64>,
    /// Zeros that were followed by a catch-up.
    pub silent_days: Vec<i64>,
}

/// `reported` holds new counts by day, and NaN where there was no report.
pub fn repair(reported: &[f64], cumulative: bool) -> Repaired {
    let mut reports = gaps::as_spans(reported);
    let mut repaired = Repaired::default();
    if reports.is_empty() {
        return repaired;
    }
    if !cumulative {
        repaired.lost_days = gaps::drop_lost_days(&mut reports);
    }

    let first_count = reports.value[0];
    let carried_in = cumulative && first_count != 0.0;
    if carried_in {
        // A total that was carried in says nothing about the daily level.
        reports.value[0] = NEGLIGIBLE;
    }
    let silent = silences::find(&reports);
    reports.value[0] = first_count;

    let ends_in_silence = silent[silent.len() - 1];
    repaired.reports = silences::merge(&reports, &silent);
    repaired.set_aside = set_aside(&repaired.reports, carried_in, ends_in_silence);

    let last_start = repaired.reports.start[repaired.reports.len() - 1];
    for report in 0..reports.len() {
        let day = reports.stop[report] - 1;
        if ends_in_silence && day >= last_start {
            repaired.awaited_days.push(day);
        } else if silent[report] {
            repaired.silent_days.push(day);
        }
        if reports.length(report) > 1 {
            repaired.span_days.push(day);
        }
    }
    repaired
}

/// Where a report has two reasons to be set aside, the later one here stands.
fn set_aside(reports: &Counts, carried_in: bool, ends_in_silence: bool) -> Vec<SetAside> {
    let mut reasons: Vec<_> =
        reports.value.iter().map(|&value| if value < 0.0 { SetAside::Revision } else { SetAside::No }).collect();
    for report in backlogs::find_breaks(&reports.value) {
        reasons[report] = SetAside::Break;
    }
    if carried_in {
        reasons[0] = SetAside::CarriedIn;
    }
    if ends_in_silence {
        reasons[reports.len() - 1] = SetAside::NotYetReported;
    }
    // Backlogs come last, so that they are compared with sound reports only.
    let usable: Vec<usize> = (0..reports.len()).filter(|&report| reasons[report] == SetAside::No).collect();
    for report in backlogs::find_backlogs(reports, &usable) {
        reasons[report] = SetAside::Dump;
    }
    reasons
}
