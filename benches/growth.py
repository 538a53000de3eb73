"""Growth-model refits, against NumPy under SciPy and against an expert's numba; and the cost by regions."""

from __future__ import annotations

import warnings
from functools import partial

import epiturn as et
import numba_growth
import numpy as np
import pandas as pd
from common import DATA, best_time, show
from epiturn import _core
from epiturn.arrays import Floats
from epiturn.views import view_of
from races import cpu_times
from scipy.optimize import minimize
from scipy.special import xlogy

OPTIMISERS = ("BFGS", "L-BFGS-B", "SLSQP", "TNC", "CG", "Newton-CG")
# From the loosest to the tightest.
TOLERANCES = 10.0 ** np.arange(0, -13, -1)
# All must reach the same deviance for their times to compare.
LARGEST_GAP = 1e-4
SCIPY_REPLICATES = 10
SEED = 0

# The baselines' parameters are each region's log gamma(1), then eta, then log beta.
LOG_GAMMAS = slice(None, -2)
ETA = -2
LOG_BETA = -1


def deviance(parameters: Floats, counts: Floats, m: int, covariate: Floats) -> tuple[float, Floats]:
    """SciPy's loss with its exact gradient. `counts` is by region and day, and `m` the infectious period."""
    regions, days = counts.shape
    t = np.arange(days)
    eta = parameters[ETA]
    gamma = np.exp(parameters[LOG_GAMMAS, np.newaxis] + t * np.log(eta))
    product = np.ones((regions, days + 1))
    np.cumprod(1 + gamma, axis=1, out=product[:, 1:])
    infectious = product[:, :-1].copy()
    infectious[:, m:] -= product[:, 1:-m]
    alpha = np.exp(parameters[LOG_BETA]) * covariate
    mean = gamma * infectious * alpha
    excess = mean - counts
    half_deviance = (xlogy(counts, counts / mean) + excess).sum()

    # The chain rule, backwards through the same steps. `by_x` is the derivative of half the deviance by x.
    by_infectious = excess / infectious
    by_product = np.zeros_like(product)
    by_product[:, :-1] = by_infectious
    by_product[:, 1:-m] -= by_infectious[:, m:]
    # A day's gamma is a factor of that day's product and of every later one.
    by_log_product = (by_product * product)[:, 1:]
    from_each_day_on = np.cumsum(by_log_product[:, ::-1], axis=1)[:, ::-1]
    by_log_gamma = excess + gamma / (1 + gamma) * from_each_day_on
    by_eta = by_log_gamma.sum(axis=0) @ t / eta
    by_log_beta = excess.sum()
    gradient = np.concatenate([by_log_gamma.sum(axis=1), [by_eta, by_log_beta]])
    return 2 * half_deviance, 2 * gradient


class Race:
    """The sides that refit the same Poisson replicates. Each gives the deviances of the first `count`."""

    def __init__(self, fit: et.Fit, covariate: Floats, count: int) -> None:
        view = view_of(fit)
        self.fit = fit
        self.covariate = covariate
        self.m = view.setup.infectious_days
        log_gammas = np.log(fit.params.filter(like="gamma1"))
        log_scale = np.log(fit.params.filter(regex="alpha|beta"))
        self.start = np.concatenate([log_gammas, [fit.params["a0"]], log_scale])
        self.noise = _core.count_noise(view.setup.fitted(view.best), scale=0.0, power=1.0)
        self.lengths = [len(counts) for counts in view.setup.series]
        self.replicates = self.draw(count).reshape(count, len(self.lengths), -1)

    def draw(self, count: int) -> Floats:
        return self.noise.draw(self.lengths, SEED, count)

    def ours(self, count: int) -> Floats:
        return self.fit.resample(count, method="poisson", seed=SEED, threads=1).loss.to_numpy()

    def expert(self, count: int) -> Floats:
        return numba_growth.least_deviances(self.replicates[:count], self.start, self.m, self.covariate.ravel())

    def scipy(self, optimiser: str, tolerance: float, count: int) -> Floats:
        deviances = []
        for counts in self.replicates[:count]:
            arguments = (counts, self.m, self.covariate)
            deviances.append(minimize(deviance, self.start, arguments, jac=True, method=optimiser, tol=tolerance).fun)
        return np.array(deviances)


def fastest_in_scipy(race: Race) -> tuple[str, float]:
    """An optimiser, and the loosest tolerance at which it reaches our likelihood."""
    ours = race.ours(SCIPY_REPLICATES)
    seconds = {}
    for optimiser in OPTIMISERS:
        for tolerance in TOLERANCES:
            refit = partial(race.scipy, optimiser, tolerance)
            # Most tolerances already fail on the first replicate.
            if all(np.abs(refit(count) - ours[:count]).max() < LARGEST_GAP for count in (1, SCIPY_REPLICATES)):
                seconds[optimiser, tolerance] = best_time(partial(refit, SCIPY_REPLICATES), repeats=2)
                break
    return min(seconds, key=lambda setting: seconds[setting])


def compare(name: str, fit: et.Fit, covariate: Floats, count: int) -> None:
    race = Race(fit, covariate, count)
    gap = np.abs(race.expert(count) - race.ours(count)).max()
    assert gap < LARGEST_GAP, f"the expert's deviances differ by {gap:g}"
    optimiser, tolerance = fastest_in_scipy(race)
    seconds = cpu_times(
        {
            "scipy": (partial(race.scipy, optimiser, tolerance), SCIPY_REPLICATES),
            "expert": (race.expert, count),
            "ours": (race.ours, count),
            "draw": (race.draw, count),
        }
    )
    ours = seconds["ours"]
    show(
        f"growth refits, {name}, against SciPy",
        f"{seconds['scipy'] / ours:,.0f}x",
        f"{ours * 1e6:.1f} us against {seconds['scipy'] * 1e3:.2f} ms ({optimiser})",
    )
    show(
        "  against an expert's numba",
        f"{seconds['expert'] / ours:.1f}x",
        f"against {seconds['expert'] * 1e6:.1f} us, which leaves out the {seconds['draw'] * 1e6:.1f} us "
        "that we take to draw the counts; no target",
    )


def compare_on_real_data() -> None:
    regions = et.read_regions(DATA / "jhu", repair=False)
    spain = regions["Spain"].between("2020-02-26", "2020-04-09")
    fit = et.GrowthModel(infectious_days=9, knots=[]).fit(spain)
    compare("one region", fit, covariate=np.ones((1, 1)), count=50_000)

    travellers = pd.read_csv(DATA / "china" / "tian2020_wuhan_travellers_by_province.csv", index_col=0)
    travellers = travellers.drop(["Hubei", "Tibet", "Qinghai"])[["travellers_from_wuhan"]]
    provinces = {name: regions[name].between("2020-01-23", "2020-02-13") for name in travellers.index}
    fit = et.GrowthModel(infectious_days=6, knots=[]).fit(provinces, travellers)
    compare("28 regions", fit, covariate=travellers.to_numpy(float), count=5000)


def seconds_for_joint_fit(region_count: int) -> float:
    """For a fit and 400 refits of so many simulated regions."""
    model = et.GrowthModel(infectious_days=7, knots=[])
    generator = np.random.default_rng(region_count)
    gamma1 = generator.uniform(0.5, 0.8, region_count)
    alpha = generator.uniform(5, 50, region_count)
    params = pd.DataFrame({"gamma1": gamma1, "a0": 0.92, "alpha": alpha})
    runs = model.simulate(params, 40, start="2030-01-01", dispersion=0)
    column_for_each_region = runs["counts"].unstack(0).add_prefix("place ")
    outbreaks = dict(et.read_regions(column_for_each_region, cumulative=False, repair=False))
    return best_time(lambda: model.fit(outbreaks).resample(400, method="poisson", threads=1), repeats=3)


def main() -> None:
    # SciPy's optimisers try steps that overflow.
    warnings.simplefilter("ignore", RuntimeWarning)
    compare_on_real_data()
    few = seconds_for_joint_fit(300)
    many = seconds_for_joint_fit(3000)
    show("growth, cost of 3,000 regions against 300", f"{many / few:.1f}x", f"{many:.2f} s for a fit and 400 refits")


if __name__ == "__main__":
    main()
