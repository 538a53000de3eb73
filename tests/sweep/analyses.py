"""Running each analysis on a cut, and holding its answers to the rules."""

import warnings
from dataclasses import dataclass, field

import epiturn as et
import numpy as np
from sweep.forecast_rules import in_forecast
from sweep.projection_rules import DAYS_AHEAD, against_rt, in_projection
from sweep.tracking_rules import in_rt, in_tracking, in_waves

MODELS = {"convolution": et.ConvolutionModel(), "growth": et.GrowthModel(), "delay": et.DelayModel()}
# An odd number, so that no chance is exactly a half.
DRAWS = 201
REPLICATES = 41


@dataclass
class Outcome:
    """By analysis, the rules that it broke, what it printed and its Rt now. One that refused the cut is in none."""

    broken: dict = field(default_factory=dict)
    texts: dict = field(default_factory=dict)
    rt_now: dict = field(default_factory=dict)

    @property
    def faults(self):
        faults = [f"{analysis}: {rule}" for analysis, rules in self.broken.items() for rule in rules]
        rts = np.array(list(self.rt_now.values()), dtype=float)
        # The forecast's is the median of its draws.
        is_one_rt = np.allclose(rts, rts[:1], rtol=0.005, equal_nan=True)
        return faults if is_one_rt else [*faults, "there is one Rt"]


def analyse(cut, with_models):
    """A refusal with a reason is no fault. Any other error is, and so is a warning that is not ours."""
    outcome = Outcome()
    for name in [*ANALYSES, *(MODELS if with_models else ())]:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", et.EpiturnWarning)
            try:
                if name in MODELS:
                    outcome.broken[name] = _model(name, cut.window, outcome)
                else:
                    outcome.broken[name] = ANALYSES[name](cut, outcome)
            except et.DataError:
                continue
            except Exception as error:
                outcome.broken[name] = [f"raises {error!r}"]
    return outcome


def _forecast(cut, outcome):
    forecast = et.forecast(cut.outbreak, draws=DRAWS)
    outcome.texts["forecast"] = repr(forecast)
    outcome.rt_now["forecast"] = forecast.milestones.loc["rt_now", "median"]
    return in_forecast(forecast)


def _rt(cut, outcome):
    """Of the window's days, which is quicker. Earlier days still inform it."""
    rt = et.rt(cut.window)
    outcome.rt_now["rt"] = rt[0.5].iloc[-1]
    return in_rt(rt)


def _track(cut, outcome):
    tracking = et.track(cut.outbreak, draws=DRAWS, threads=1)
    outcome.texts["track"] = repr(tracking)
    outcome.rt_now["track"] = tracking["rt"].value
    return in_tracking(tracking) + in_waves(et.waves(cut.outbreak))


def _model(name, window, outcome):
    fit = MODELS[name].fit(window)
    replicates = fit.resample(REPLICATES, threads=1)
    projection = replicates.project(DAYS_AHEAD)
    outcome.texts[name] = repr(projection)
    return in_projection(projection, fit, replicates) + against_rt(projection, et.rt(window))


ANALYSES = {"forecast": _forecast, "rt": _rt, "track": _track}
