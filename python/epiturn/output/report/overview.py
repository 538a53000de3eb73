"""The head of an overview: each region's row in the table, their order, and what is said of them all."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from epiturn.briefing.attention import Attention, Priority, attention_of
from epiturn.briefing.standing import Standing, median_of, reported_up_to
from epiturn.output.phrases import capital, chance
from epiturn.output.sentences.answers import LEADING_ANSWERS, Answer, KeyMessages
from epiturn.output.sentences.season import Stage, stage_of
from epiturn.output.sentences.trend import latest_figure, shown_change
from epiturn.output.terms import Terms

# The template's caption promises these.
_PAST_PERIODS = 12
_PERIODS_AHEAD = 4
# In pixels, as the template's <svg> has them.
_WIDTH = 96
_HEIGHT = 28
# Keeps the stroke from being cut off at the edges.
_MARGIN = 2
_REGIONS_NAMED = 3
_STARTED = (Stage.UNDER_WAY, Stage.PAST_PEAK, Stage.BACK_BELOW)


@dataclass(frozen=True)
class Cell:
    """What a cell shows, and the key that it sorts by, which is empty if it has no value."""

    text: str
    key: float | str


@dataclass(frozen=True)
class OverviewRow:
    """`spark` holds the points of two SVG polylines: the last weeks, and the forecast's median."""

    terms: Terms
    attention: Attention
    direction: int
    stage: Stage | None
    spark: tuple[str, str]
    latest: Cell
    change: Cell
    growth: Cell
    share_of_peak: Cell


def row_of(standing: Standing, terms: Terms) -> OverviewRow:
    attention = attention_of(standing)
    latest = "" if standing.latest is None else median_of(standing.latest.last)
    return OverviewRow(
        terms=terms,
        attention=attention,
        direction=standing.direction,
        stage=stage_of(standing),
        spark=_sparkline(standing),
        latest=Cell(latest_figure(standing, terms), latest),
        change=_cell(shown_change(standing, terms), "{:+z,.0%}".format),
        growth=_cell(standing.chance_of_growth, chance),
        share_of_peak=_cell(attention.share_of_peak, "{:,.0%}".format),
    )


def ranked(sections: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """Those that need attention most come first, and those without a forecast last."""

    def rank(section: Mapping[str, Any]) -> tuple[int, float]:
        if section["problem"]:
            return len(Priority), 0.0
        return section["row"].attention.priority, -section["row"].attention.urgency

    return sorted(sections, key=rank)


def summarise_regions(sections: Sequence[Mapping[str, Any]]) -> KeyMessages:
    """Of ranked sections, at least one of which has a forecast."""
    rows: dict[str, OverviewRow] = {section["name"]: section["row"] for section in sections if not section["problem"]}
    terms = next(iter(rows.values())).terms
    directions = Counter(row.direction for row in rows.values())
    trend, count = ("falling", directions[-1]) if directions[-1] > directions[1] else ("rising", directions[1])
    subject = f"{capital(terms.the_title)} {terms.are}"
    headline = f"{subject} probably {trend} in {_share_of_regions(count, len(rows))}"
    if not count:
        headline = f"{subject} not clearly rising or falling in any region"
    trends = Answer(
        capital(trend),
        f"{count:,} of {len(rows):,}",
        f"{subject} probably rising in {_regions(directions[1])} and probably falling in {_regions(directions[-1])}. "
        f"The trend is unclear in {_regions(directions[0])}.",
    )
    checks = [section["since"]["held"] for section in sections if section.get("since")]
    held = [one for one in checks if one is not None]
    answers = [_attention(rows), trends, *_seasons(rows), *_last_forecasts(held, terms)]
    more = [answer.text for answer in answers[LEADING_ANSWERS:]]
    if len(rows) < len(sections):
        more.append(f"There is no forecast for {_regions(len(sections) - len(rows))}, listed last with the reason.")
    return KeyMessages(headline, answers[:LEADING_ANSWERS], more)


def _attention(rows: Mapping[str, OverviewRow]) -> Answer:
    urgent = [name for name, row in rows.items() if row.attention.priority is Priority.ATTENTION]
    watched = sum(row.attention.priority is Priority.WATCH for row in rows.values())
    words = "No region is at a high level that is not falling."
    if urgent:
        others = f" and {len(urgent) - _REGIONS_NAMED:,} more" if len(urgent) > _REGIONS_NAMED else ""
        # A name may hold a comma of its own.
        separator = "; " if any("," in name for name in urgent) else ", "
        words = f"{separator.join(urgent[:_REGIONS_NAMED])}{others}."
    if watched:
        words += f" {'Another' if urgent else 'But'} {_regions(watched)} should be watched."
    return Answer("Need attention", f"{len(urgent):,} of {len(rows):,}", words)


def _seasons(rows: Mapping[str, OverviewRow]) -> list[Answer]:
    stages: Counter[Stage | None] = Counter(
        row.stage for row in rows.values() if row.stage not in (None, Stage.UNKNOWN, Stage.OVER)
    )
    if not stages:
        return []
    started = sum(stages[stage] for stage in _STARTED)
    words = f"The season has started in {_share_of_regions(started, stages.total())}"
    words += "." if stages.total() == len(rows) else " whose earlier seasons give an epidemic threshold."
    for stage, what in (
        (Stage.CROSSED, "It may be starting in {}."),
        (Stage.PAST_PEAK, "It is probably past its peak in {}."),
        (Stage.BACK_BELOW, "It is back below the threshold in {}."),
    ):
        if stages[stage]:
            words += " " + what.format(_regions(stages[stage]))
    return [Answer("Season started", f"{started:,} of {stages.total():,}", words)]


def _last_forecasts(held: Sequence[bool], terms: Terms) -> list[Answer]:
    if not held:
        return []
    latest = f"the latest {terms.period.summary}"
    words = f"The last forecast's 95% interval held {latest} in {_share_of_regions(sum(held), len(held))}."
    return [Answer("Last forecast held", f"{sum(held):,} of {len(held):,}", words)]


def _regions(count: int) -> str:
    return {0: "none", 1: "1 region"}.get(count, f"{count:,} regions")


def _share_of_regions(count: int, total: int) -> str:
    if total == 1:
        return "the one region" if count else "no region"
    if count == total:
        return "both regions" if total == 2 else f"all {total:,} regions"
    return f"{count:,} of {total:,} regions" if count else f"none of the {total:,} regions"


def _sparkline(standing: Standing) -> tuple[str, str]:
    series = standing.series if standing.prediction is None else standing.prediction.series
    past = reported_up_to(series, standing.measure, series.days, _PAST_PERIODS)
    ahead = standing.medians_ahead(_PERIODS_AHEAD)
    values = np.concatenate([past, ahead, np.full(_PERIODS_AHEAD - len(ahead), np.nan)])

    xs = np.linspace(_MARGIN, _WIDTH - _MARGIN, len(values))
    heights = (_HEIGHT - 2 * _MARGIN) * values / (np.nan_to_num(values).max() or 1)
    # In SVG, y grows downwards.
    ys = (_HEIGHT - _MARGIN) - heights
    known = np.flatnonzero(~np.isnan(values))
    points = [f"{xs[period]:.0f},{ys[period]:.1f}" for period in known]
    reported = int((known < _PAST_PERIODS).sum())
    # The lines share the last period reported, so that they join.
    return " ".join(points[:reported]), " ".join(points[max(reported - 1, 0) :])


def _cell(value: float | None, phrase: Callable[[float], str]) -> Cell:
    return Cell("-", "") if value is None else Cell(phrase(value), value)
