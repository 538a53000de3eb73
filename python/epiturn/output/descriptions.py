"""What each kind of result prints in a terminal or a notebook. Results come here through `epiturn.display`."""

from __future__ import annotations

from collections.abc import Mapping
from functools import singledispatch
from typing import Any

import pandas as pd

from epiturn.briefing.standing import Standing
from epiturn.estimate import stated_quantiles
from epiturn.forecasting.past_scores import Backtest
from epiturn.models.fit import Fit
from epiturn.models.intervals import MOST_FAILED_SHARE
from epiturn.models.resample import Resample
from epiturn.nowcasting.result import Nowcast
from epiturn.nowcasting.weeks import last_periods
from epiturn.output.by_period import period_table
from epiturn.output.phrases import capital, chance, day, for_region
from epiturn.output.sentences.backtest import backtest_sentences
from epiturn.output.sentences.effects import effect_sentences
from epiturn.output.sentences.forecast import summarise, terms_of
from epiturn.output.sentences.milestones import load_assumption
from epiturn.output.sentences.nowcast import nowcast_sentences
from epiturn.output.sentences.provenance import provenance_sentence
from epiturn.output.sentences.tracking import tracking_sentences
from epiturn.output.terms import Terms
from epiturn.output.text import page, paragraphs, table_text
from epiturn.results.forecast import Forecast
from epiturn.series.calendar import show
from epiturn.series.outbreak import Outbreak
from epiturn.tracking.track import Tracking
from epiturn.views import view_of

_BULLET = "- "
# What matters less stands further in.
_LESSER_BULLET = "    - "
# Repairs that change what a reader would conclude from the raw numbers.
_NOTABLE_REPAIRS = (
    "dump",
    "break",
    "not_yet_reported",
    "not_counts",
    "undated_rows",
    "stray_date",
    "near_twins",
    "incomplete",
    "unnamed_rows",
    "unsettled_weeks",
    "unequal_histories",
    "encoding",
)
# The present trend is read off the last four weeks, so older repairs hardly bear on it.
_RECENT_DAYS = 28
# A nowcast prints its last two weeks, or fewer reports.
_NOWCAST_ROWS = 14
_PROJECTION_CAUTION = (
    "These intervals leave out any change in the trend, and real outbreaks often leave them. "
    "The forecast allows for that."
)


@singledispatch
def describe(result: Any) -> str:
    raise TypeError(f"Cannot describe a {type(result).__name__}.")


# Data


@describe.register
def _describe_outbreak(outbreak: Outbreak) -> str:
    reported = outbreak.reported.dropna(axis=1, how="all")
    latest_first = reported.notna()[::-1]
    table = pd.DataFrame({"total": reported.sum(), "reports": reported.count(), "last report": latest_first.idxmax()})
    if outbreak.scale != "count":
        table = table.drop(columns="total").assign(highest=reported.max(), last=reported.ffill().iloc[-1])
    population = f"Population: {outbreak.population:,.0f}" if outbreak.population else ""
    terms = Terms.of(view_of(outbreak))
    table = table.rename(index={"cases": terms.noun})
    findings = paragraphs([terms.finding(finding) for finding in outbreak.findings], _BULLET)
    return page(
        _title(f"{outbreak.scale.capitalize()}s", outbreak),
        table_text(table.rename_axis("measure")),
        population,
        findings or "Nothing needed deciding or repairing.",
    )


def _title(subject: str, outbreak: Outbreak) -> str:
    return _heading(subject, outbreak, f"{day(outbreak.start)} to {day(outbreak.end)}")


def _heading(subject: str, outbreak: Outbreak, when: str) -> str:
    series = view_of(outbreak)
    return f"{for_region(subject, series)}, {when}\n{paragraphs([provenance_sentence(series)])}".rstrip()


def _recent_repairs(outbreak: Outbreak) -> list[str]:
    """The repairs that a reader of a forecast should know of. One without dates concerns the whole series."""
    series = view_of(outbreak)
    first_recent_day: Any = series.calendar.label(series.days - _RECENT_DAYS)
    repairs = []
    for finding in outbreak.findings:
        is_notable = finding.kind in _NOTABLE_REPAIRS and finding.measure != "recovered"
        if is_notable and (not finding.dates or finding.dates[-1] >= first_recent_day):
            repairs.append(Terms.of(series).finding(finding))
    return repairs


# Nowcasts


@describe.register
def _describe_nowcast(nowcast: Nowcast) -> str:
    outbreak = nowcast.outbreak
    terms = Terms.of(view_of(outbreak), nowcast.measure)
    latest = nowcast.summary.tail(_NOWCAST_ROWS).rename(columns={"low": "2.5%", "high": "97.5%"})
    latest["completeness"] = [f"{share:.0%}" for share in latest["completeness"]]
    return page(
        _heading(f"Nowcast of {terms.the_title}", outbreak, f"data to {day(outbreak.end)}"),
        paragraphs(nowcast_sentences(nowcast), _BULLET),
        table_text(latest) if len(latest) else "",
        notes=[*nowcast.notes, *_recent_repairs(outbreak)],
    )


def describe_nowcasts(nowcasts: Mapping[str, Nowcast]) -> str:
    """Each region's last week in a row."""
    rows = {}
    for region, nowcast in nowcasts.items():
        periods = last_periods(view_of(nowcast.outbreak), nowcast.measure, view_of(nowcast).recent)
        median, low, high = stated_quantiles(periods.last)
        higher = None if periods.before is None else chance(float((periods.last > periods.before).mean()))
        rows[region] = [periods.end, periods.reported, median, low, high, higher]
    columns = ["to", "reported", "median", "2.5%", "97.5%", "higher than before"]
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="region"), columns)
    heading = (
        "Each region's last week or month, as it stands and as it should end up. --out or --json gives every date."
    )
    read = provenance_sentence(view_of(next(iter(nowcasts.values())).outbreak), of_all_regions=True)
    return page(paragraphs([heading, read]), table_text(table, None))


# Forecasts and projections


@describe.register
def _describe_forecast(forecast: Forecast) -> str:
    standing = Standing(forecast)
    terms = terms_of(standing)
    summary = summarise(standing)
    blocks = [
        _forecast_heading(forecast, terms),
        paragraphs([answer.text for answer in summary.lead], _BULLET),
        paragraphs(summary.more, _LESSER_BULLET),
    ]
    notes = [*forecast.notes, *_recent_repairs(forecast.outbreak)]
    if forecast.kind == "projection":
        return page(*blocks, notes=[*notes, _PROJECTION_CAUTION])
    if standing.concerns_load:
        notes.append(load_assumption(view_of(forecast).load, terms))
    table = period_table(standing)
    table_block = f"{_table_caption(standing, terms)}\n{table_text(table)}" if len(table) else ""
    return page(*blocks, table_block, notes=notes)


def _forecast_heading(forecast: Forecast, terms: Terms) -> str:
    if forecast.kind == "projection":
        subject = "Projection (only if the trend holds)"
    elif forecast.target == "active":
        subject = f"Forecast of {terms.load_name(view_of(forecast).load)}"
    else:
        subject = f"Forecast of {terms.the_title}"
    outbreak = forecast.outbreak
    return _heading(subject, outbreak, f"{terms.span(forecast.days)} from {day(outbreak.end)}")


def _table_caption(standing: Standing, terms: Terms) -> str:
    if standing.forecast.target == "active":
        return capital(terms.load_name(view_of(standing.forecast).load))
    return capital(
        f"{standing.period.adjective} {terms.noun}" if terms.is_count else f"{terms.the} by {standing.period}"
    )


@describe.register
def _describe_backtest(backtest: Backtest) -> str:
    return page(
        _title("Backtest", backtest.outbreak),
        paragraphs(backtest_sentences(backtest), _BULLET),
        table_text(backtest.summary),
        notes=backtest.notes,
    )


# Models


@describe.register
def _describe_fit(fit: Fit) -> str:
    parameters = fit.params.rename_axis("parameter").to_frame()
    return page(_fit_heading(fit), table_text(parameters), notes=fit.notes)


@describe.register
def _describe_resample(replicates: Resample) -> str:
    return page(*resample_blocks(replicates), notes=replicates.notes)


def resample_blocks(replicates: Resample) -> list[str]:
    """The fit, its intervals and its effects. The last two are withheld if most replicates failed."""
    method = replicates.method.replace("_", " ")
    heading = (
        f"{_fit_heading(replicates.fit)}\n"
        f"{len(replicates):,} replicates by {method}, seed {replicates.seed}; {replicates.failed:,} failed to converge."
    )
    if replicates.failed > MOST_FAILED_SHARE * len(replicates):
        return [heading]
    intervals = replicates.intervals().rename(columns={"low": "2.5%", "high": "97.5%"})
    low_error = intervals.pop("low_error")
    high_error = intervals.pop("high_error")
    intervals["Monte Carlo error"] = low_error.combine(high_error, max)
    return [heading, table_text(intervals), paragraphs(effect_sentences(replicates), _BULLET)]


def _fit_heading(fit: Fit) -> str:
    setup = view_of(fit).setup
    title = _title(f"The {setup.name} model", fit.outbreak)
    choices = "".join(f"{name}: {value}. " for name, value in setup.choices().items())
    knots = ", ".join(show(knot) for knot in fit.model.knots) or "none"
    return f"{title}\n{choices}Knots: {knots}. Loss: {fit.loss:,.4f}."


# Tracking


@describe.register
def _describe_tracking(tracking: Tracking) -> str:
    outbreak = tracking.outbreak
    estimates = tracking.table
    is_known = estimates["value"].notna()
    reasons = []
    for reason, withheld in estimates[~is_known].groupby("note", sort=False):
        reasons.append(f"{', '.join(withheld.index)}: {reason}.")
    return page(
        _heading("Tracking", outbreak, f"data to {day(outbreak.end)}"),
        paragraphs(tracking_sentences(tracking), _BULLET),
        table_text(estimates[is_known]) if is_known.any() else "",
        paragraphs(reasons, "Withheld: "),
        notes=[*tracking.notes, *_recent_repairs(outbreak)],
    )
