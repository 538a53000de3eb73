"""A nowcast's answers in plain words."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from epiturn.nowcasting.draws import NowcastDraws
from epiturn.nowcasting.result import Nowcast
from epiturn.nowcasting.weeks import LastPeriods, last_periods
from epiturn.output.phrases import chance, day, of_draws
from epiturn.output.terms import Terms
from epiturn.views import view_of

# A value that is expected to be this near its final one counts as complete.
_NEARLY_COMPLETE = 0.02


def nowcast_sentences(nowcast: Nowcast) -> list[str]:
    view = view_of(nowcast)
    if len(view.recent.days) == 0:
        return []
    periods = last_periods(view_of(view.outbreak), view.measure, view.recent)
    return recent_sentences(periods, view.recent, Terms.of(view_of(view.outbreak), view.measure))


def recent_sentences(periods: LastPeriods, recent: NowcastDraws, terms: Terms) -> list[str]:
    return [_last_period(periods, terms), *_trend(periods, terms.about), _delay(recent)]


def _last_period(periods: LastPeriods, terms: Terms) -> str:
    stands = f"{terms.the} {'stand' if terms.is_count else 'stands'} at {terms.exactly(periods.reported)}"
    final = of_draws(periods.last, terms.about)
    return f"For the {periods.name} to {day(periods.end)}, {stands}{terms.denominator} and should end up at {final}."


def _trend(periods: LastPeriods, phrase: Callable[[float], str]) -> list[str]:
    if periods.before is None:
        return []
    before = of_draws(periods.before, phrase)
    higher = chance(float((periods.last > periods.before).mean()))
    return [
        f"The {periods.name} before should end up at {before}. The chance that the later one is higher is {higher}."
    ]


def _delay(recent: NowcastDraws) -> str:
    delays = recent.delays
    reported_by = recent.reported_by
    settled = f"A date counts as settled after {_days(delays[-1])}."
    first = f"By {_days(delays[0])} after its date, a value" if delays[0] else "On its own date, a value"
    if abs(reported_by[0] - 1) < _NEARLY_COMPLETE:
        return f"{first} is usually near its final one. {settled}"
    if reported_by[0] >= 0.5:
        return f"{first} is usually {reported_by[0]:.0%} of its final one. {settled}"
    half = _days(delays[np.argmax(reported_by >= 0.5)])
    most = _days(delays[np.argmax(reported_by >= 0.9)])
    return f"Half of a date's reports come within {half}, and 90% within {most}. {settled}"


def _days(count: int) -> str:
    return "1 day" if count == 1 else f"{count} days"
