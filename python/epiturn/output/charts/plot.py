"""A chart on matplotlib's axes. The look is set on each axes, so the user's own settings are left alone."""

from __future__ import annotations

import io
import threading
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import matplotlib
import matplotlib.dates
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from epiturn.arrays import Floats
from epiturn.output.charts import pens
from epiturn.output.charts.axes import abbreviated
from epiturn.output.charts.chart import BAR_WIDTH, Chart, Mark, floats
from epiturn.series.calendar import Calendar

_INCHES = (8, 4.5)
# Makes a figure about a thousand pixels wide.
_DOTS_PER_INCH = 130
_POINTS_A_PIXEL = 0.75
_SECONDS_A_DAY = 86_400
_GRID_GREY = "#e9edf2"

# Intervals may reach this multiple of all else on a plain axis, whose top is this far above the highest point.
_TAIL_ROOM = 2.5
_HEADROOM = 1.08
# Beyond that, the plain part of the axis has at most so many steps, and about so many times the height of the rest.
_PLAIN_STEPS = 6
_PLAIN_PER_SQUEEZED = 3
# A log axis of counts reaches from just below one case to at least ten, so that it spans a decade.
_LOG_COUNTS = (0.5, 10)
# Any other spans about three decades at most, or one value near zero would flatten the rest.
_LOG_LEAST_SHARE_OF_TOP = 1e-3
# A factor that keeps the extreme points off the frame.
_LOG_MARGIN = 1.3
# The top of the legend, in heights of the axes. An axis without dates has a label to clear.
_LEGEND_UNDER_DATES = -0.12
_LEGEND_UNDER_LABEL = -0.17

# Matplotlib's own font has no Chinese or Japanese, in which regions may be named.
_WIDE_SCRIPT_FONTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "PingFang SC", "Arial Unicode MS")
# By the unit that the ticks step in, from years to seconds: for most ticks, for one that starts the next larger
# unit, and for the note at the end of the axis. Data are daily at the finest, so times of day are left blank.
_DATE_FORMATS = {
    "formats": ["%Y", "%b", "%d %b", "", "", ""],
    "zero_formats": ["", "%Y", "%d %b", "%d %b", "", ""],
    "offset_formats": ["", "%Y", "%Y", "%Y", "", ""],
}
# An SVG's text stays text, for the browser's fonts to draw; and its ids are not random.
_SVG_SETTINGS: dict[Any, str] = {"svg.fonttype": "none", "svg.hashsalt": "epiturn"}
# Matplotlib's settings and Python's warning filters are shared by all threads.
_one_at_a_time = threading.Lock()


def plot(chart: Chart, ax: Axes | None, log: bool = False, region: str | None = None) -> Axes:
    """On these axes, or on a new pyplot figure."""
    if ax is None:
        # Importing pyplot chooses a display, which a server does not have or need.
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=_INCHES, layout="constrained")
    for mark in chart.marks:
        _draw(ax, mark, chart)
    for value, label in chart.rules:
        ax.axhline(value, color=pens.RED if label else pens.GREY, linestyle="--", linewidth=1, label=label)
    if chart.today is not None:
        ax.axvline(_moments(chart.calendar, floats([chart.today]))[0], color=pens.GREY, linewidth=0.8, linestyle=":")
    if not chart.marks:
        ax.text(0.5, 0.6, "Not estimable from these data", ha="center", transform=ax.transAxes)

    has_dates = chart.calendar.dated and bool(chart.marks)
    if has_dates:
        _show_dates(ax.xaxis)
    else:
        ax.set_xlabel(chart.across, fontsize=10)
    if log:
        _scale_by_logarithms(ax, chart)
    elif chart.values in ("counts", "amounts"):
        _scale_from_zero(ax, chart)
    elif chart.values == "days" and has_dates:
        _show_dates(ax.yaxis)
    _frame(ax, chart, f"{region}: {chart.title}" if region else chart.title, has_dates)
    return ax


def render(draw: Callable[[Axes], object], form: str = "png") -> bytes:
    """What `draw` puts on new axes, as "png" or "svg", without pyplot. The same plot gives the same bytes."""
    # Without the time or matplotlib's version, which would differ between runs.
    metadata = {"Date": None, "Creator": None} if form == "svg" else {"Software": None}
    buffer = io.BytesIO()
    with _one_at_a_time, warnings.catch_warnings(), matplotlib.rc_context(_SVG_SETTINGS):
        # A name in a script that no installed font has is drawn as boxes; that is no reason to fail.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure = Figure(figsize=_INCHES, layout="constrained")
        draw(figure.add_subplot())
        figure.savefig(buffer, format=form, dpi=_DOTS_PER_INCH, metadata=metadata)
    return buffer.getvalue()


def _draw(ax: Axes, mark: Mark, chart: Chart) -> None:
    days = _moments(chart.calendar, mark.days)
    low, high = np.zeros(len(days)) if mark.low is None else mark.low, mark.high
    if chart.values == "days":
        low, high = _moments(chart.calendar, low), _moments(chart.calendar, high)
    pen = mark.pen
    width = _POINTS_A_PIXEL * pen.width
    # The space keeps matplotlib from hiding a name that starts with an underscore.
    label = f" {mark.label}" if mark.label.startswith("_") else mark.label
    look: dict[str, Any] = {"color": pen.colour, "alpha": pen.opacity, "label": label}
    if mark.shape == "line":
        dashes = tuple(length / pen.width for length in pen.dashes)
        ax.plot(days, high, linewidth=width, linestyle=(0, dashes) if dashes else "-", **look)
    elif mark.shape == "dots":
        ax.plot(days, high, "o", markersize=width, markeredgewidth=0, **look)
    elif mark.shape == "bars":
        ax.bar(days, high, BAR_WIDTH * chart.step, **look)
    elif mark.shape == "band":
        ax.fill_between(days, low, high, linewidth=0, **look)
    else:
        ax.vlines(days, low, high, linewidth=width, **look)


def _moments(calendar: Calendar, positions: Floats) -> np.ndarray:
    days = calendar.origin + positions
    return np.rint(_SECONDS_A_DAY * days).astype("datetime64[s]") if calendar.dated else days


def _show_dates(axis: Axis) -> None:
    # Matplotlib's date classes have no type annotations.
    dates: Any = matplotlib.dates
    locator = dates.AutoDateLocator(minticks=3, maxticks=8)
    axis.set_major_locator(locator)
    axis.set_major_formatter(dates.ConciseDateFormatter(locator, **_DATE_FORMATS))


def _scale_from_zero(ax: Axes, chart: Chart) -> None:
    """Up to the top of the intervals. If that would flatten the rest, the axis is logarithmic above the rest."""
    _, bulk, highest = chart.heights()
    bulk = max(bulk, 1) if chart.values == "counts" else bulk or highest or 1
    top = chart.top or _HEADROOM * max(highest, bulk)
    if chart.top is None and highest > _TAIL_ROOM * bulk:
        ticks = np.asarray(ticker.MaxNLocator(_PLAIN_STEPS, steps=[1, 2, 5]).tick_values(0, bulk))
        plain = ticks[-1]
        top = plain * np.ceil(highest / plain)
        ax.set_yscale("symlog", linthresh=plain, linscale=_PLAIN_PER_SQUEEZED * np.log10(top / plain))
        ax.set_yticks([*ticks, top])
        ax.axhline(plain, color=pens.GREY, linewidth=0.8, zorder=1, label=f"Log scale above {_tick_label(plain)}")
    ax.set_ylim(0, top)
    ax.yaxis.set_major_formatter(_tick_label)


def _scale_by_logarithms(ax: Axes, chart: Chart) -> None:
    lowest, _, highest = chart.heights()
    top = chart.top or highest or 1
    floor, least_top = _LOG_COUNTS if chart.values == "counts" else (_LOG_LEAST_SHARE_OF_TOP * top, top)
    ax.set_yscale("log", nonpositive="clip")
    ax.set_ylim(max(lowest / _LOG_MARGIN, floor) if lowest <= top else floor, _LOG_MARGIN * max(top, least_top))
    ax.yaxis.set_major_formatter(_tick_label)
    ax.yaxis.set_minor_formatter(ticker.NullFormatter())


def _tick_label(value: float, _position: object = None) -> str:
    return abbreviated(value, value)


def _frame(ax: Axes, chart: Chart, title: str, has_dates: bool) -> None:
    # Users' names go in as plain text: a dollar sign is not mathematics.
    ax.set_title(title, loc="left", fontsize=11, color=pens.INK, parse_math=False, fontfamily=_fonts())
    ax.set_ylabel(chart.unit, fontsize=10, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color=_GRID_GREY, linewidth=0.8)
    ax.set_axisbelow(True)
    ax.tick_params(labelsize=9)

    handles, labels = ax.get_legend_handles_labels()
    by_label = dict(zip(labels, handles, strict=True))
    if by_label:
        # Centred under the plot, where it hides no data.
        place = (0.5, _LEGEND_UNDER_DATES if has_dates else _LEGEND_UNDER_LABEL)
        legend = ax.legend(
            by_label.values(), by_label, fontsize=8.5, frameon=False, ncols=3, loc="upper center", bbox_to_anchor=place
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
            text.set_fontfamily(_fonts())


@cache
def _fonts() -> list[str]:
    """Only those installed, since matplotlib complains of each one that it cannot find."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _WIDE_SCRIPT_FONTS if name in installed)]
