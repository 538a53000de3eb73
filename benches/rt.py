"""`epiturn.rt` against EpiEstim, on simulated epidemics whose Rt is known.

It needs R with EpiEstim (Debian: r-cran-epiestim). Both get the true generation time. EpiEstim also gets hindsight:
each figure is that of its best window, and for past days each window's estimate is moved to the window's middle.
"""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import epiturn as et
import numpy as np
import pandas as pd
from common import show

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from reproduction.epidemics import FIRST_SCORED_DAY, GENERATION_TIME, SHAPES, Epidemic, epidemics, scores

SERIES = 150
DAYS = 84
# The constants of `rt` were chosen on other seeds.
SEED = 3
WINDOWS = (3, 7, 14)
# The days that every centred window reaches.
PAST_DAYS = np.arange(FIRST_SCORED_DAY, DAYS - max(WINDOWS) // 2)
LAST_DAY = np.array([DAYS - 1])
FORMS = ("daily", "weekly", "Poisson")


def own_estimates(simulated: list[Epidemic], form: str) -> np.ndarray:
    """The low end, the median and the high end, by series and day."""
    tables = []
    for epidemic in simulated:
        outbreak = epidemic.weekly() if form == "weekly" else epidemic.daily()
        table = et.rt(outbreak, GENERATION_TIME, generation_uncertainty=0)
        tables.append(table[[0.025, 0.5, 0.975]].to_numpy()[-DAYS:])
    return np.moveaxis(np.array(tables), -1, 0)


def spread_over_days(cases: np.ndarray) -> np.ndarray:
    """Weekly totals as daily counts, which EpiEstim needs: each is shared out along the growth around its week."""
    weeks = cases.reshape(-1, 7).sum(axis=1)
    growth_a_day = np.gradient(np.log(weeks + 0.5)) / 7
    shares = np.exp(np.outer(growth_a_day, np.arange(7)))
    return np.round(weeks[:, None] * shares / shares.sum(axis=1, keepdims=True)).ravel()


def epiestim_estimates(simulated: list[Epidemic], form: str) -> dict[int, np.ndarray]:
    """As `own_estimates`, for each length of window, by the window's last day."""
    cases = [spread_over_days(one.cases) if form == "weekly" else one.cases for one in simulated]
    with tempfile.TemporaryDirectory() as folder:
        given = Path(folder, "cases.csv")
        found = Path(folder, "rt.csv")
        np.savetxt(given, cases, fmt="%d", delimiter=",")
        script = Path(__file__).with_name("epiestim.R")
        words = ["Rscript", script, given, found, GENERATION_TIME.mean, GENERATION_TIME.sd, *WINDOWS]
        subprocess.run([str(word) for word in words], check=True, stdout=subprocess.DEVNULL)
        table = pd.read_csv(found)

    estimates = {}
    for window, rows in table.groupby("window"):
        estimates[window] = np.full((3, len(simulated), DAYS), np.nan)
        estimates[window][:, rows["series"], rows["day"]] = rows[["low", "median", "high"]].to_numpy().T
    return estimates


def compare(name: str, truth: np.ndarray, own: np.ndarray, by_window: list[np.ndarray]) -> None:
    """Days on which `rt` is withheld are left out for both."""
    given = ~np.isnan(own[1])
    error, coverage, interval_score = scores(truth[given], *own[:, given])
    errors, coverages, interval_scores = np.transpose([scores(truth[given], *one[:, given]) for one in by_window])
    detail = (
        f"error {error:.3f} against {errors.min():.3f}; 95% coverage {coverage:.2f} against {coverages.max():.2f}; "
        f"interval score {interval_score:.2f} against {interval_scores.min():.2f}; withheld {1 - given.mean():.1%}"
    )
    show(name, f"{error / errors.min():.2f}", detail)


def main() -> None:
    if shutil.which("Rscript") is None:
        show("Rt against EpiEstim", "skipped", "install R with EpiEstim (Debian: r-cran-epiestim)")
        return
    # A simulated fall can look like late reports.
    warnings.simplefilter("ignore", et.EpiturnWarning)
    for form in FORMS:
        for shape in SHAPES:
            simulated = epidemics(shape, SERIES, SEED, days=DAYS, noisy=form != "Poisson")
            truth = np.array([one.rt for one in simulated])
            own = own_estimates(simulated, form)
            theirs = epiestim_estimates(simulated, form)
            centred = [estimates[..., PAST_DAYS + window // 2] for window, estimates in theirs.items()]
            trailing = [estimates[..., LAST_DAY] for estimates in theirs.values()]
            name = f"Rt's error over EpiEstim's: {form} {shape}s"
            compare(f"{name}, past", truth[:, PAST_DAYS], own[..., PAST_DAYS], centred)
            compare(f"{name}, now", truth[:, LAST_DAY], own[..., LAST_DAY], trailing)


if __name__ == "__main__":
    main()
