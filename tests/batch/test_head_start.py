"""Rt that spare threads work out early is used only where it is what would be worked out later."""

from concurrent.futures import Executor, Future

import epiturn as et
import numpy as np
import pandas as pd
from epiturn.batch import head_start
from epiturn.batch.tasks import rows_for
from epiturn.forecasting.question import Question
from epiturn.forecasting.regions import forecast_together
from epiturn.reproduction.curve import rt_curves
from epiturn.views import view_of


class FirstJobOnly(Executor):
    """As a thread that gets through one job while the networks run."""

    has_worked = False

    def submit(self, function, *arguments):
        job = Future()
        if not self.has_worked:
            job.set_result(function(*arguments))
        self.has_worked = True
        return job


def test_a_head_start_changes_no_row(monkeypatch):
    generator = np.random.default_rng(0)
    sizes = 50 * np.exp(np.outer(np.arange(60), generator.normal(0, 0.03, 8)))
    frame = pd.DataFrame(generator.poisson(sizes), pd.date_range("2030-01-01", periods=60, name="date"))
    regions = dict(et.read_regions(frame.add_prefix("Town ").reset_index(), cumulative=False))
    regions["Town 1"] = regions["Town 1"].between(None, "2030-02-25")
    regions["Town 0 lately"] = regions["Town 0"].between("2030-02-15", None)
    views = {name: view_of(outbreak) for name, outbreak in regions.items()}
    question = Question.of(days=14, draws=50)

    monkeypatch.setattr(head_start, "_REGIONS_PER_JOB", 4)
    early = head_start.HeadStart(FirstJobOnly(), question)
    for series in views.values():
        early.add(series)
    worked_out_later = []
    monkeypatch.setattr(head_start, "rt_curves", lambda series: worked_out_later.extend(series) or rt_curves(series))
    forecasts = list(forecast_together(views, question).items())
    assert rows_for("forecast", forecasts, {}, early) == rows_for("forecast", forecasts, {})
    # Of the first job's four, Town 1 has since been run on to the others' last day.
    assert len(worked_out_later) == len(regions) - 3
