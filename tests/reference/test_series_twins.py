"""The kernels that read one series, against their NumPy twins."""

import dataclasses

import numpy as np
from epiturn import _core
from epiturn.forecasting.curve import Curve
from epiturn.forecasting.reporting import Reporting
from epiturn.reference import curve, habits, tail, waves
from epiturn.reference.repairs import gaps, order
from epiturn.series import repairs
from epiturn.series.calendar import Calendar
from epiturn.series.history import History
from epiturn.series.repairs.gaps import as_spans
from epiturn.series.view import OutbreakView
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

SEEDS = st.integers(0, 2**32)
SCALES = st.sampled_from(["count", "count", "rate", "share"])
MANY = settings(max_examples=max(150, settings().max_examples))


def published(seed):
    """Waves of any size, in one of several rhythms, with some of every fault that the repairs look for."""
    generator = np.random.default_rng(seed)
    days = generator.choice([2, 9, 30, 120, 400])
    waves = np.exp(2 * np.sin(np.arange(days) / generator.uniform(8, 40) + generator.uniform(0, 6)))
    values = generator.poisson(generator.choice([0.3, 3, 30, 3000]) * waves).astype(float)

    def some_days(most_share):
        return generator.random(days) < most_share * generator.integers(2)

    step = generator.choice([1, 1, 1, 3, 7, 30])
    is_held_back = (np.arange(days) % step > 0) | some_days(0.2) | (some_days(1) & (np.arange(days) % 7 > 4))
    is_held_back[days - generator.choice([0, 0, 2, 20, 40]) :] = True
    is_held_back[0] = False
    values = np.diff(np.maximum.accumulate(np.where(is_held_back, 0, values.cumsum())), prepend=0)
    values[is_held_back] = generator.choice([0, 1, np.nan, np.nan])
    values[some_days(0.03)] *= 12
    values[some_days(0.02)] *= -generator.choice([1, 40])
    values[1:][some_days(0.1)[1:]] = np.nan
    return np.append(np.full(generator.choice([0, 0, 10]), np.nan), values)


def series_of(seed, scale, cumulative):
    history = History({"cases": published(seed)}, frozenset(["cases"] if cumulative else []))
    series = OutbreakView(history, Calendar(0, dated=False), scale=scale)
    series = series.since(seed % 2 * (series.days // 3))
    assume(len(series.counts("cases")))
    return series


@MANY
@given(SEEDS, st.booleans())
def test_repairs(seed, cumulative):
    found = repairs.repair(published(seed), cumulative)
    expected, days_by_kind = order.repair(published(seed), cumulative)
    for field in ("start", "stop", "value"):
        assert_array_equal(getattr(found.reports, field), getattr(expected.reports, field))
    assert_array_equal(found.set_aside, expected.set_aside)
    noted = {note.kind: note.days for note in found.notes}
    for kind, days in days_by_kind.items():
        assert_array_equal(noted.get(kind, []), days)


@given(SEEDS)
def test_usual_spans(seed):
    (start, _, _), days_left = _core.usual_spans(published(seed))
    expected, expected_days = gaps.over_usual_spans(as_spans(published(seed)))
    assert_array_equal(start, expected.start)
    assert_array_equal(days_left, expected_days)


@MANY
@given(SEEDS, SCALES, st.booleans())
def test_the_curve_and_the_habits(seed, scale, cumulative):
    series = series_of(seed, scale, cumulative)
    found = Curve.of(series, "cases")
    for name, expected in curve.curve(series.counts("cases"), scale == "count").items():
        assert_allclose(getattr(found, name), expected, rtol=1e-11, atol=1e-13, err_msg=name)
    found_period, *found_habits = dataclasses.astuple(Reporting.of(series, "cases"))
    period, *expected_habits = dataclasses.astuple(habits.habits(series, "cases"))
    assert found_period == period
    assert_allclose(np.hstack(found_habits), np.hstack(expected_habits), atol=1e-14)


@MANY
@given(SEEDS, SCALES, st.booleans())
def test_waves_and_the_tail(seed, scale, is_growing):
    counts = series_of(seed, scale, False).counts("cases")
    assert _core.wave_starts(counts.daily, is_growing) == waves.wave_starts(counts.daily, is_growing=is_growing)
    assert _core.tail_looks_incomplete(counts, scale == "count") == tail.looks_incomplete(counts, scale == "count")
