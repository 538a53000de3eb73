"""Answers read off paths that are small enough to check by eye."""

import epiturn as et
import numpy as np
import pytest
from epiturn.series.calendar import Calendar
from epiturn.targets.course import Course
from epiturn.targets.limits import cap_total
from epiturn.targets.load import Load
from epiturn.targets.milestones import Summary
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas import Timestamp
from pandas.testing import assert_frame_equal
from scipy import stats


def tabulate(answers, calendar, withheld):
    return Summary(calendar, answers, withheld).table()


def test_what_lies_past_the_horizon_is_infinite():
    course = Course.of_curves(np.array([[1.0, 9.0, 4.0, 0.1, 0.0], [1.0, 2.0, 3.0, 4.0, 5.0]]))
    day, height = course.peak()
    assert list(course.censored(day)) == [1, np.inf]
    assert list(height) == [9, 5]
    assert list(course.highest_after(2)) == [0.1, 5]
    assert list(course.first_above(4, since=2)) == [np.inf, 4]
    assert list(course.stays_below(0.5)) == [3, np.inf]


@given(st.integers(0, 2**32), st.integers(0, 7))
def test_a_past_that_is_held_once_gives_the_answers_of_the_whole_curves(seed, known):
    generator = np.random.default_rng(seed)
    curves = generator.integers(0, 5, (6, 8)).astype(float)
    curves[:, :known] = curves[0, :known]
    course = Course(np.arange(8), curves[0, :known], curves[:, known:].T)
    first = generator.integers(0, 8, 6)
    from_first = np.where(np.arange(8) >= first[:, None], curves, -1)
    assert_allclose(course.peak(), [curves.argmax(axis=1), curves.max(axis=1)])
    assert_allclose(course.peak(first), [from_first.argmax(axis=1), from_first.max(axis=1)])
    assert_allclose(course.stays_below(3), Course.of_curves(curves).stays_below(3))


@pytest.mark.parametrize(("stay", "beds"), [(3, [35, 35, 15, 12]), ([0.5, 0.5], [15, 12.5, 5, 2])])
def test_earlier_cases_still_fill_beds(stay, beds):
    before = np.array([99.0, 20.0, 40.0])
    cases = np.array([[10.0, 20.0, 0.0, 4.0]])
    assert_allclose(Load(stay, admitted=0.5).active(before, cases.T).T, [beds])


@pytest.mark.parametrize("stay", [5.6, et.Gamma(5.6, 6.5), et.Gamma(5.6, 1), stats.poisson(5.6), stats.expon(0, 5.6)])
def test_steady_admissions_fill_as_many_beds_a_day_as_the_mean_stay(stay):
    assert_allclose(Load(stay).active(np.ones(400), np.ones((3, 1))), 5.6, rtol=0.003)


def test_a_path_stops_when_its_room_is_used_up():
    paths = np.array([[1.0, 2.0, 3.0], [4.0, 8.0, 1.0], [4.0, np.inf, np.nan]])
    cap_total(paths, room=10)
    assert paths.tolist() == [[1, 2, 3], [4, 6, 0], [4, 6, 0]]


def test_the_table_says_why_an_answer_is_missing():
    answers = {
        "end_date": np.array([5, np.inf, np.inf, np.inf]),
        "peak_date": np.array([1, 2, 3, np.inf]),
        "growing": np.array([1.0, 0.0, 0.0, 0.0]),
        "rt_now": np.ones(4),
    }
    table = tabulate(answers, Calendar.starting("2030-01-01"), withheld={"rt_now": "too few cases"})
    assert list(table.index) == ["rt_now", "growing", "peak_date", "end_date"]
    assert list(table["median"]) == [None, None, Timestamp("2030-01-03"), None]
    assert list(table["note"]) == ["too few cases", "", "", "past the horizon"]
    assert table.loc["growing", "probability"] == 0.25
    assert table.loc["end_date", "beyond_horizon"] == 0.75


def test_a_models_own_answer_follows_the_shared_ones():
    answers = {"second_peak_date": np.array([4.0]), "duration": np.array([9.0])}
    table = tabulate(answers, Calendar.starting("2030-01-01"), withheld={})
    assert list(table["median"].items()) == [("duration", 9), ("second_peak_date", Timestamp("2030-01-05"))]


def test_the_table_is_the_same_with_an_older_pandas_and_shares_nothing(monkeypatch):
    def table():
        answers = {"peak_date": np.array([4.0]), "growing": np.ones(1), "total": np.array([9.0])}
        return tabulate(answers, Calendar.starting("2030-01-01"), withheld={})

    changed = table()
    changed.index.name = "changed"
    changed.insert(0, "added", 1)
    changed.loc["total", "low_error"] = 5
    quickly_made = table()
    assert quickly_made.index.name == "answer"
    monkeypatch.setattr("epiturn.targets.table._from_blocks", None)
    assert_frame_equal(quickly_made, table())
