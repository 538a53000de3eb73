"""What must hold between the answers of `track`, `waves` and `rt`, whatever the data."""

import re

from epiturn.units import WEEK
from epiturn.views import view_of

PEAKS = ("turning_point", "cases_peak", "removed_peak", "deaths_peak", "gaussian_peak")


def in_tracking(tracking):
    """The names of the rules that it breaks."""
    table = tracking.table
    value = table["value"].dropna().to_dict()
    text = " ".join(repr(tracking).split())
    rules = {
        "a withheld answer has a reason": table.loc[table["value"].isna(), "note"].all(),
        "an interval holds its estimate": all(_holds(tracking[name]) for name in value),
        "no number is missing from a sentence": not re.search(r"\b(nan|inf|None|NaT)\b", text),
        "the peak of falling cases is not out of sight": not (
            tracking["cases_peak"].note == "no turning point in sight" and "New cases are falling" in text
        ),
        "active cases peak after new cases": _in_order(value, "cases_peak", "turning_point"),
        "the end follows the peak": _in_order(value, "cases_peak", "end", "all_clear"),
        "no more die than fall ill": _in_order(value, "total_deaths", "total_cases"),
        "R0 is that of some disease": value.get("r0", 0) <= 20,
    }
    for name in set(PEAKS) & set(value):
        rules[f"{name} has an interval"] = tracking[name].low != tracking[name].high
    if "cases_peak" in value:
        rules |= _of_the_peak_of_cases(tracking, value, text)
    if "turning_point" in value and "growth_rate" in value:
        is_past = _days_ahead(tracking, "turning_point") < -2 * WEEK
        is_ahead = _days_ahead(tracking, "turning_point") > 2 * WEEK
        rules["active cases do not grow after their peak"] = not (is_past and "Active cases are growing by" in text)
        rules["active cases do not fall before their peak"] = not (is_ahead and "Active cases are falling" in text)
    return [rule for rule, holds in rules.items() if not holds]


def in_rt(rt):
    given = rt[rt["reliable"]]
    rules = {
        "Rt's quantiles are in order": ((given[0.025] < given[0.5]) & (given[0.5] < given[0.975])).all(),
        "Rt is above 1 when growth is likely": ((given[0.5] - 1) * (given["growing"] - 0.5) >= 0).all(),
        "Rt is withheld wholly or not at all": (rt["mean"].notna() == rt["reliable"]).all(),
    }
    return [rule for rule, holds in rules.items() if not holds]


def in_waves(waves):
    rules = {
        "waves follow one another": (waves["start"].iloc[1:].to_numpy() > waves["end"].iloc[:-1].to_numpy()).all(),
        "a wave holds its highest day": waves["highest_day"].between(waves["start"], waves["end"]).all(),
    }
    return [rule for rule, holds in rules.items() if not holds]


def _of_the_peak_of_cases(tracking, value, text):
    outbreak = tracking.outbreak
    peak = value["cases_peak"]
    is_past = _days_ahead(tracking, "cases_peak") < -2 * WEEK
    is_ahead = _days_ahead(tracking, "cases_peak") > 2 * WEEK
    weekly_means = outbreak.daily["cases"].rolling(7, center=True).mean().loc[tracking.start :].dropna()
    highest = weekly_means.max()
    rules = {
        "cases do not grow after their peak": not (is_past and "New cases are growing:" in text),
        "cases do not fall before their peak": not (is_ahead and "New cases are falling" in text),
        "a wave that grows again has no end": not ("end" in value and "New cases are growing again" in text),
        "the height is within reach": not value.get("cases_peak_height", 0) > 200 * highest,
    }
    if is_past and peak >= weekly_means.index[0] and highest > 20:
        rules["a past peak is near the top"] = weekly_means.asof(peak) > highest / 2
    return rules


def _days_ahead(tracking, name):
    days = tracking[name].value - tracking.outbreak.end
    return days.days if view_of(tracking.outbreak).calendar.dated else days


def _holds(estimate):
    above_low = estimate.low is None or estimate.low <= estimate.value
    return above_low and (estimate.high is None or estimate.value <= estimate.high)


def _in_order(value, *names):
    given = [value[name] for name in names if name in value]
    return given == sorted(given)
