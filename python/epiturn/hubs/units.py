"""Whether a file's values are in the unit that a hub's target has, or can be put into it."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np

from epiturn.errors import DataError
from epiturn.hubs.tasks import Target
from epiturn.reading.scales import scale_in_name
from epiturn.series.period import Period
from epiturn.series.view import OutbreakView

_PERCENT = re.compile(r"percent|per cent|pct|%", re.IGNORECASE)
_PROPORTION = re.compile(r"prop|fraction", re.IGNORECASE)
_COUNT = re.compile(r"counts?|cases|deaths|people|admissions|hospitali[sz]ations", re.IGNORECASE)
# The whole, in each unit of a share.
_WHOLE = {"percentages": 100.0, "proportions": 1.0}


class Units:
    """How the file's values become the target's. Raises if they cannot. Without a target they stay as they are.

    `column` is the name of the values in the file.

    Attributes
    ----------
    factor
        What to multiply them by.
    most
        The largest value that is possible, in the hub's unit.
    notes
        What was decided.
    """

    def __init__(
        self, target: Target | None = None, regions: Collection[OutbreakView] = (), measure: str = "", column: str = ""
    ) -> None:
        self.factor = 1.0
        self.most = np.inf
        self.notes: list[str] = []
        if target is None:
            return
        scale = next(iter(regions)).scale
        wanted_share = _unit_of_share(target.units)
        if wanted_share is not None:
            fits = self._fit_share(wanted_share, regions, measure, column)
        elif _COUNT.fullmatch(target.units):
            fits = scale in ("count", "level")
        else:
            fits = scale_in_name(target.units) != "rate" or scale == "rate"
        if not fits:
            raise DataError(
                f"The hub's unit for {target.name!r} is {target.units!r}, and the values of {column!r} were read as "
                f"{scale}s. Choose others with --cases or --where, or say what these are with --scale."
            )

    def _fit_share(self, wanted: str, regions: Collection[OutbreakView], measure: str, column: str) -> bool:
        scale = next(iter(regions)).scale
        reported = [series for series in regions if len(series.counts(measure))]
        highest = max((series.counts(measure).value.max() for series in reported), default=0.0)
        if scale == "rate":
            # Fractions under a name that says nothing are read as rates, which add up only if they are daily.
            are_weekly = all(series.period is not Period.DAY for series in reported)
            if scale_in_name(column) is not None or not are_weekly or highest > _WHOLE[wanted]:
                return False
        elif scale != "share":
            return False

        self.most = _WHOLE[wanted]
        given = "percentages" if highest > 1 else _unit_of_share(column)
        if given is None:
            self.notes.append(f"The values of {column!r} were taken to be {wanted}, as the hub's are.")
        elif given != wanted:
            self.factor = _WHOLE[wanted] / _WHOLE[given]
            self.notes.append(f"The values of {column!r} are {given}, and were turned into the hub's {wanted}.")
        return True


def _unit_of_share(name: str) -> str | None:
    if _PERCENT.search(name):
        return "percentages"
    return "proportions" if _PROPORTION.search(name) else None
