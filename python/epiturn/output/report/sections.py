"""A region's briefing as the sentences, charts and tables that the templates lay out."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

from epiturn.briefing.last_week import check
from epiturn.briefing.region import Briefing
from epiturn.briefing.standing import Standing
from epiturn.notes import Topic, not_about
from epiturn.output.by_period import period_table
from epiturn.output.charts.backtest import track_record
from epiturn.output.charts.chart import Chart
from epiturn.output.charts.forecast import ForecastCharts
from epiturn.output.charts.reports import completed_reports
from epiturn.output.charts.svg import laid_out
from epiturn.output.phrases import capital, day, with_full_name
from epiturn.output.report import tables
from epiturn.output.report.overview import row_of
from epiturn.output.sentences.backtest import backtest_sentences
from epiturn.output.sentences.changes import changed_rows, check_sentence
from epiturn.output.sentences.forecast import summarise
from epiturn.output.sentences.milestones import load_assumption
from epiturn.output.sentences.nowcast import recent_sentences
from epiturn.output.sentences.provenance import provenance_sentence
from epiturn.output.terms import Terms
from epiturn.series.outbreak import Outbreak
from epiturn.series.period import Period
from epiturn.views import view_of

if TYPE_CHECKING:
    from epiturn.briefing.what_ifs import WhatIfs

# What a template knows as `region`.
Section: TypeAlias = dict[str, Any]


def full_section(briefing: Briefing) -> Section:
    """For a region with a page of its own."""
    standing = Standing(briefing.forecast)
    charts = ForecastCharts(standing)
    terms = charts.terms
    season = standing.season
    # The models follow a trend of daily counts, which tells nothing of a season.
    is_daily_outbreak = terms.period is Period.DAY and not standing.is_routine
    course = _course(charts, by_day=is_daily_outbreak)
    periods = period_table(standing)
    has_rt = not standing.is_routine and "rt_now" not in standing.withheld
    findings = briefing.forecast.outbreak.findings
    section = _shared_parts(briefing, charts)
    section |= {
        "name": with_full_name(standing.series.region, standing.series),
        "is_routine": standing.is_routine,
        "charts": [laid_out(chart) for chart in course],
        "periods": tables.periods_table(periods, terms) if len(periods) else None,
        "periods_title": f"{terms.axis(standing.period)}, as forecast",
        "nowcast": _nowcast(charts),
        "seasons": None if season is None or not season.earlier else tables.seasons_table(standing, season, terms),
        "has_threshold": season is not None and season.threshold is not None,
        "load": laid_out(charts.load()) if standing.concerns_load else None,
        "rt": laid_out(charts.rt()) if has_rt else None,
        "models": None,
        "score_chart": None if briefing.backtest is None else laid_out(track_record(briefing.backtest, terms)),
        "decisions": [terms.finding(finding) for finding in findings if finding.kind == "decision"],
    }
    if is_daily_outbreak and len(periods):
        section["models"] = {
            "chart": laid_out(charts.models()),
            "table": tables.models_table(periods, briefing.forecast.projections),
        }
    if briefing.last_week is not None:
        section["since"]["chart"] = laid_out(charts.against_last_week(Standing(briefing.last_week.forecast)))
    return section


def overview_section(name: str, briefing: Briefing) -> Section:
    """For one region among many: its row in the table, and its answers with one chart."""
    standing = Standing(briefing.forecast)
    charts = ForecastCharts(standing)
    return {
        **_shared_parts(briefing, charts, of_all_regions=True),
        "name": with_full_name(name, standing.series),
        "problem": None,
        "row": row_of(standing, charts.terms),
        "chart": laid_out(_course(charts, by_day=False)[0]),
    }


def failed_section(name: str, problem: str) -> Section:
    """For a region of an overview that has no forecast."""
    return {"name": name, "problem": problem}


def _course(charts: ForecastCharts, by_day: bool) -> list[Chart]:
    """The season over earlier ones. Between seasons, and without any, the last months come first."""
    season = charts.standing.season
    if season is not None and not season.is_over:
        return [charts.season()]
    course = charts.by_day() if by_day else charts.by_period()
    return [course] if season is None else [course, charts.season()]


def _shared_parts(briefing: Briefing, charts: ForecastCharts, of_all_regions: bool = False) -> Section:
    standing = charts.standing
    forecast = briefing.forecast
    if briefing.backtest is None:
        score = ["This series is too short to score past forecasts on."]
    else:
        score = backtest_sentences(briefing.backtest)
    assumptions = [load_assumption(view_of(forecast).load, charts.terms)] if standing.concerns_load else []
    return {
        "subject": capital(charts.terms.title),
        "period": standing.period,
        "read": provenance_sentence(standing.series, of_all_regions),
        "through": day(forecast.outbreak.end),
        "summary": summarise(standing),
        # The arrow beside the latest week would overstate a trend that the forecast doubts.
        "direction": 0 if standing.doubt else standing.direction,
        # The page gives the nowcast in its own words.
        "notes": [*assumptions, *not_about(Topic.NOWCAST, forecast.notes)],
        "since": _since(briefing, charts),
        "what_ifs": None if briefing.what_ifs is None else _what_ifs(briefing.what_ifs, charts),
        "score": score,
        "repairs": _repairs(forecast.outbreak, charts.terms),
    }


def _repairs(outbreak: Outbreak, terms: Terms) -> list[str]:
    # That weekly reports each cover a week is no news.
    left_out = ("decision",) if terms.period is Period.DAY else ("decision", "spans")
    return [terms.finding(finding) for finding in outbreak.findings if finding.kind not in left_out]


def _nowcast(charts: ForecastCharts) -> dict[str, Any] | None:
    standing = charts.standing
    recent = None if standing.prediction is None else standing.prediction.main.nowcast
    if standing.latest is None or recent is None:
        return None
    chart = completed_reports(standing.series, charts.terms, recent)
    return {"chart": laid_out(chart), "sentences": recent_sentences(standing.latest, recent, charts.terms)}


def _since(briefing: Briefing, charts: ForecastCharts) -> dict[str, Any] | None:
    if briefing.last_week is None:
        return None
    then = Standing(briefing.last_week.forecast)
    now = charts.standing
    checked = check(then, now)
    return {
        "known_on": day(briefing.last_week.known_on),
        "check": None if checked is None else check_sentence(checked, now, charts.terms),
        "held": None if checked is None else checked.is_within(0.95),
        "table": tables.TextTable(header=["", "Then", "Now"], rows=changed_rows(then, now, charts.terms)),
    }


def _what_ifs(what_ifs: WhatIfs, charts: ForecastCharts) -> dict[str, Any]:
    # This loads the models, which most reports do without.
    from epiturn.output.sentences.effects import effect_sentences

    in_chart = {"Trend holds": what_ifs.baseline}
    in_table = dict(in_chart)
    for number, (scenario, projection) in enumerate(what_ifs.scenarios, start=1):
        in_chart[f"Scenario {number}"] = projection
        in_table[f"Scenario {number}: {scenario}"] = projection
    return {
        "start": day(what_ifs.replicates.fit.outbreak.start),
        "effects": effect_sentences(what_ifs.replicates) if what_ifs.tests_interventions else [],
        "chart": laid_out(charts.scenarios(in_chart)),
        "table": tables.scenarios_table(in_table, charts.terms),
    }
