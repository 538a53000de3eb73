//! Reports that are not counts of their own days: backlogs, and breaks in the total.

use crate::series::counts::Counts;
use crate::series::{WEEK, last, mean, median};

/// With fewer reports than this, nothing shows what an ordinary one is.
const LEAST_REPORTS: usize = 8;
/// A report is compared with this many on each side: in daily data, every weekday twice.
const NEIGHBOURS: usize = 14;

/// A backlog is over this many times its neighbours, which is more than a weekday pattern gives.
const TIMES_NEIGHBOURS: f64 = 3.0;
/// It must clear that bar by this many cases, since small counts triple by chance.
const LEAST_EXCESS: f64 = 30.0;

/// This many later reports show whether the curve came down again. With fewer, a report is near the end.
const LEAST_LATER_REPORTS: usize = 3;
/// Away from the end, a backlog is also over this many times the median of its neighbours.
const TIMES_MEDIAN: f64 = 5.0;
/// Among neighbours of under a case a day, a spike may be a real cluster, unless it is larger than this.
const LARGEST_CLUSTER: f64 = 200.0;

/// Near the end, a spike from a lower daily level than this may be the start of a wave.
const LEAST_LEVEL_NEAR_END: f64 = 3.0;
/// So may one that covers this many days, in which an outbreak can triple.
const LONG_SPAN_DAYS: f64 = 14.0;
/// A last report of a week may be a real jump up to this many times its neighbours. The forecast weighs such doubts.
const TIMES_NEIGHBOURS_IN_A_WEEK: f64 = 12.0;
/// Recent growth is the ratio of the means of two successive groups of this many reports.
const GROWTH_REPORTS: usize = 4;
/// It raises the bar by no more than this factor, so that a backlog can be found in a fast rise too.
const MOST_GROWTH: f64 = 4.0;
/// Any later reports must have fallen back below this share of the backlog.
const FALLEN_BACK_SHARE: f64 = 0.5;

/// A break leaves less than this share of the total. A smaller fall is a revision.
const SHARE_LEFT_BY_BREAK: f64 = 0.75;
/// Ordinary corrections can take a quarter off a total that is smaller than this.
const LEAST_TOTAL_FOR_BREAK: f64 = 50.0;
/// A fall that is put back within this many reports was a slip.
const REPORTS_TO_PUT_BACK: usize = 2;

/// Those of the `usable` reports that are far above every usable neighbour but one.
pub fn find_backlogs(reports: &Counts, usable: &[usize]) -> Vec<usize> {
    if usable.len() < LEAST_REPORTS {
        return Vec::new();
    }
    let per_day: Vec<f64> = usable.iter().map(|&report| reports.per_day(report)).collect();
    let is_one = |&index: &usize| is_backlog(&per_day, index, reports.length(usable[index]) as f64);
    (0..usable.len()).filter(is_one).map(|index| usable[index]).collect()
}

/// The reports that take away a quarter of the total, which the next reports do not put back.
pub fn find_breaks(values: &[f64]) -> Vec<usize> {
    let mut totals = values.to_vec();
    for report in 1..totals.len() {
        totals[report] += totals[report - 1];
    }
    let is_break = |&report: &usize| {
        let total_before = totals[report] - values[report];
        let mut soon = totals[report..].iter().take(REPORTS_TO_PUT_BACK + 1);
        total_before >= LEAST_TOTAL_FOR_BREAK && soon.all(|&total| total < SHARE_LEFT_BY_BREAK * total_before)
    };
    (0..values.len()).filter(is_break).collect()
}

fn is_backlog(per_day: &[f64], report: usize, length: f64) -> bool {
    let own = per_day[report];
    let earlier = &per_day[..report];
    let later = &per_day[report + 1..];
    let neighbours = || last(earlier, NEIGHBOURS).iter().chain(later.iter().take(NEIGHBOURS)).copied();
    // One high neighbour is allowed, because a backlog may come in two parts.
    let is_rival = |neighbour: &f64| own * length <= TIMES_NEIGHBOURS * neighbour * length + LEAST_EXCESS;
    if neighbours().filter(is_rival).nth(1).is_some() {
        return false;
    }

    let level = median(neighbours());
    if later.len() >= LEAST_LATER_REPORTS {
        let may_be_cluster = level < 1.0 && own * length <= LARGEST_CLUSTER;
        return own > TIMES_MEDIAN * level && !may_be_cluster;
    }
    // Near the end, growth could explain a high report, so the bar is higher.
    if level < LEAST_LEVEL_NEAR_END || length >= LONG_SPAN_DAYS {
        return false;
    }
    let highest = last(earlier, NEIGHBOURS).iter().copied().fold(0.0, f64::max);
    let has_fallen_back = later.iter().all(|&count| count < FALLEN_BACK_SHARE * own);
    let is_last_week = later.is_empty() && length >= WEEK as f64;
    let times = if is_last_week { TIMES_NEIGHBOURS_IN_A_WEEK } else { TIMES_NEIGHBOURS };
    own > times * recent_growth(earlier) * highest && has_fallen_back
}

/// The factor by which the last few reports exceed the few before them; 1 if they do not.
fn recent_growth(per_day: &[f64]) -> f64 {
    let (before, recent) = per_day.split_at(per_day.len() - GROWTH_REPORTS);
    ((mean(recent) + 1.0) / (mean(last(before, GROWTH_REPORTS)) + 1.0)).clamp(1.0, MOST_GROWTH)
}
