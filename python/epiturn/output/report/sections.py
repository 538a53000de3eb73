"""A region's briefing as the sentences, charts and tables that the templates lay out."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

from epiturn.briefing.last_week import check
from epiturn.briefing.region import Briefing
from epiturn.briefing.standing import Standing
from epiturn.nowcasting.completion import NOWCAST_USED
from epiturn.output.phrases import capital, day, with_full_name
from epiturn.output.report import tables
from epiturn.output.report.chart import Chart
from epiturn.output.report.figures import Figures
from epiturn.output.report.overview import row_of
from epiturn.output.sentences.backtest import backtest_sentences
from epiturn.output.sentences.changes import changed_rows, check_sentence
from epiturn.output.sentences.forecast import summarise
from epiturn.output.sentences.milestones import load_assumption
from epiturn.output.sentences.nowcast import recent_sentences
from epiturn.output.terms import Terms
from epiturn.output.weekly import weekly_table, withheld_projection_notes
from epiturn.series.outbreak import Outbreak
from epiturn.units import WEEK
from epiturn.views import view_of

if TYPE_CHECKING:
    from epiturn.briefing.what_ifs import WhatIfs

# What a template knows as `region`.
Section: TypeAlias = dict[str, Any]


def full_section(briefing: Briefing) -> Section:
    """For a region with a page of its own."""
    standing = Standing(briefing.forecast)
    figures = Figures(standing)
    terms = figures.terms
    season = standing.season
    course = _course(figures, by_week=terms.is_weekly or standing.is_routine)
    # The models follow a trend of daily counts, which tells nothing of a season.
    shows_models = not (standing.is_routine or terms.is_weekly)
    weeks = weekly_table(briefing.forecast, shows_models) if briefing.forecast.days >= WEEK else None
    findings = briefing.forecast.outbreak.findings
    section = _shared_parts(briefing, figures)
    section |= {
        "name": with_full_name(standing.series.region, standing.series),
        "is_routine": standing.is_routine,
        "charts": [_laid_out(chart) for chart in course],
        "weeks": None if weeks is None else tables.weeks_table(weeks, terms),
        "weeks_title": f"{terms.axis(by_week=True)}, as forecast",
        "nowcast": _nowcast(figures),
        "seasons": None if season is None or not season.earlier else tables.seasons_table(standing, season, terms),
        "has_threshold": season is not None and season.threshold is not None,
        "load": _laid_out(figures.load()) if standing.concerns_load else None,
        "rt": None if standing.is_routine else _laid_out(figures.rt()),
        "models": None,
        "score_chart": None if briefing.backtest is None else _laid_out(figures.track_record(briefing.backtest)),
        "decisions": [terms.finding(finding) for finding in findings if finding.kind == "decision"],
    }
    if shows_models and weeks is not None:
        section["models"] = {
            "chart": _laid_out(figures.models()),
            "table": tables.models_table(weeks),
            "notes": withheld_projection_notes(weeks),
        }
    if briefing.last_week is not None:
        section["since"]["chart"] = _laid_out(figures.against_last_week(Standing(briefing.last_week.forecast)))
    return section


def overview_section(name: str, briefing: Briefing) -> Section:
    """For one region among many: its row in the table, and its answers with one chart."""
    standing = Standing(briefing.forecast)
    figures = Figures(standing)
    return {
        **_shared_parts(briefing, figures),
        "name": with_full_name(name, standing.series),
        "problem": None,
        "row": row_of(standing, figures.terms),
        "chart": _laid_out(_course(figures, by_week=True)[0]),
    }


def failed_section(name: str, problem: str) -> Section:
    """For a region of an overview that has no forecast."""
    return {"name": name, "problem": problem}


def _course(figures: Figures, by_week: bool) -> list[Chart]:
    """The season over earlier ones. Between seasons, and without any, the last months come first."""
    season = figures.standing.season
    if season is None:
        return [figures.course(by_week)]
    return [figures.course(by_week), figures.season(season)] if season.is_over else [figures.season(season)]


def _shared_parts(briefing: Briefing, figures: Figures) -> Section:
    standing = figures.standing
    forecast = briefing.forecast
    if briefing.backtest is None:
        score = ["This series is too short to score past forecasts on."]
    else:
        score = backtest_sentences(briefing.backtest)
    assumptions = [load_assumption(view_of(forecast).load, figures.terms)] if standing.concerns_load else []
    return {
        "subject": capital(figures.terms.title),
        "through": day(forecast.outbreak.end),
        "summary": summarise(standing),
        # The arrow beside the latest week would overstate a trend that the forecast doubts.
        "direction": 0 if standing.doubt else standing.direction,
        # The page gives the nowcast in its own words.
        "notes": [*assumptions, *(note for note in forecast.notes if not note.startswith(NOWCAST_USED))],
        "since": _since(briefing, figures),
        "what_ifs": None if briefing.what_ifs is None else _what_ifs(briefing.what_ifs, figures),
        "score": score,
        "repairs": _repairs(forecast.outbreak, figures.terms),
    }


def _repairs(outbreak: Outbreak, terms: Terms) -> list[str]:
    # That weekly reports each cover a week is no news.
    left_out = ("decision", "spans") if terms.is_weekly else ("decision",)
    return [terms.finding(finding) for finding in outbreak.findings if finding.kind not in left_out]


def _nowcast(figures: Figures) -> dict[str, Any] | None:
    latest = figures.standing.latest
    recent = figures.drawn.recent
    if latest is None or recent is None:
        return None
    return {"chart": _laid_out(figures.nowcast()), "sentences": recent_sentences(latest, recent, figures.terms)}


def _since(briefing: Briefing, figures: Figures) -> dict[str, Any] | None:
    if briefing.last_week is None:
        return None
    then = Standing(briefing.last_week.forecast)
    now = figures.standing
    checked = check(then, now)
    return {
        "known_on": day(briefing.last_week.known_on),
        "check": None if checked is None else check_sentence(checked, now, figures.terms),
        "held": None if checked is None else checked.is_within(0.95),
        "table": tables.Table(header=["", "Then", "Now"], rows=changed_rows(then, now, figures.terms)),
    }


def _what_ifs(what_ifs: WhatIfs, figures: Figures) -> dict[str, Any]:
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
        "chart": _laid_out(figures.scenarios(in_chart)),
        "table": tables.scenarios_table(in_table, figures.terms),
    }


def _laid_out(chart: Chart | None) -> dict[str, Any] | None:
    return None if chart is None else chart.laid_out()
