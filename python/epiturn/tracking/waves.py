"""Splitting a long series into waves."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epiturn import _core
from epiturn.arrays import Floats
from epiturn.nowcasting.series import STEADY_DRAWS, complete
from epiturn.series.outbreak import Outbreak, checked_view
from epiturn.series.view import OutbreakView
from epiturn.units import WEEK


def waves(outbreak: Outbreak) -> pd.DataFrame:
    """Split an outbreak's cases into waves.

    A new wave starts at a trough between a fall and a rise, each by a factor of 1.6 and beyond counting noise.

    Parameters
    ----------
    outbreak : Outbreak
        The data. Its repaired curve of cases is used, with the nowcast's medians where there is one.

    Returns
    -------
    pandas.DataFrame
        A row for each wave, numbered from 1. `start` and `end` are its first and last day, `highest_day` is the
        day of its highest 7-day mean so far, `height` is that mean, and `cases` is its total.

    Raises
    ------
    DataError
        If there are no cases.

    Examples
    --------
    >>> import epiturn as et
    >>> import numpy as np
    >>> one_wave = np.round(500 * np.exp(-(((np.arange(60) - 30) / 15) ** 2)))
    >>> outbreak = et.read(np.concatenate([one_wave, 2 * one_wave]), cumulative=False)
    >>> et.waves(outbreak)["highest_day"].tolist()
    [31, 91]
    """
    series = complete(checked_view(outbreak), draws=STEADY_DRAWS, seed=0).series
    daily = series.require_counts("cases", 1, "Finding waves").daily
    weekly_mean = centred_mean(daily)
    starts = wave_starts(daily)
    stops = [*starts[1:], len(daily)]

    rows = []
    for start, stop in zip(starts, stops, strict=True):
        highest = start + int(weekly_mean[start:stop].argmax())
        row = {
            "start": series.calendar.label(start),
            "end": series.calendar.label(stop - 1),
            "highest_day": series.calendar.label(highest),
            "height": weekly_mean[highest],
            "cases": daily[start:stop].sum(),
        }
        rows.append(row)
    return pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1, name="wave"))


def mixed_waves_note(series: OutbreakView) -> list[str]:
    """A note for the user if the series holds more than one wave; otherwise none."""
    count = len(wave_starts(series.counts("cases").daily))
    if count == 1:
        return []
    return [f"These days mix {count} waves, and one trend cannot describe them. Start later (--from)."]


def centred_mean(daily: Floats, width: int = WEEK) -> Floats:
    """The mean of the `width` days around each day.

    Near the ends, the nearest full window stands in, so that a weekday pattern cannot tilt them.
    """
    if len(daily) < width:
        overall = daily.mean() if len(daily) else 0.0
        return np.full(len(daily), overall)
    full_windows = np.convolve(daily, np.ones(width) / width, "valid")
    days_before = (width - 1) // 2
    days_after = width // 2
    return np.pad(full_windows, (days_before, days_after), mode="edge")


def wave_starts(daily: Floats) -> list[int]:
    """Position 0, and each trough between a clear fall and a clear rise."""
    return _core.wave_starts(daily)
