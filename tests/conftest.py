"""The fixtures that tests in every folder share: real data, the example, and the command line."""

import contextlib
import io
import os
import subprocess
import sys
import warnings
from functools import partial
from pathlib import Path

import epiturn as et
import matplotlib
import numpy as np
import pandas as pd
import pytest
from epiturn.cli import main
from helpers import ROOT, unavailable
from hypothesis import HealthCheck, Phase, settings

matplotlib.use("Agg")
# The quick profile draws the same examples on every run, and does not spend time on shrinking a failure.
settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.explicit, Phase.generate],
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=1500, derandomize=False)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(scope="session")
def data():
    """The folder of real data."""
    folder = Path(os.environ.get("EPITURN_DATA", ROOT.parent / "shared" / "data")).resolve()
    if not (folder / "jhu").is_dir():
        unavailable(f"no real data in {folder}; set EPITURN_DATA")
    return folder


@pytest.fixture(scope="session")
def jhu(data):
    return et.read_regions(data / "jhu")


@pytest.fixture(scope="session")
def jhu_unrepaired(data):
    return et.read_regions(data / "jhu", repair=False)


@pytest.fixture(scope="session")
def example():
    return et.example()


@pytest.fixture(scope="session")
def example_fit(example):
    return et.ConvolutionModel(knots=["2030-01-28"], t0=range(15, 22)).fit(example)


def _seasons(weeks, regions, size, first, seed):
    dates = pd.date_range(first, periods=weeks, freq="7D")
    # Peaks come 15 weeks after the first date's anniversary.
    phase = (np.arange(weeks) - 15 + 26) % 52.18 - 26
    curve = size * (0.02 + np.exp(-(phase**2) / 40))
    counts = np.random.default_rng(seed).poisson(curve[:, None] * np.linspace(0.5, 1.5, regions))
    return pd.DataFrame(counts.astype(float), dates, [f"R{number}" for number in range(regions)])


@pytest.fixture(scope="session")
def seasons():
    """Makes a table of weekly counts with a winter peak: a row for each Saturday, a column for each region."""
    return lambda weeks, regions=8, size=800, first="2026-10-10", seed=0: _seasons(weeks, regions, size, first, seed)


@pytest.fixture(scope="session")
def regions_of():
    def read(table, **options):
        rows = table.rename_axis("date").reset_index().melt("date", var_name="place").dropna()
        return et.read_regions(rows, by="place", cases="value", cumulative=False, **options)

    return read


@pytest.fixture
def command(tmp_path):
    """Runs `epiturn ARGUMENTS` in `tmp_path`, checks its status, and returns its `stdout` and `stderr`.

    It runs in this process, which saves a second of imports each time.
    """
    return partial(run_and_check, run_in_this_process, tmp_path)


@pytest.fixture
def command_in_subprocess(tmp_path):
    """As `command`, for what only a real process shows."""
    return partial(run_and_check, run_in_subprocess, tmp_path)


def run_and_check(runner, folder, *arguments, status=0, stdin=None):
    done = runner([str(argument) for argument in arguments], folder, stdin or "")
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def run_in_subprocess(arguments, folder, stdin):
    words = [sys.executable, "-m", "epiturn", *arguments]
    return subprocess.run(words, capture_output=True, text=True, cwd=folder, input=stdin, timeout=300)


def run_in_this_process(arguments, folder, stdin):
    stdout = io.StringIO()
    stderr = io.StringIO()
    with (
        pytest.MonkeyPatch.context() as patch,
        warnings.catch_warnings(),
        contextlib.redirect_stdout(stdout),
        contextlib.redirect_stderr(stderr),
    ):
        patch.chdir(folder)
        patch.setattr(sys, "argv", ["epiturn", *arguments])
        patch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode()), encoding="utf-8"))
        # Text wraps as it does in a pipe, whatever terminal the tests run in.
        patch.setenv("COLUMNS", "100")
        # The command prints its own warnings. Any other is still an error, as everywhere in the tests.
        warnings.simplefilter("default", et.EpiturnWarning)
        status = exit_status_of_main()
    return subprocess.CompletedProcess(arguments, status, stdout.getvalue(), stderr.getvalue())


def exit_status_of_main():
    try:
        main()
    except SystemExit as ending:
        return ending.code or 0
    return 0
