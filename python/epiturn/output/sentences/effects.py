"""What changed at each of a fitted model's knots and jumps, in plain words."""

from __future__ import annotations

from epiturn.models.noise import AUTOCORRELATED
from epiturn.models.resample import Resample
from epiturn.output.phrases import day
from epiturn.views import view_of

_NO_PROOF_OF_CAUSE = (
    "A change at a date does not prove its cause: testing, behaviour or anything else may have changed then too."
)


def effect_sentences(replicates: Resample) -> list[str]:
    effects = view_of(replicates.fit).setup.effects()
    sentences = []
    for effect, (date, row) in zip(effects, replicates.effects().iterrows(), strict=True):
        interval = f"95% interval {row['low']:.2g} to {row['high']:.2g}"
        size = f"the {row['kind']} is {row['estimate']:.2g} ({interval}; p = {row['p_value']:.2g})"
        if effect.improves is None:
            sentences.append(f"At {day(date)}, {size}.")
        else:
            sentences.append(f"On {day(date)} the {effect.improves} {_verdict(row['low'], row['high'])}: {size}.")
    if sentences:
        sentences += _cautions(replicates)
    return sentences


def _cautions(replicates: Resample) -> list[str]:
    fit = view_of(replicates.fit)
    cautions = [_NO_PROOF_OF_CAUSE]
    test = view_of(replicates)
    if test.allows_for_search:
        cautions.append("The knots were chosen from the data, and these intervals and p-values allow for that.")
    elif fit.knots_were_chosen:
        cautions.append("The knots were chosen from the data, so these p-values are too small to be a test.")
    if test.method not in (AUTOCORRELATED, "regions"):
        cautions.append("This method overstates the evidence where residuals run in streaks; the default does not.")
    return cautions


def _verdict(low: float, high: float) -> str:
    """From the interval of an effect that is good when negative."""
    if low <= 0 <= high:
        return "showed no clear change"
    if high < 0:
        return "improved"
    return "worsened"
