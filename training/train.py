"""Learn the forecaster's weights.

    python -m training.train DATA --out python/epiturn/forecasters/learned/weights.npz

Each example is built from the days up to its own origin, and no outcome reported after --until is used.
"""

from __future__ import annotations

import argparse
from collections.abc import Collection
from pathlib import Path

import numpy as np
from epiturn.arrays import Ints
from epiturn.forecasters.learned.seasons import DAYS_A_YEAR
from epiturn.forecasters.learned.weights import Weights

from training import emphasis, errors
from training.errors import Errors
from training.examples import Examples
from training.fitting import Hider, Settings, fit_network
from training.gathering import gather
from training.sources import LAST_DAY, day_number

MEMBERS = 5
_JULY = 181
# The pandemic and the simulations are too short to part by years.
_SHORT_BLOCK = 70


def _unseen_by(examples: Examples, members: int) -> Ints:
    """The member that does not learn from each example. Whole seasons are held out, for all regions at once."""
    season = (examples.last_day - _JULY) // DAYS_A_YEAR
    is_short = np.isin(examples.disease, [b"covid", b"mpox", b"simulated", b"outbreak"])
    return np.where(is_short, examples.last_day // _SHORT_BLOCK, season).astype(int) % members


def learn(
    examples: Examples,
    until: str = LAST_DAY,
    leave_out: Collection[str] = (),
    seed: int = 0,
    members: int = MEMBERS,
    settings: Settings | None = None,
) -> Weights:
    """`leave_out` names diseases, sources or countries whose outcomes are not learned from."""
    names = [name.encode() for name in leave_out]
    countries = np.char.partition(examples.region, b"/")[:, 0]
    left_out = np.isin(examples.disease, names) | np.isin(examples.source, names) | np.isin(countries, names)
    examples = examples.where(~left_out)
    examples = emphasis.without_distancing(examples).until(day_number(until))
    generator = np.random.default_rng(seed)
    chances = emphasis.chances(examples)
    unseen_by = _unseen_by(examples, members)
    networks = [
        fit_network(examples, chances * (unseen_by != member), settings or Settings(), generator)
        for member in range(members)
    ]

    def errors_of(rows: Ints, hidden: Ints) -> Errors:
        return Errors.of(examples, rows, hidden, networks, unseen_by, generator)

    rows, partners = errors.draw_pairs(examples, chances, generator)
    hidden = Hider(examples).choose(rows, generator)
    pairs = [errors_of(rows, hidden), errors_of(partners, hidden)]
    widening = pairs[0].widening()
    values = np.array([side.values for side in pairs])
    scores = np.array([side.scores(widening) for side in pairs], np.float32)
    dependence = errors.fit_dependence(values, scores, rows != partners, generator)
    deaths, cases = (errors_of(side, np.zeros_like(side)) for side in errors.deaths_with_cases(examples))
    about = {
        "inputs": examples.names.tolist(),
        "guides": examples.baseline_names.tolist(),
        "sources": np.unique(examples.source).astype(str).tolist(),
        "until": until,
        "left_out": sorted(leave_out),
        "examples": len(examples),
        "seed": seed,
    }
    return Weights(
        networks, dependence, widening, errors.coupling(deaths.scores(widening), cases.scores(widening)), about
    )


def cached_examples(data: Path, cache: Path | None, seed: int = 0) -> Examples:
    if cache is not None and cache.exists():
        return Examples.load(cache)
    examples = gather(data, seed)
    if cache is not None:
        examples.save(cache)
    return examples


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder that holds history/, seasons/ and jhu/")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--until", default=LAST_DAY, help="the last day of any outcome that is learned from")
    parser.add_argument("--leave-out", nargs="*", default=[], metavar="NAME", help="diseases, sources or countries")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cache", type=Path, help="an .npz file that keeps the examples from one run to the next")
    args = parser.parse_args()
    examples = cached_examples(args.data, args.cache, args.seed)
    learn(examples, args.until, args.leave_out, args.seed).save(args.out)


if __name__ == "__main__":
    main()
