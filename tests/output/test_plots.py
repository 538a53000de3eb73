"""Every plot, with dates and with day numbers."""

import dataclasses
from functools import partial

import epiturn as et
import pytest
from epiturn.output.charts import pens
from epiturn.output.charts.chart import PLAIN_NUMBERS, Chart
from epiturn.output.charts.plot import plot
from matplotlib.figure import Figure

# Matplotlib would fail on this if it took it for mathematics.
NAME = "$5 a day, $\\frac$"

PLOTS_WITH_LOG_OPTION = [
    ("outbreak", "cases"),
    ("backtest", "forecasts"),
    ("forecast", "counts"),
    ("forecast", "expected"),
    ("forecast", "active"),
    ("forecast", "rt"),
    ("projection", "counts"),
    ("projection", "expected"),
    ("projection", "active"),
    ("projection", "rt"),
    ("forecast", "projections"),
    ("fit", "cases"),
    ("fit", "eta"),
    ("fit", "weekly_rt"),
    ("aligned", "cases"),
]
OTHER_PLOTS = [
    ("backtest", "calibration"),
    ("tracking", "ratio"),
    ("tracking", "derivatives"),
    ("tracking", "correlations"),
    ("tracking", "hindcast"),
]


@pytest.fixture(scope="module", params=[True, False], ids=["dates", "day numbers"])
def dated(request):
    return request.param


@pytest.fixture(scope="module")
def plot_of(example, dated):
    """The plotting function of each kind of result."""
    frame = example.reported if dated else example.reported.reset_index(drop=True)
    outbreak = et.read(frame.assign(region=NAME), cumulative=False)
    fit = et.GrowthModel().fit(outbreak)
    return {
        "outbreak": outbreak.plot,
        "forecast": et.forecast(outbreak, capacity=5e4).plot,
        "tracking": et.track(outbreak).plot,
        "backtest": et.backtest(outbreak, draws=100).plot,
        "fit": fit.plot,
        "projection": fit.resample(50).project(30).plot,
        "aligned": partial(et.plot_aligned, {NAME: outbreak}),
    }


@pytest.mark.parametrize(("result", "of"), PLOTS_WITH_LOG_OPTION + OTHER_PLOTS)
def test_every_plot_draws_on_the_axes_it_is_given(plot_of, dated, result, of):
    # Each plot is logarithmic with one kind of day and plain with the other, which halves the drawing.
    plots_on_log_axes = PLOTS_WITH_LOG_OPTION[1::2] if dated else PLOTS_WITH_LOG_OPTION[::2]
    log = (result, of) in plots_on_log_axes
    options = {"log": True} if log else {}
    ax = Figure().add_subplot()
    assert plot_of[result](of, ax=ax, **options) is ax
    ax.figure.draw_without_rendering()
    assert ax.lines
    assert (ax.get_yscale() == "log") == log


@pytest.mark.parametrize("of", ["expected", "active", "rt"])
def test_the_whole_interval_is_shown(example, of):
    forecast = et.forecast(example, days=84, draws=100)
    assert forecast.plot(of, ax=Figure().add_subplot()).get_ylim()[1] >= forecast.bands(of)[0.975].iloc[1:].max()


@pytest.mark.parametrize(("highest", "labels"), [(2000, []), (1e6, ["Log scale above 1,000"])])
def test_a_far_interval_does_not_flatten_the_rest(highest, labels):
    chart = Chart("Title", "Cases", PLAIN_NUMBERS)
    chart.line(pens.PAST, "", [0, 1], [0, 900])
    chart.band(pens.INNER_BAND, "", [1, 2], [0, 0], [900, highest])
    ax = plot(chart, Figure().add_subplot())
    _, share_of_height = (ax.transScale + ax.transLimits).transform((0, 900))
    assert share_of_height > 0.4
    assert ax.get_ylim()[1] >= highest
    assert ax.get_legend_handles_labels()[1] == labels


def test_a_subclass_of_a_result_is_drawn_as_the_result_is(example):
    class OurForecast(et.Forecast):
        pass

    forecast = et.forecast(example, days=14, draws=100)
    fields = {field.name: getattr(forecast, field.name) for field in dataclasses.fields(forecast)}
    ax = OurForecast(**fields).plot(ax=Figure().add_subplot())
    assert ax.get_ylabel() == "Cases a day"


def test_aligned_regions_check_the_days_asked_for(example):
    def days_drawn(days):
        ax = et.plot_aligned({"Example": example}, "cases", days=days, ax=Figure().add_subplot())
        return len(ax.lines[0].get_xdata())

    assert days_drawn(10) == 10
    with pytest.raises(et.DataError, match="days must be a whole number"):
        days_drawn(2.5)
    with pytest.warns(et.EpiturnWarning, match="No days are shown"):
        assert days_drawn(0) == 0
    all_days = days_drawn(None)
    with pytest.warns(et.EpiturnWarning, match="left off the end"):
        assert days_drawn(-3) == all_days - 3
