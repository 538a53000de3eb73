"""The one look of all plots. It is set on each axes, so the user's own matplotlib settings are left alone."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from functools import cache
from typing import Any, TypeAlias

import matplotlib.dates
import numpy as np
import pandas as pd
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

# In inches.
FIGURE_SIZE = (8, 4.5)

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
INK = "#222222"
GREY = "#9A9A9A"
_GRID_GREY = "#E6E6E6"

# A line's colour and its dashes. Lines differ in both, so that they can be told apart in print.
Pen: TypeAlias = tuple[str, Any]
_DASH_DOT_DOT = (0, (5, 1, 1, 1, 1, 1))
# For lines of equal standing, or those beside a fan, which is blue.
PENS: tuple[Pen, ...] = (
    (ORANGE, "--"),
    (GREEN, "-."),
    (PURPLE, ":"),
    (RED, _DASH_DOT_DOT),
    (BLUE, "-"),
    (SKY, "--"),
    (INK, "-"),
)
_MAIN_PEN: Pen = (BLUE, "-")

# Matplotlib leaves out of the legend any label that starts with an underscore.
ALREADY_IN_LEGEND = "_again"

# A fan's bands: the levels of their edges, their names and their opacity.
_FAN_BANDS = ((0.25, 0.75, "50% interval", 0.35), (0.025, 0.975, "95% interval", 0.15))

# Intervals may reach this multiple of all else on a plain axis, whose top is this far above the highest point.
_TAIL_ROOM = 2.5
_HEADROOM = 1.08
# Beyond that, the plain part of the axis has at most so many steps, and about so many times the height of the rest.
_PLAIN_STEPS = 6
_PLAIN_PER_SQUEEZED = 3

# Matplotlib's own font has no Chinese or Japanese, in which regions may be named.
_WIDE_SCRIPT_FONTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "PingFang SC", "Arial Unicode MS")

# Formats by the unit that the ticks step in: years, months, days, hours, minutes, seconds. Data are daily at the
# finest, so times of day are left blank.
_TICK_FORMATS = ["%Y", "%b", "%d %b", "", "", ""]
# For a tick that starts the next larger unit, such as January among months.
_FIRST_TICK_FORMATS = ["", "%Y", "%d %b", "%d %b", "", ""]
# For the note at the end of the axis.
_OFFSET_FORMATS = ["", "%Y", "%Y", "%Y", "", ""]

_COUNT_SUFFIXES = ((1e9, "bn"), (1e6, "M"), (1e3, "k"))
# From here on an exponent is shorter than a suffix.
_TRILLION = 1e12

# A log axis of counts reaches from just below one case to at least ten, so that it spans a decade.
_LOG_COUNTS_BOTTOM = 0.5
_LOG_COUNTS_LEAST_TOP = 10
# Any other log axis spans about three decades at most, or one value near zero would flatten the rest.
_LOG_LEAST_SHARE_OF_TOP = 1e-3
# Margins, as factors, that keep the extreme points off the frame.
_LOG_ROOM_BELOW = 0.8
_LOG_ROOM_ABOVE = 1.3

# The top of the legend, in heights of the axes. An axis without dates has a label to clear.
_LEGEND_UNDER_DATES = -0.12
_LEGEND_UNDER_LABEL = -0.17


def axes(ax: Axes | None) -> Axes:
    """The axes given, or those of a new pyplot figure."""
    if ax is not None:
        return ax
    # Importing pyplot chooses a display, which a server does not have or need.
    import matplotlib.pyplot as plt

    _, new_axes = plt.subplots(figsize=FIGURE_SIZE, layout="constrained")
    return new_axes


def main_pen_first() -> Iterator[Pen]:
    """Pens without end, for lines of which the first is the main one. No other line gets its colour."""
    side_pens = [pen for pen in PENS if pen != _MAIN_PEN]
    # Once those are used up, their colours are paired with other dashes, solid lines first.
    colours = [colour for colour, _ in side_pens]
    all_dashes = ["-", *(dashes for _, dashes in side_pens)]
    pairings = [(colour, dashes) for dashes, colour in itertools.product(all_dashes, colours)]
    distinct_pens = dict.fromkeys([*side_pens, *pairings])
    return itertools.chain([_MAIN_PEN], itertools.cycle(distinct_pens))


def titled(region: str | None, subject: str) -> str:
    if region:
        return f"{region}: {subject}"
    return subject[0].upper() + subject[1:]


def fan(ax: Axes, bands: pd.DataFrame, label: str, *, in_legend: bool = True) -> None:
    """The median with its 50% and 95% intervals, from a table with a column for each quantile."""
    days = bands.index.to_numpy()
    ax.plot(days, bands[0.5], color=BLUE, linewidth=2, label=label if in_legend else ALREADY_IN_LEGEND)
    for low, high, name, opacity in _FAN_BANDS:
        band_label = name if in_legend else ALREADY_IN_LEGEND
        ax.fill_between(days, bands[low], bands[high], color=BLUE, alpha=opacity, linewidth=0, label=band_label)


def coordinates(days: list[Any]) -> np.ndarray:
    """Dates or day numbers as the array that matplotlib takes."""
    return np.asarray(pd.Index(days))


def fit_height(ax: Axes, bulk: float, highest: float) -> None:
    """Let the y axis reach `highest`, the top of the intervals.

    If that would flatten the `bulk`, the axis is plain as far as that reaches, and logarithmic above.
    """
    if highest <= _TAIL_ROOM * bulk:
        ax.set_ylim(0, _HEADROOM * max(highest, bulk))
        return
    ticks = np.asarray(ticker.MaxNLocator(_PLAIN_STEPS, steps=[1, 2, 5]).tick_values(0, bulk))
    plain = ticks[-1]
    top = plain * np.ceil(highest / plain)
    if top > plain:
        ax.set_yscale("symlog", linthresh=plain, linscale=_PLAIN_PER_SQUEEZED * np.log10(top / plain))
        ax.set_yticks([*ticks, top])
        ax.yaxis.set_major_formatter(ticker.FuncFormatter(_abbreviated))
        ax.axhline(plain, color=GREY, linewidth=0.8, label=f"Log scale above {_abbreviated(plain, None)}")
    ax.set_ylim(0, top)


def mark_threshold(ax: Axes) -> None:
    """The line at 1, above which a reproduction number means growth."""
    ax.axhline(1, color=GREY, linewidth=1)


def mark_zero(ax: Axes) -> None:
    """The line at 0, above which a growth rate means growth."""
    ax.axhline(0, color=INK, linewidth=0.8)


def date_axis(axis: Axis) -> None:
    # Matplotlib's date classes have no type annotations.
    dates: Any = matplotlib.dates
    locator = dates.AutoDateLocator(minticks=3, maxticks=8)
    formatter = dates.ConciseDateFormatter(
        locator, formats=_TICK_FORMATS, offset_formats=_OFFSET_FORMATS, zero_formats=_FIRST_TICK_FORMATS
    )
    axis.set_major_locator(locator)
    axis.set_major_formatter(formatter)


def finish(
    ax: Axes, title: str, ylabel: str, *, dated: bool, xlabel: str = "Day", log: bool = False, counts: bool = True
) -> Axes:
    """The last step of every plot: its title, frame, axes and legend.

    The x axis shows dates if `dated`, and is otherwise called `xlabel`. `counts` says that the y axis is of people.
    """
    # Users' names go in as plain text: a dollar sign is not mathematics.
    ax.set_title(title, loc="left", fontsize=11, color=INK, parse_math=False, fontfamily=_fonts())
    ax.set_ylabel(ylabel, fontsize=10)
    _lighten_frame(ax)
    if dated:
        date_axis(ax.xaxis)
    else:
        ax.set_xlabel(xlabel, fontsize=10)
    if log:
        _use_log_scale(ax, counts)
    elif counts:
        ax.set_ylim(bottom=0)
    if counts or log:
        ax.yaxis.set_major_formatter(ticker.FuncFormatter(_abbreviated))
    _add_legend(ax, top=_LEGEND_UNDER_DATES if dated else _LEGEND_UNDER_LABEL)
    return ax


def _lighten_frame(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color=_GRID_GREY, linewidth=0.8)
    ax.set_axisbelow(True)
    ax.tick_params(labelsize=9)


def _use_log_scale(ax: Axes, counts: bool) -> None:
    _, top = ax.get_ylim()
    if counts:
        top = max(top, _LOG_COUNTS_LEAST_TOP)
        lowest_bottom = _LOG_COUNTS_BOTTOM
    else:
        top = max(top, 0)
        lowest_bottom = top * _LOG_LEAST_SHARE_OF_TOP
    ax.set_yscale("log", nonpositive="clip")
    least_positive = ax.dataLim.minposy
    has_positive_values = np.isfinite(least_positive)
    bottom = max(least_positive * _LOG_ROOM_BELOW, lowest_bottom) if has_positive_values else _LOG_COUNTS_BOTTOM
    ax.set_ylim(bottom, top * _LOG_ROOM_ABOVE)
    ax.yaxis.set_minor_formatter(ticker.NullFormatter())


def _abbreviated(value: float, _position: object) -> str:
    """A tick's label, such as 2.5M."""
    for size, suffix in _COUNT_SUFFIXES:
        if size <= abs(value) < _TRILLION:
            return f"{value / size:.4g}{suffix}"
    return f"{value:.4g}"


def _add_legend(ax: Axes, top: float) -> None:
    """Centred under the plot, where it hides no data."""
    handles, _ = ax.get_legend_handles_labels()
    if not handles:
        return
    legend = ax.legend(
        fontsize=8.5, frameon=False, ncols=3, loc="upper center", bbox_to_anchor=(0.5, top), columnspacing=1.2
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
        text.set_fontfamily(_fonts())


@cache
def _fonts() -> list[str]:
    """Only those installed, since matplotlib complains of each one that it cannot find."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fallbacks = [name for name in _WIDE_SCRIPT_FONTS if name in installed]
    return ["DejaVu Sans", *fallbacks]
