"""A season in plain words: whether it has started, how it compares with earlier ones, and its peak and total."""

from __future__ import annotations

import enum

import numpy as np

from epiturn.briefing.standing import Standing
from epiturn.estimate import is_missing
from epiturn.forecasting.regions import is_known_seasonal
from epiturn.output.phrases import about, about_total, chance, day, of_row
from epiturn.output.sentences.answers import Answer
from epiturn.output.terms import Terms
from epiturn.targets.epidemic_threshold import periods_in
from epiturn.targets.season import SeasonCourse
from epiturn.units import YEAR

# With this chance that the peak has passed, it is spoken of as past.
_PEAK_PASSED = 0.8
# A chance this near to none or all leaves nothing to hedge.
_NEGLIGIBLE = 0.025
# More earlier seasons than this are given as a range, not one by one.
_MOST_SEASONS_LISTED = 3
# A season's peak and total were tested up to this many weeks ahead.
_WEEKS_TESTED = 28
# Any two years hold a whole season.
_DAYS_TO_SHOW_A_SEASON = 2 * YEAR


class Stage(enum.Enum):
    """How far a season has come. The value says so in a word or two."""

    UNKNOWN = "No threshold"
    NOT_STARTED = "Not started"
    CROSSED = "Starting"
    UNDER_WAY = "Under way"
    PAST_PEAK = "Past its peak"
    BACK_BELOW = "Below threshold"
    OVER = "Ended"


def stage_of(standing: Standing) -> Stage | None:
    """None for a series without seasons."""
    season = standing.season
    if season is None:
        return None
    if season.is_over:
        return Stage.OVER
    if season.threshold is None:
        return Stage.UNKNOWN
    reported = season.so_far[~np.isnan(season.so_far)]
    is_above = reported[-season.periods_to_start :] > season.threshold
    if standing.season_answers["season_started"]["probability"] < 1 / 2:
        return Stage.CROSSED if is_above[-1:].any() else Stage.NOT_STARTED
    if not is_above.any():
        return Stage.BACK_BELOW
    return Stage.PAST_PEAK if has_peaked(standing) else Stage.UNDER_WAY


def has_peaked(standing: Standing) -> bool:
    """In a week that was reported, and not merely within a silence since."""
    answers = standing.season_answers
    if standing.latest is None or not answers["season_peak_passed"]["probability"] >= _PEAK_PASSED:
        return False
    return bool(answers["season_peak_date"]["median"] <= standing.latest.end)


class SeasonWords:
    """The answers about one forecast's season."""

    def __init__(self, standing: Standing, season: SeasonCourse, terms: Terms) -> None:
        self.standing = standing
        self.season = season
        self.terms = terms
        self.answers = standing.season_answers
        self.stage = stage_of(standing) or Stage.UNKNOWN
        self.period = season.period
        self.calendar = standing.series.calendar
        self.the_season = f"The {season.name} season"

    def status(self) -> Answer:
        text = f"{self._start()} {self._comparison()}".strip()
        return Answer(f"Season {self.season.name}", self.stage.value, text)

    def peak(self) -> Answer:
        date = self.answers["season_peak_date"]
        if is_missing(date["median"]):
            return Answer("Season's peak", "Withheld", f"The season's peak is withheld: {date['note']}.")
        terms = self.terms
        unit = f"{terms.denominator}{terms.per(self.period)}"
        if not has_peaked(self.standing):
            height = of_row(self.answers["season_peak_height"], terms.about)
            is_past = date["median"] <= self.standing.series.end
            verb = "may have been" if is_past else "is expected"
            text = f"The season's peak {verb} in the {self.period} to {of_row(date, day)}, at {height}{unit}."
            passed = self.answers["season_peak_passed"]["probability"]
            if passed >= _NEGLIGIBLE:
                text += f" The chance that the peak has passed is {chance(passed)}."
            topic = "Likeliest peak" if is_past else "Expected peak"
            return Answer(topic, day(date["median"]), f"{text} {self._against_last_peak()}".strip())

        height = self.answers["season_peak_height"]["median"]
        when = day(date["median"])
        text = f"The season peaked in the {self.period} to {when}, at {terms.about(height)}{unit}."
        if not self.season.is_over:
            later = 1 - self.answers["season_peak_passed"]["probability"]
            text += f" The chance of a higher {self.period} to come is {chance(later)}."
        return Answer("Season's peak", when, f"{text} {self._against_last_peak()}".strip())

    def total(self) -> list[str]:
        total = self.answers.get("season_total")
        if total is None or is_missing(total["median"]):
            return []
        season = self.season
        so_far = float(np.nansum(season.so_far))
        first, last = (day(self.calendar.label(end)) for end in (season.season.first, season.season.last))
        span = f"From {first} to {last}"
        amount = of_row(total, lambda value: about_total(value, min(so_far, total["low"])))
        if season.is_over:
            words = f"{span} the season totalled {amount} {self.terms.noun}."
        else:
            words = f"{span} the season should total {amount} {self.terms.noun}"
            words += f", of which {about(so_far)} so far." if so_far else "."
        if season.earlier:
            words += f" The {season.earlier[0].name} season had {about(season.earlier[0].total)}."
        return [words]

    def cautions(self) -> list[str]:
        periods_ahead = len(self.season.ends) - self.season.periods_known
        is_tested = periods_ahead <= periods_in(_WEEKS_TESTED, self.period)
        if is_tested or self.season.season.is_given or self.stage is not Stage.NOT_STARTED:
            return []
        return [f"This early, the season's peak is a rough guide: it lies up to {periods_ahead} {self.period}s ahead."]

    def _start(self) -> str:
        season = self.season
        start = self.answers["season_start_date"]
        if self.stage is Stage.OVER:
            return f"{self.the_season} has ended, and the next has not begun."
        if season.threshold is None:
            return f"Whether the season has started cannot be told: {start['note']}."
        terms = self.terms
        threshold = (
            f"the epidemic threshold of {terms.about(season.threshold)}{terms.denominator}{terms.per(self.period)}"
        )
        if self.stage is Stage.NOT_STARTED:
            return f"{self.the_season} has not started: {terms.the} {terms.are} below {threshold}. {self._when_next()}"
        if self.stage is Stage.CROSSED:
            return (
                f"{self.the_season} may be starting: the latest {self.period} is above {threshold}, and it takes two."
            )
        started = f"{self.the_season} started in the {self.period} to {day(start['median'])}"
        if self.stage is Stage.BACK_BELOW:
            return f"{started}, and {terms.the} {terms.are} now back below {threshold}."
        return f"{started}, when {terms.the} passed {threshold}."

    def _when_next(self) -> str:
        start = self.answers["season_start_date"]
        if is_missing(start["median"]):
            starts = chance(1 - start["beyond_horizon"])
            rule = "two weeks in a row" if self.season.periods_to_start > 1 else f"one {self.period}"
            return f"The chance that it starts at all is {starts}: that takes {rule} above it."
        return f"It is as likely as not to start by the {self.period} to {day(start['median'])}."

    def _comparison(self) -> str:
        """The latest period against the same one of each earlier season."""
        season = self.season
        latest = season.periods_known - 1
        if latest < 0 or season.is_over:
            return ""
        then = {one.name: float(one.values[latest]) for one in season.earlier if not np.isnan(one.values[latest])}
        if not then:
            return ""
        now = season.so_far[latest]
        lower = sum(value < now for value in then.values())
        higher = sum(value > now for value in then.values())
        everyone = {1: "last season", 2: "both earlier seasons"}.get(len(then), f"all {len(then)} earlier seasons")
        if len(then) == 1 and season.earlier[0].years_before > 1:
            everyone = "the one earlier season"
        if lower == len(then):
            rank = f"higher than in {everyone}"
        elif higher == len(then):
            rank = f"lower than in {everyone}"
        elif lower:
            rank = f"higher than in {lower} of {len(then)} earlier seasons"
        elif not higher:
            rank = f"the same as in {everyone}"
        else:
            rank = f"lower than in {higher} of {len(then)} earlier seasons"
        values = ", ".join(f"{self.terms.about(value)} in {name}" for name, value in then.items())
        if len(then) > _MOST_SEASONS_LISTED:
            values = f"{self.terms.about(min(then.values()))} to {self.terms.about(max(then.values()))}"
        end = self.calendar.label(season.ends[latest])
        which = f"The latest {self.period}"
        if self.standing.latest is not None and self.standing.latest.end != end:
            which = f"The {self.period} to {day(end)}"
        return f"{which} is {rank} at this point{f' ({values})' if lower or higher else ''}."

    def _against_last_peak(self) -> str:
        if "last_season_exceeded" not in self.answers:
            return ""
        height = self.terms.about(self.answers["last_season_peak_height"]["median"])
        exceeded = self.answers["last_season_exceeded"]["probability"]
        if self.season.is_over:
            # Between seasons, "last season" would be taken for the one that has just ended.
            verb = "passed" if exceeded > 1 / 2 else "did not pass"
            return f"It {verb} the {self.season.earlier[0].name} season's peak of {height}."
        last_peak = f"last season's peak of {height}"
        highest_so_far = np.nan_to_num(self.season.so_far).max(initial=0)
        if exceeded > 1 - _NEGLIGIBLE and highest_so_far > self.season.earlier[0].peak:
            return f"It has already passed {last_peak}."
        return f"The chance that it passes {last_peak} is {chance(exceeded)}."


def no_season_sentences(standing: Standing) -> list[str]:
    """Why a disease that has seasons is not compared with any."""
    prediction = standing.prediction
    if prediction is None or not (is_known_seasonal(standing.series, prediction.question) and standing.is_routine):
        return []
    if standing.series.whole().days > _DAYS_TO_SHOW_A_SEASON:
        return ["The earlier years show no regular season to judge this one against. --season gives one."]
    return [
        "The data show no earlier season, so this one's start and size cannot be judged against any. "
        "Add earlier years to the file for that."
    ]
