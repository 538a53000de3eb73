"""How past forecasts scored, in plain words."""

from __future__ import annotations

from epiturn.estimate import is_missing
from epiturn.forecasting.past_scores import Backtest
from epiturn.output.terms import Terms
from epiturn.views import view_of

# Forecasts from one date succeed or fail together, so fewer dates than this are only a handful of trials.
_ENOUGH_ORIGINS = 8


def backtest_sentences(backtest: Backtest) -> list[str]:
    overall = backtest.summary.loc["all"].to_dict()
    origins = len(backtest.scores.index.unique("origin"))
    terms = Terms.of(view_of(backtest.outbreak), backtest.target)
    subject = f"{'' if terms.is_count else 'the '}{terms.period.summary.adjective} {terms.noun}"
    sentences = [
        f"Of {overall['forecasts']:.0f} past forecasts of {subject}, made from {origins} date{'s' * (origins > 1)}, "
        f"{overall['cover95']:.0%} fell within their 95% interval and "
        f"{overall['cover50']:.0%} within their 50% interval."
    ]
    relative_error = overall["relative_log_wis"]
    if not is_missing(relative_error):
        comparison = "smaller" if relative_error < 1 else "larger"
        sentences.append(
            f"Their error was {abs(1 - relative_error):.0%} {comparison} than "
            f"that of assuming no change (relative log WIS {relative_error:.2f})."
        )
    if origins < _ENOUGH_ORIGINS:
        sentences.append("So few forecasts say little about accuracy.")
    return sentences
