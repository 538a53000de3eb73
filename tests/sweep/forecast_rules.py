"""What must hold between a forecast's answers, and between them and the data."""

import re

import numpy as np
import pandas as pd
from epiturn.briefing.standing import Standing, median_of
from epiturn.output.by_period import shown_periods


def in_forecast(forecast):
    """The names of the rules that it breaks."""
    rules = of_any_milestones(forecast) | _of_the_wave(forecast) | _against_the_data(forecast)
    return [rule for rule, holds in rules.items() if not holds]


def of_any_milestones(forecast):
    """These hold for a model's projection too."""
    table = forecast.milestones
    median = table["median"].dropna()
    growing = table.loc["growing", "probability"]
    intervals = table[["low", "median", "high"]].dropna()
    text = _words(forecast)
    is_given = table["median"].notna() | table["probability"].notna()
    rules = {
        "no number is missing from a sentence": not re.search(r"\b(nan|inf|None|NaT)\b", text),
        "a total is a whole number": not re.search(r"will total \d\.\d", text),
        "nothing is expected in the past": not _expects_the_past(text, forecast.outbreak.end),
        "a withheld answer has a reason": (is_given | table["note"].ne("")).all(),
        "an interval holds its median": all(row.low <= row.median <= row.high for row in intervals.itertuples()),
    }
    if "rt_now" in median and abs(growing - 0.5) > 0.02:
        rules["Rt is above 1 when growth is likely"] = (growing > 0.5) == (median["rt_now"] > 1)
    if "peak_date" in median:
        for later in {"active_peak_date", "end_date"} & set(median.index):
            rules[f"{later} follows the peak"] = median[later] >= median["peak_date"]
    if "total" in median:
        rules["the total is at least today's"] = table.loc["total", "low"] >= forecast.outbreak.reported["cases"].sum()
    return rules


def _of_the_wave(forecast):
    table = forecast.milestones
    median = table["median"].dropna()
    growing = table.loc["growing", "probability"]
    passed = table.loc["peak_passed", "probability"]
    today = forecast.outbreak.end
    rules = {}
    if "peak_date" in median:
        # A rise may have just ended, and a season may rise again beneath its peak.
        is_long_past = forecast.season is None and median["peak_date"] < forecast.outbreak.reported.index[-8]
        rules["a wave that is surely growing did not peak weeks ago"] = not (growing > 0.81 and is_long_past)
        rules["a peak that has passed is in the past"] = (median["peak_date"] <= today) == (passed >= 0.5)
        rules["a peak has a height"] = median["peak_height"] > 0
    if {"peak_height", "highest_ahead"} <= set(median.index):
        rules["nothing ahead is above the peak"] = median["highest_ahead"] <= 1.001 * median["peak_height"]
    if "end_date" in median:
        rules["not surely growing and over"] = not (growing > 0.95 and median["end_date"] <= today)
    if {"total", "deaths"} <= set(median.index):
        ends = ["low", "median", "high"]
        rules["no more die than fall ill"] = (table.loc["deaths", ends] <= table.loc["total", ends]).all()
    return rules


def _against_the_data(forecast):
    standing = Standing(forecast)
    outbreak = forecast.outbreak
    weeks = shown_periods(standing).to_numpy()
    rules = {
        "the weeks ahead are numbers, and none is negative": np.isfinite(weeks).all() and weeks.min() >= 0,
        "a share is at most 100%": outbreak.scale != "share" or weeks.max() <= 100,
    }
    latest = standing.latest
    if latest is None or latest.period is None or latest.before is None:
        return rules
    last = median_of(latest.last)
    before = median_of(latest.before)
    if outbreak.scale == "count" and min(last, before) < 50:
        return rules
    growing = standing.chance_of_growth
    is_hedged = "go against the longer trend" in _words(forecast)
    if growing is not None and min(last, before) > 0 and not is_hedged:
        rules["not surely growing in a week that fell by a third"] = not (growing > 0.95 and last < before * 2 / 3)
        rules["not surely shrinking in a week that rose by half"] = not (growing < 0.05 and last > before * 3 / 2)
    if outbreak.scale == "count":
        rules["next week is within reach of the last two"] = (
            min(last, before) / 5 < np.median(weeks[0]) < 5 * max(last, before)
        )
    return rules


def _expects_the_past(text, today):
    days = re.findall(r"(?:expected|will be over)[^.\d]* (\d+ \w+ \d{4})", text)
    return any(pd.Timestamp(day) <= today for day in days)


def _words(forecast):
    return " ".join(repr(forecast).split())
