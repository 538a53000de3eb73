"""Running totals against new counts."""

import epiturn as et
import numpy as np
import pandas as pd
from reading.samples import TIDY, assert_is_refused, assert_option_settles


def test_a_short_smooth_rise_is_asked_about():
    rows = [f"2030-01-{day:02},{round(1.4**day)}\n" for day in range(3, 20)]
    text = "date,cases\n" + "".join(rows)
    assert_option_settles(text, "cumulative=True or cumulative=False", {"cumulative": True}, total=598)


def test_deaths_that_only_rise_do_not_follow_the_cases():
    frame = TIDY.assign(deaths=TIDY["deaths"].cumsum())[8:30]
    assert_is_refused(frame.to_csv(index=False), "'deaths' rarely or never falls")


def test_deaths_with_a_few_wrong_entries_are_running_totals_like_their_cases():
    cases = np.cumsum(np.random.default_rng(0).poisson(50, 70))
    deaths = cases // 3
    deaths[[20, 30, 40, 50]] //= 10
    frame = pd.DataFrame({"date": pd.date_range("2030-01-01", periods=70), "cases": cases, "deaths": deaths})
    assert et.read(frame).reported["deaths"].sum() == deaths[-1]
