"""A forecast by the week or month, as the table that the terminal and the report show, and what must be said of it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epiturn.arrays import Floats
from epiturn.briefing.standing import Standing
from epiturn.estimate import stated_quantiles
from epiturn.output.phrases import about
from epiturn.output.terms import Terms
from epiturn.series.period import Period

# More rows are too many to take in.
_MOST_ROWS = 12
# With less chance that a week's cases all go unreported in it, a median of 0 is down to small counts.
_NOTABLE_CHANCE_HIDDEN = 0.25


def shown_periods(standing: Standing) -> pd.DataFrame:
    """`Forecast.weekly` or `monthly`. Where one is likely to pass without a report, all hold what occurs instead."""
    reported = _reported(standing)
    occurring = _occurring(standing, reported.to_numpy())
    return reported if occurring is None else pd.DataFrame(occurring, reported.index)


def period_table(standing: Standing) -> pd.DataFrame:
    """The median and the 95% interval of the first `shown_periods`."""
    shown = shown_periods(standing).iloc[:_MOST_ROWS]
    values = stated_quantiles(shown.to_numpy().T)
    table = pd.DataFrame(values.T, shown.index.rename(f"{standing.period} to"), ["median", "2.5%", "97.5%"])
    terms = Terms.of(standing.series, standing.measure)
    return table.round(0 if terms.is_count else terms.decimals)


def sparse_period_sentences(standing: Standing) -> list[str]:
    """Why the periods' medians do not add up to the rise in the total, where that would puzzle."""
    if standing.prediction is None or standing.forecast.target == "active":
        return []
    period = standing.period
    sentences = []
    values = _reported(standing).to_numpy()
    if (occurring := _occurring(standing, values)) is not None:
        values = occurring
        sentences.append(
            f"Some {period}s may pass without a report, so the table by {period} gives what occurs in each, "
            "whenever it is reported."
        )
    together = float(np.median(values.sum(axis=0)))
    if together >= 1 and not np.median(values, axis=1).round().any() and standing.series.scale == "count":
        noun = standing.series.subject.noun(standing.measure, "count")
        sentences.append(
            f"Any one {period} is likely to have no {noun}, "
            f"but the {len(values)} {period}s together should have about {about(together)}."
        )
    return sentences


def _reported(standing: Standing) -> pd.DataFrame:
    return standing.forecast.monthly if standing.period is Period.MONTH else standing.forecast.weekly


def _occurring(standing: Standing, reported: Floats) -> Floats | None:
    """By period and draw, what occurs. None unless a period in which some does is likely to have none reported."""
    is_likely_none = np.median(reported, axis=1) == 0
    if standing.forecast.target == "active" or not is_likely_none.any():
        return None
    occurring = standing.ahead(len(reported))
    if len(occurring) < len(reported):
        return None
    chance_hidden = ((reported == 0) & (occurring > 0)).mean(axis=1)
    return occurring if (is_likely_none & (chance_hidden >= _NOTABLE_CHANCE_HIDDEN)).any() else None
