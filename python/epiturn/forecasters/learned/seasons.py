"""Features from earlier years and the time of year. Which half of the year is winter is read from the data."""

from __future__ import annotations

import numpy as np

from epiturn.arrays import Flags, Floats
from epiturn.forecasters.learned.context import WEEKS_AHEAD, YEARS_BACK, Context, capped, mean_where
from epiturn.forecasters.learned.neighbours import Pool
from epiturn.forecasters.learned.recent import Named
from epiturn.series.curve import WEEKS_BACK

DAYS_A_YEAR = 365.2425
# Earlier years are read from this many weeks before today's date to `WEEKS_AHEAD` after it.
_WEEKS_BEFORE = 26
_TODAY = _WEEKS_BEFORE
_WEEKS_SHOWN = (-8, -3, -1, 1, 2, 3, 4, 6, 9, 13, 20)
# Parts a year's curve into its course and the bumps that holidays make.
_SMOOTHER = np.array([1, 2, 3, 2, 1]) / 9
# Among like years, each counts for this share of the one after it.
_YEAR_FADE = 0.7
# Days after 1 January.
_NORTHERN_MIDWINTER = 20
_CHRISTMAS = -7
# The weeks, counted from Christmas, in which it bends transmission or reporting in the forecast or in its data.
_HOLIDAY_WEEKS = range(-5, 5)

_YEAR_LAGS = np.rint(np.arange(1, YEARS_BACK + 1) * DAYS_A_YEAR / 7).astype(int)
_SAME_WEEKS = WEEKS_BACK - 1 - _YEAR_LAGS[:, None] + np.arange(-_WEEKS_BEFORE, WEEKS_AHEAD + 1)


def _middle(years: Floats, known: Flags) -> Floats:
    """Over the known years (axis 1), halfway between mean and median, so that one odd year counts for less."""
    count = known.sum(axis=1, keepdims=True)
    ordered = np.sort(np.where(known, years, np.inf), axis=1)
    lower = np.take_along_axis(ordered, np.maximum(count - 1, 0) // 2, axis=1)
    upper = np.take_along_axis(ordered, count // 2, axis=1)
    median = np.where(count > 0, (lower + upper) / 2, 0.0)[:, 0]
    return np.asarray((median + mean_where(years, known)) / 2)


def _from_today(curve: Floats) -> Floats:
    return curve - curve[:, _TODAY, None]


def _shown(name: str, curve: Floats) -> Named:
    features = {}
    for week in _WEEKS_SHOWN:
        features[f"{name} at week {week}"] = 3 * capped(curve[:, _TODAY + week], 3) / abs(week) ** 0.6
    return features


def _bumps_shown(bumps: Floats) -> Named:
    return {f"bump at week {week}": 6 * bumps[:, _TODAY + week] for week in range(-1, 5)}


def _course_baselines(course: Floats, bumps: Floats) -> Named:
    # Against this year's growth, the usual one shows how much of that is the season's.
    usual_growth = -course[:, [_TODAY - 2]] / 2
    return {
        "course": capped(course, 5),
        "bumps": _from_today(bumps),
        "usual growth": np.broadcast_to(usual_growth, course.shape),
    }


def has_earlier_years(context: Context) -> bool:
    return bool(context.begun[:, _SAME_WEEKS[0, _TODAY]].any())


class EarlierYears:
    """What each region did around this date in earlier years."""

    def __init__(self, context: Context) -> None:
        self.context = context
        padded = np.pad(context.logs, ((0, 0), (2, 2)), mode="edge")
        windows = np.lib.stride_tricks.sliding_window_view(padded, len(_SMOOTHER), axis=1)
        smooth = np.einsum("rwk,k->rw", windows, _SMOOTHER)
        self.years = smooth[:, _SAME_WEEKS]
        # A year counts only if the data had begun by this date in it.
        self.year_known = context.begun[:, _SAME_WEEKS[:, _TODAY]]
        self.present = self.year_known[:, 0]
        known = np.broadcast_to(self.year_known[:, :, None], self.years.shape)
        self.level = _middle(self.years, known)
        reported = context.reported[:, _SAME_WEEKS] & known
        self.reported: Flags = np.asarray(reported.any(axis=1))
        self.bumps = _middle(capped(context.logs - smooth, 0.7)[:, _SAME_WEEKS], reported)

    def own(self) -> tuple[Named, Named]:
        """Features and baselines. All 0 with less than a year of data."""
        logs = self.context.logs
        now = logs[:, -1]
        course = _from_today(self.level)
        features = _shown("course", course) | _bumps_shown(self.bumps) | self.standing()
        features["known"] = np.ones(len(now))
        features["years"] = np.log(np.maximum(self.year_known.sum(axis=1), 1))
        features["reported ahead"] = self.reported[:, _TODAY : _TODAY + 5].mean(axis=1)
        features["range"] = capped(np.ptp(self.level, axis=1), 6) / 2
        for week in (4, 13):
            changes = self.years[:, :, _TODAY + week] - self.years[:, :, _TODAY]
            spread = mean_where(np.abs(changes - course[:, _TODAY + week, None]), self.year_known)
            features[f"disagreement at week {week}"] = 2 * capped(spread, 2)
            features[f"last year at week {week}"] = capped(changes[:, 0], 3)
        # How well the usual course describes the last half year.
        usual = self.level[:, : _TODAY + 1] - self.level[:, : _TODAY + 1].mean(axis=1, keepdims=True)
        actual = logs[:, -_TODAY - 1 :] - logs[:, -_TODAY - 1 :].mean(axis=1, keepdims=True)
        features["likeness"] = 4 * (usual * actual).sum(axis=1) / ((usual**2 + actual**2).sum(axis=1) + 0.1)
        like_years = self.like_years()
        for week in (-3, 2, 4, 9):
            features[f"like years at week {week}"] = capped(like_years[:, _TODAY + week] - now, 3)
        baselines = _course_baselines(course, self.bumps) | {
            "back to the usual level": capped(self.level - now[:, None], 6),
            "course of like years": capped(_from_today(like_years), 5),
            "back to the level of like years": capped(like_years - now[:, None], 6),
        }
        return self._where(self.present, features, baselines)

    def like_years(self) -> Floats:
        """The mean of the earlier years, in which recent ones and those whose last half was like this one's lead."""
        apart = self.years[:, :, : _TODAY + 1] - self.context.logs[:, None, -_TODAY - 1 :]
        distance = (apart**2).mean(axis=2) + 0.05
        weights = self.year_known * _YEAR_FADE ** np.arange(YEARS_BACK) / distance
        return mean_where(self.years, weights[:, :, None])

    def standing(self) -> Named:
        """This season so far against the usual one."""
        logs = self.context.logs
        now = logs[:, -1]
        whole_years = self.years[:, :, _TODAY - 13 : _TODAY + 39]
        peak = mean_where(whole_years.max(axis=2), self.year_known)
        total = mean_where(np.log1p(np.expm1(whole_years).sum(axis=2)), self.year_known)
        so_far = np.log1p(np.expm1(logs[:, -20:]).sum(axis=1))
        return {
            "over the usual level": capped(now - self.level[:, _TODAY], 3),
            "over the usual level lately": capped(
                logs[:, -13:].mean(axis=1) - self.level[:, _TODAY - 12 : _TODAY + 1].mean(axis=1), 3
            ),
            "over the usual peak": capped(now - peak + 1, 4),
            "over the usual low": capped(now - self.level.min(axis=1), 6) / 2,
            "over the usual total": capped(so_far - total + 1, 4),
        }

    def pooled(self, pool: Pool) -> tuple[Named, Named]:
        """The same of the other regions, whose mean is less noisy."""
        known = np.broadcast_to(self.present[:, None], self.level.shape)
        steps, weight = pool.by_week(np.diff(self.level), known[:, 1:])
        course = _from_today(np.cumsum(np.pad(steps, ((0, 0), (1, 0))), axis=1))
        bumps, _ = pool.by_week(self.bumps, self.reported)
        features = _shown("course", course) | _bumps_shown(bumps)
        for name, values in self.standing().items():
            features[name] = pool.now(values * self.present)
        return self._where(weight[:, _TODAY] > 1e-6, features, _course_baselines(course, bumps))

    @staticmethod
    def _where(present: Flags, features: Named, baselines: Named) -> tuple[Named, Named]:
        return (
            {name: values * present for name, values in features.items()},
            {name: values[:, _TODAY + 1 :] * present[:, None] for name, values in baselines.items()},
        )


def _angle(day: Floats) -> Floats:
    """Of the year, from the northern midwinter."""
    return 2 * np.pi * (day - _NORTHERN_MIDWINTER) / DAYS_A_YEAR


def northernness(context: Context) -> Floats:
    """Near 1 for a curve that is high in January and low in July, near -1 for the reverse, 0 if it cannot be told."""
    # Most regions end on the same day.
    last_days, ending = np.unique(context.last_day, return_inverse=True)
    winter = np.cos(_angle(last_days[:, None] - 7.0 * np.arange(WEEKS_BACK)[::-1]))[ending]
    winter = (winter - mean_where(winter, context.reported)[:, None]) * context.reported
    level = (context.logs - mean_where(context.logs, context.reported)[:, None]) * context.reported
    # The constants keep a few weeks, or a flat curve, from settling it.
    spread = np.sqrt(((winter**2).sum(axis=1) + 3) * ((level**2).sum(axis=1) + 0.1))
    return np.asarray(np.tanh(3 * (winter * level).sum(axis=1) / spread))


def calendar_features(context: Context) -> Named:
    """But for the holidays, these are the same for a curve and for its copy half a year later."""
    north = northernness(context)
    angle = _angle(context.last_day.astype(float))
    features = {
        "known": np.ones(len(context)),
        "clear hemisphere": np.abs(north),
        "winter": 1.5 * north * np.cos(angle),
        "spring": 1.5 * north * np.sin(angle),
        "solstice": np.cos(2 * angle),
        "after the solstice": np.sin(2 * angle),
    }
    half_year = DAYS_A_YEAR / 2
    weeks_after_christmas = ((context.last_day - _CHRISTMAS + half_year) % DAYS_A_YEAR - half_year) / 7
    holidays = np.zeros(len(context))
    for week in _HOLIDAY_WEEKS:
        nearness = np.maximum(1 - np.abs(weeks_after_christmas - week), 0)
        features[f"{week} weeks after Christmas"] = 3 * nearness
        holidays += nearness
    features["holidays in winter"] = holidays * north
    return {name: values * context.dated for name, values in features.items()}
