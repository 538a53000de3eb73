"""The kernels that read one series, against their NumPy twins."""

import dataclasses

import numpy as np
from epiturn import _core
from epiturn.series import repairs
from epiturn.series.curve import Curve
from epiturn.series.repairs.gaps import as_spans
from epiturn.series.schedule import DailySchedule
from hypothesis import given, settings
from hypothesis import strategies as st
from kernel_inputs import random_reports, random_series
from numpy.testing import assert_allclose, assert_array_equal
from twins import curve, schedule, tail, waves
from twins.repairs import gaps, order

SEEDS = st.integers(0, 2**32)
SCALES = st.sampled_from(["count", "count", "rate", "share"])
MANY = settings(max_examples=max(150, settings().max_examples))


@MANY
@given(SEEDS, st.booleans())
def test_repairs(seed, cumulative):
    found = repairs.repair(random_reports(seed), cumulative)
    expected, days_by_kind = order.repair(random_reports(seed), cumulative)
    for field in ("start", "stop", "value"):
        assert_array_equal(getattr(found.reports, field), getattr(expected.reports, field))
    assert_array_equal(found.set_aside, expected.set_aside)
    noted = {note.kind: note.days for note in found.notes}
    for kind, days in days_by_kind.items():
        assert_array_equal(noted.get(kind, []), days)


@given(SEEDS)
def test_usual_spans(seed):
    (start, _, _), days_left = _core.usual_spans(random_reports(seed))
    expected, expected_days = gaps.over_usual_spans(as_spans(random_reports(seed)))
    assert_array_equal(start, expected.start)
    assert_array_equal(days_left, expected_days)


@MANY
@given(SEEDS, SCALES, st.booleans())
def test_the_curve_and_the_schedule(seed, scale, cumulative):
    series = random_series(seed, scale, cumulative)
    found = Curve.of(series, "cases")
    for name, expected in curve.curve(series.counts("cases"), scale == "count").items():
        assert_allclose(getattr(found, name), expected, rtol=1e-11, atol=1e-13, err_msg=name)
    found, expected = DailySchedule.of(series, "cases"), schedule.schedule(series, "cases")
    assert_allclose(np.hstack(dataclasses.astuple(found)), np.hstack(dataclasses.astuple(expected)), atol=1e-14)


@MANY
@given(SEEDS, SCALES)
def test_waves_and_the_tail(seed, scale):
    counts = random_series(seed, scale, False).counts("cases")
    assert _core.wave_starts(counts.daily) == waves.wave_starts(counts.daily)
    assert _core.tail_looks_incomplete(counts, scale == "count") == tail.looks_incomplete(counts, scale == "count")


@MANY
@given(SEEDS, SCALES, st.sampled_from([1, 7, 28, 30]))
def test_period_values(seed, scale, days):
    counts = random_series(seed, scale, False).counts("cases")
    edges = counts.end + seed % 3 // 2 + days * np.arange(-20, 2)
    assert_allclose(_core.period_values(counts, edges), curve.period_values(counts, edges), atol=1e-9)
