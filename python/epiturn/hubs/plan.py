"""What one round asks of one series: its targets, the days that they concern, and the values of their task ids."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from epiturn.errors import DataError
from epiturn.hubs import rate_change
from epiturn.hubs.targets import Kind, kind_of, series_of
from epiturn.hubs.tasks import HORIZON_NAME, Hub, ModelTask, Round, Target, Values
from epiturn.hubs.values import day_of, iso, weekday
from epiturn.names import listing
from epiturn.reading import vocabulary
from epiturn.results.question import MAX_DAYS
from epiturn.units import WEEK

# The word for the round that is next due, by the clock.
OPEN_ROUND = "open"
# Data that end longer than this before a round were hardly meant for it.
_LONGEST_WAIT_DAYS = 21
# A season's peak is asked about from a quarter of a year before it until as long after.
_SEASON_MARGIN_DAYS = 91
# Where a hub lists target dates and no horizons, the usual four weeks are given.
_USUAL_REACH_DAYS = 28
_WHOLE_NUMBER = re.compile(r"-?\d{1,4}")


@dataclass(frozen=True)
class Choices:
    """What the user settles that a hub's tasks leave open. Each is an option of `epiturn hub`."""

    task_ids: Mapping[str, str]
    only: bool = False
    season: tuple[str, str] | None = None
    week_offset: int | None = None


@dataclass(frozen=True)
class Step:
    """One week or day that is asked about: its last day, and the task ids that name it."""

    day: int
    horizon: int | None
    task_ids: Mapping[str, str]


@dataclass(frozen=True)
class TargetRequest:
    """One target to answer.

    Attributes
    ----------
    task_ids
        The value of every task id but those of the location and the step.
    steps
        The periods asked about; none for a peak.
    season
        For a peak, the last day of each of the season's weeks.
    """

    target: Target
    task: ModelTask
    kind: Kind
    location_column: str | None
    task_ids: Mapping[str, str]
    steps: tuple[Step, ...]
    season: range

    @property
    def period(self) -> int:
        return 1 if self.target.time_unit == "day" else WEEK

    @property
    def days(self) -> Sequence[int]:
        """The last day of every period that the answer needs."""
        return self.season or [step.day for step in self.steps]


def today() -> int:
    return day_of(dt.date.today(), "today")


def choose_round(hub: Hub, wanted: str | None, last_day: int, as_of: int | None) -> Round:
    """The round that is named, or else the first after the data's last day that is not before `as_of`."""
    rounds = list(hub.rounds)
    known = f"Its rounds run from {rounds[0].id} to {rounds[-1].id}"
    if wanted == OPEN_ROUND:
        rounds = [one for one in rounds if today() <= (one.deadline or one.origin)][:1]
    elif wanted is not None:
        rounds = [one for one in rounds if wanted in (one.id, iso(one.origin))]
    if not rounds:
        raise DataError(f"The hub has no round {wanted!r}. {known}; name one with --round.")

    earliest = max(last_day + 1, as_of or last_day)
    chosen = next((one for one in rounds if one.origin >= earliest), rounds[-1])
    if wanted is None and not 0 <= chosen.origin - earliest < _LONGEST_WAIT_DAYS:
        raise DataError(
            f"The data end on {iso(last_day)}, and no round of the hub follows soon after. {known}. "
            "Name one with --round, or go back in the data with --as-of or --until."
        )
    if chosen.origin < last_day:
        raise DataError(
            f"The data run to {iso(last_day)}, past the round of {iso(chosen.origin)}, so this would be no forecast. "
            "Go back in the data with --as-of or --until."
        )
    return chosen


class Plan:
    """`week_end` is the last day of the data if they are weekly, and None if they are daily.

    Attributes
    ----------
    requests
        The targets that can be answered.
    left_out
        Why each other target, or horizon of one, cannot.
    """

    def __init__(
        self, round_: Round, named: Sequence[Target], choices: Choices, last_day: int, week_end: int | None
    ) -> None:
        self._round = round_
        self._choices = choices
        self._last_day = last_day
        self._week_end = week_end
        self.requests: list[TargetRequest] = []
        self.left_out: dict[str, str] = {}
        for column in choices.task_ids:
            if column not in round_.columns:
                raise DataError(f"The hub has no task id {column!r}. Give --task one of {listing(round_.columns)}.")

        names = [target.name for target in named]
        for task in round_.tasks:
            for target in task.targets:
                try:
                    if target.name not in names:
                        self._require_follows(target, task, named[0])
                    self.requests.append(self._request(target, task))
                except DataError as error:
                    self.left_out[target.name] = str(error)
        answered = {request.target.name for request in self.requests}
        for name in names:
            if name not in answered:
                reason = self.left_out.get(name, f"Round {round_.id} does not ask for it.")
                raise DataError(f"{name!r} cannot be forecast. {reason}")

    @property
    def measured_target(self) -> Target | None:
        """The target whose unit is that of the series, which that of a week or a category is not."""
        for kind in (Kind.VALUE, Kind.PEAK_SIZE):
            for request in self.requests:
                if request.kind is kind:
                    return request.target
        return None

    def _require_follows(self, target: Target, task: ModelTask, named: Target) -> None:
        """The peak and the rate changes of the series that was named come with it."""
        if series_of(target) != series_of(named) or kind_of(target, task) is Kind.VALUE:
            raise DataError("It is another series, which a further run with --add can give.")
        if self._choices.only:
            raise DataError("--only was given.")

    def _request(self, target: Target, task: ModelTask) -> TargetRequest:
        kind = kind_of(target, task)
        settled = {**self._round.fixed, **target.keys}
        open_ids = {column: values for column, values in task.task_ids.items() if column not in settled}
        steps: list[Step] = []
        season = range(0)
        if kind in (Kind.PEAK_SIZE, Kind.PEAK_WEEK):
            season = self._season(target, task, kind)
        else:
            steps = self._steps(target, kind, open_ids)
            open_ids = {column: values for column, values in open_ids.items() if column not in steps[0].task_ids}
        location_column = _location_column(open_ids, self._choices.task_ids)
        for column, values in open_ids.items():
            if column != location_column:
                settled[column] = self._one_value(column, values)
        return TargetRequest(target, task, kind, location_column, settled, tuple(steps), season)

    def _one_value(self, column: str, values: Values) -> str:
        """Of a task id such as an age group, for which one series can stand for one value only."""
        given = self._choices.task_ids.get(column)
        if given is not None and given in values.allowed:
            return given
        if not values.applies or (given is None and len(values.allowed) == 1):
            return values.allowed[0]
        raise DataError(f"Say which {column} the file holds, with --task {column}=VALUE: {listing(values.allowed)}.")

    # Weeks and days ahead

    def _steps(self, target: Target, kind: Kind, open_ids: Mapping[str, Values]) -> list[Step]:
        period = 1 if target.time_unit == "day" else WEEK
        if period == 1 and self._week_end is not None:
            raise DataError("It is daily, and the data are not.")
        horizon_column = _horizon_column(open_ids)
        date_column = next((column for column, values in open_ids.items() if values.are_dates), None)
        origin = self._round.origin
        steps = []
        if horizon_column is not None:
            horizons = sorted(int(horizon) for horizon in open_ids[horizon_column].allowed)
            dates = None if date_column is None else _days_of(open_ids[date_column])
            offset = self._offset(dates) if period == WEEK else 0
            for horizon in horizons:
                day = origin + period * horizon + offset
                task_ids = {horizon_column: str(horizon)} | ({date_column: iso(day)} if date_column else {})
                reason = self._why_not(kind, day, horizon, dates)
                if reason is None:
                    steps.append(Step(day, horizon, task_ids))
                else:
                    self.left_out[f"{target.name}, horizon {horizon}"] = reason
        elif date_column is not None and kind is Kind.VALUE:
            for day in _days_of(open_ids[date_column]):
                if origin <= day <= origin + _USUAL_REACH_DAYS or iso(day) in open_ids[date_column].required:
                    steps.append(Step(day, None, {date_column: iso(day)}))
        if not steps:
            raise DataError("The hub lists no horizon or date for it that this round can reach.")
        return steps

    def _why_not(self, kind: Kind, day: int, horizon: int, dates: Sequence[int] | None) -> str | None:
        if kind is Kind.RATE_CHANGE and horizon not in rate_change.HORIZONS:
            return "FluSight defines rate changes for horizons 0 to 3."
        if dates is not None and day not in dates:
            return f"The hub does not list {iso(day)}."
        if day - self._last_day > MAX_DAYS:
            return "No forecast reaches further than a year."
        return None

    def _offset(self, dates: Sequence[int] | None) -> int:
        """The days from the round's date to the end of the week of horizon 0, on which the schema is silent."""
        if self._choices.week_offset is not None:
            return self._choices.week_offset
        origin = self._round.origin
        week_ends = dates or [origin if self._week_end is None else self._week_end]
        if any((day - origin) % WEEK == 0 for day in week_ends):
            return 0
        whose = "the hub's" if dates else "the data's"
        raise DataError(
            f"The round is on a {weekday(origin)} and {whose} weeks end on a {weekday(week_ends[0])}. Say with "
            "--week-offset how many days after the round's date the week of horizon 0 ends, such as "
            f"{(week_ends[0] - origin) % WEEK - WEEK} if that of horizon 1 is the first to end after it."
        )

    # The season

    def _season(self, target: Target, task: ModelTask, kind: Kind) -> range:
        listed = _listed_weeks([task] if kind is Kind.PEAK_WEEK else self._peak_week_tasks(target))
        if kind is Kind.PEAK_WEEK and not listed:
            raise DataError("The hub does not list its weeks as dates.")
        if self._choices.season is not None and kind is Kind.PEAK_SIZE:
            first, last = (day_of(day, "--season") for day in self._choices.season)
            seasons = [range(first + (last - first) % WEEK, last + 1, WEEK)]
            if not seasons[0]:
                raise DataError("The season must start before it ends.")
        elif not listed:
            raise DataError("The hub does not say when the season is. Give its first and last day with --season.")
        else:
            seasons = _runs_of_weeks(listed)

        origin = self._round.origin
        season = min(seasons, key=lambda weeks: max(weeks[0] - origin, origin - weeks[-1]))
        is_near = season[0] - _SEASON_MARGIN_DAYS <= origin <= season[-1] + _SEASON_MARGIN_DAYS
        if not is_near or season[-1] - self._last_day > MAX_DAYS:
            remedy = " --season gives another." if kind is Kind.PEAK_SIZE else ""
            raise DataError(f"The season, {iso(season[0])} to {iso(season[-1])}, is too far from this round.{remedy}")
        return season

    def _peak_week_tasks(self, target: Target) -> list[ModelTask]:
        return [
            task
            for task in self._round.tasks
            if any(other.type == "date" and series_of(other) == series_of(target) for other in task.targets)
        ]


def _days_of(values: Values) -> list[int]:
    return sorted(day_of(value, "the hub's date") for value in values.allowed)


def _horizon_column(open_ids: Mapping[str, Values]) -> str | None:
    for column, values in open_ids.items():
        if HORIZON_NAME.search(column) and all(_WHOLE_NUMBER.fullmatch(value) for value in values.allowed):
            return column
    return None


def _location_column(open_ids: Mapping[str, Values], given: Mapping[str, str]) -> str | None:
    """By its name, or else the one task id that still has several values."""
    candidates = [column for column, values in open_ids.items() if values.applies and column not in given]
    named = [column for column in candidates if vocabulary.names_region(column)]
    unsettled = [column for column in named or candidates if len(open_ids[column].allowed) > 1]
    if named:
        return (unsettled or named)[0]
    return unsettled[0] if len(unsettled) == 1 else None


def _listed_weeks(tasks: Sequence[ModelTask]) -> list[int]:
    outputs = [output for task in tasks for output in task.output_types.values() if output.ids.are_dates]
    return sorted({day for output in outputs for day in _days_of(output.ids)})


def _runs_of_weeks(days: Sequence[int]) -> list[range]:
    """A hub may list the weeks of several seasons."""
    starts = [day for day in days if day - WEEK not in days]
    ends = [day for day in days if day + WEEK not in days]
    return [range(start, end + 1, WEEK) for start, end in zip(starts, ends, strict=True)]
