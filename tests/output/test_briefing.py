"""What the report's pages say and draw. How they look and behave is tested in a browser."""

import html
import re

import epiturn as et
import numpy as np
import pytest
from epiturn.briefing import last_week
from epiturn.briefing.attention import Priority, attention_of
from epiturn.briefing.standing import Standing
from epiturn.forecasters.choice import chosen_forecaster
from epiturn.output.charts import pens
from epiturn.output.charts.chart import Chart
from epiturn.output.charts.forecast import ForecastCharts
from epiturn.output.charts.svg import laid_out
from epiturn.output.sentences.changes import verdict
from epiturn.results.question import Question
from epiturn.series.calendar import Calendar
from epiturn.views import view_of
from helpers import outbreak_of, wave
from processes import start_python


def text_of(page):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page[page.index("<body") :])).split())


@pytest.mark.parametrize("top", [0, 3, 950, 1e5, 1e13])
def test_no_band_leaves_its_chart(top):
    chart = Chart("Title", "Cases", Calendar(0, dated=True), values="counts")
    chart.line(pens.PAST, "", [0, 1, 2], [0, np.nan, min(top, 400)])
    chart.band(pens.INNER_BAND, "", [2, 3], [0, 0], [0, top])
    page = laid_out(chart)
    numbers = [int(number) for _, path in page["shapes"] for number in re.findall(r"-?\d+", path)]
    assert 0 <= min(numbers) <= max(numbers) <= page["grid"]
    assert ("logarithmic" in page["unit"]) == (top >= 1e5)


def test_last_weeks_forecast_is_the_one_that_was_made_then(weekly_regions):
    regions = {name: view_of(outbreak) for name, outbreak in weekly_regions.items()}
    question = Question.of(days=14, draws=101)
    remade = last_week.last_weeks_forecasts(regions, question, chosen_forecaster(None))["Simulated North"]
    original = et.forecast(weekly_regions.as_of("2030-02-06"), days=14, draws=101)["Simulated North"]
    assert str(remade.known_on.date()) == "2030-02-06"
    assert remade.forecast.weekly.equals(original.weekly)

    then = Standing(remade.forecast)
    now = Standing(et.forecast(weekly_regions["Simulated North"], days=14, draws=101))
    assert last_week.check(then, now).draws.tolist() == original.weekly.loc["2030-02-09"].tolist()
    revised = last_week.revision(then, now)
    reported = [one.forecast.outbreak.reported.loc["2030-02-02", "cases"] for one in (then, now)]
    assert [revised.then, revised.now] == reported
    assert revised.now > revised.then


def test_regions_are_judged_against_their_own_past_and_not_by_their_size():
    curves = {
        "small and surging": wave(50, 300, 70),
        "large and fading": wave(50, 90_000, 15, 12),
        "a handful": np.tile([0, 0, 0, 0, 1.0], 10),
    }
    forecasts = {name: et.forecast(outbreak_of(curve), days=14, draws=50) for name, curve in curves.items()}
    priorities = {name: attention_of(Standing(forecast)).priority for name, forecast in forecasts.items()}
    assert priorities["small and surging"] is Priority.ATTENTION
    assert priorities["large and fading"] is Priority.QUIET
    assert priorities["a handful"] is not Priority.ATTENTION


def test_a_region_that_has_stopped_reporting_is_watched(seasons, regions_of):
    table = seasons(40, regions=2)
    table.iloc[-3:, 0] = np.nan
    attention = attention_of(Standing(et.forecast(regions_of(table), days=14, draws=50)["R0"]))
    assert (attention.priority, attention.reason) == (Priority.WATCH, "No report for 3 weeks")


@pytest.mark.parametrize(
    ("outcome", "words"), [(50, "inside its 50%"), (90, "above its 50%"), (10, "below its 50%"), (200, "above its 95%")]
)
def test_the_verdict_on_the_last_forecast(outcome, words):
    assert verdict(last_week.Check(0, np.arange(101.0), outcome)).startswith(words)


def test_every_scenario_gets_a_line_unlike_the_others(example, example_fit):
    projection = example_fit.resample(20).project(10)
    names = ["Trend holds", *(f"Scenario {number}" for number in range(1, 11))]
    charts = ForecastCharts(Standing(et.forecast(example, days=10, draws=20)))
    legend = laid_out(charts.scenarios(dict.fromkeys(names, projection)))["legend"]
    assert len({style for _, style, name in legend if name in names}) == len(names)


@pytest.mark.slow
def test_a_seasonal_page_has_its_parts_in_order(weekly_regions):
    text = text_of(et.report(weekly_regions["Simulated North"], disease="influenza"))
    parts = [
        "and the season is under way",
        "season over earlier ones",
        "Epidemic threshold",
        "What changed since last week",
        "The last forecast put the week to 9 Feb 2030 at",
        "Late reports: the nowcast",
        "The seasons compared",
        "has scored here",
    ]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert not re.search(r"\b([Cc]ases|nan|None)\b", text)


@pytest.mark.slow
def test_the_overview_puts_the_regions_that_need_attention_first(weekly_regions):
    page = et.report(weekly_regions)
    names = re.findall(r'href="#region-\d+">Simulated (\w+)', page)
    assert set(names[:2]) == {"North", "South"}
    assert names[-1] == "Islands"
    assert "<h1>Influenza admissions are probably rising in" in page


@pytest.mark.slow
def test_a_report_does_not_load_matplotlib():
    code = "import sys, epiturn as et; et.report(et.example()); print('matplotlib' in sys.modules)"
    with start_python("-c", code) as process:
        assert process.communicate()[0].strip() == "False"
