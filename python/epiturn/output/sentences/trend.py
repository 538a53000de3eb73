"""Which way a series is going, and where its latest week stands, in plain words."""

from __future__ import annotations

from epiturn.briefing.standing import FALLING, RISING, Standing, median_of
from epiturn.output.phrases import capital, chance, day, of_draws, of_row, two_decimals
from epiturn.output.sentences.answers import Answer
from epiturn.output.terms import Terms

# The words for a chance of growth below each limit: of an outbreak, and of a series' values, after the verb.
# Only the outer twentieths are stated without a hedge.
_TRENDS = (
    (0.05, "shrinking", "falling"),
    (FALLING, "probably shrinking", "probably falling"),
    (RISING, "growing or shrinking", "showing no clear trend"),
    (0.95, "probably growing", "probably rising"),
    (float("inf"), "growing", "rising"),
)
# A percentage of a smaller count misleads.
_LEAST_COUNT_FOR_PERCENTAGE = 20
# From this rise on, a multiple is easier to take in than a percentage.
_LEAST_RISE_AS_MULTIPLE = 2


def trend_words(standing: Standing) -> str:
    """What follows "admissions are"."""
    if standing.is_out_of_date:
        return "too out of date to show a trend"
    if standing.chance_of_growth is None:
        return "too incomplete to show a trend" if standing.awaits_reports else "too low to show a trend"
    return next(words for limit, _, words in _TRENDS if standing.chance_of_growth < limit)


def trend_answer(standing: Standing, terms: Terms) -> Answer:
    growth = _growth(standing, terms)
    latest = standing.latest
    if latest is None:
        return Answer("Trend", capital(trend_words(standing)), growth)
    topic = f"{capital(latest.name)} to {day(latest.end)}"
    sentences = [growth, *doubt_sentences(standing), _latest_period(standing, terms), *break_sentences(standing)]
    return Answer(topic, latest_figure(standing, terms), " ".join(sentences))


def with_verb(standing: Standing, are: str, trend: str) -> str:
    """Such as "are probably rising"; or "have probably been rising", if the forecast doubts it."""
    if standing.doubt is None:
        return f"{are} {trend}"
    *hedge, direction = trend.split()
    return " ".join(["have" if are == "are" else "has", *hedge, "been", direction])


def latest_figure(standing: Standing, terms: Terms) -> str:
    if standing.latest is None:
        return "-"
    phrase = terms.about if standing.is_nowcast else terms.exactly
    return phrase(median_of(standing.latest.last))


def shown_change(standing: Standing, terms: Terms) -> float | None:
    """The change on the week before, unless the counts are too small for a percentage."""
    latest = standing.latest
    if latest is None or latest.before is None:
        return None
    is_small = terms.is_count and median_of(latest.before) < _LEAST_COUNT_FOR_PERCENTAGE
    return None if is_small else standing.change


def rt_sentences(standing: Standing) -> list[str]:
    """For routine data, whose first answer leaves Rt out. A level is no count of new infections, and has none."""
    if not standing.is_routine or "rt_now" in standing.withheld or standing.series.scale == "level":
        return []
    return [f"The reproduction number, Rt, is {of_row(standing.milestones['rt_now'], two_decimals)}."]


def growing_terms(standing: Standing, terms: Terms) -> Terms:
    """The words for what the chance of growth is of."""
    return Terms.of(standing.series, "cases", terms.disease) if standing.follows_cases else terms


def _growth(standing: Standing, terms: Terms) -> str:
    probability = standing.chance_of_growth
    growing = growing_terms(standing, terms)
    if standing.is_routine:
        trend = f"{capital(growing.the)} {with_verb(standing, growing.are, trend_words(standing))}"
        return f"{trend}." if probability is None else f"{trend}: the chance of growth is {chance(probability)}."
    if standing.is_out_of_date:
        return "The last usable report is too old to tell whether the outbreak is growing."
    if standing.awaits_reports:
        return f"Too few of the recent {growing.noun} have been reported yet to tell whether the outbreak is growing."
    if probability is None:
        return f"There are too few recent {growing.noun} to tell whether the outbreak is growing."
    trend = next(words for limit, words, _ in _TRENDS if probability < limit)
    rt = "" if "rt_now" in standing.withheld else f", and Rt is {of_row(standing.milestones['rt_now'], two_decimals)}"
    subject = f"Going by its {growing.noun}, the outbreak" if standing.follows_cases else "The outbreak"
    trend = with_verb(standing, "is", trend) if standing.direction else f"could be {trend}"
    return f"{subject} {trend}: the chance of growth is {chance(probability)}{rt}."


def doubt_sentences(standing: Standing, subject: str = "That") -> list[str]:
    """Rt is measured on the past and the forecast allows for a turn, so a reader must hear when the two part."""
    doubt = standing.doubt
    if doubt is None:
        return []
    period = standing.period
    ahead = f"the next {period} is" if doubt.periods == 1 else f"the next {doubt.periods} {period}s are on average"
    side = "high" if standing.direction > 0 else "low"
    return [
        f"{subject} describes the recent past. Looking ahead, the forecast's chance "
        f"that {ahead} at least as {side} as the latest is {chance(doubt.chance)}."
    ]


def break_sentences(standing: Standing) -> list[str]:
    """Rt takes one stray week for noise, which a reader who sees that week must be told."""
    if not standing.breaks_trend:
        return []
    return ["The latest reports go against the longer trend that the chance of growth follows: noise, or a turn."]


def _latest_period(standing: Standing, terms: Terms) -> str:
    latest = standing.latest
    if latest is None:
        return ""
    when = f"the {latest.name} to {day(latest.end)}"
    if standing.is_nowcast:
        words = f"With late reports, {when} should come to {of_draws(latest.last, terms.about)}{terms.denominator}"
    elif terms.is_count and standing.days_missing:
        words = f"With its unreported days filled in, {when} had about {terms.exactly(latest.reported)} {terms.noun}"
    elif terms.is_count:
        noun = terms.noun.removesuffix("s") if latest.reported == 1 else terms.noun
        words = f"{capital(when)} had {terms.exactly(latest.reported)} {noun}"
    else:
        words = f"In {when} it was {terms.exactly(latest.reported)}{terms.denominator}"
    return f"{words}{_against_one_before(standing, terms)}."


def _against_one_before(standing: Standing, terms: Terms) -> str:
    latest = standing.latest
    if latest is None or latest.before is None:
        return ""
    before = f"the {latest.name} before"
    if median_of(latest.last) == median_of(latest.before):
        return f", the same as {before}"
    change = shown_change(standing, terms)
    is_open = standing.is_nowcast and FALLING < (latest.last > latest.before).mean() < RISING
    # A percentage of a percentage would be taken for percentage points.
    if change is None or is_open or terms.scale == "share":
        phrase = terms.about if standing.is_nowcast else terms.exactly
        return f", against {phrase(median_of(latest.before))} {before}"
    if change >= _LEAST_RISE_AS_MULTIPLE:
        return f", {1 + change:,.1f} times {before}"
    if round(100 * change) == 0:
        return f", level with {before}"
    return f", {'up' if change > 0 else 'down'} {abs(change):.0%} on {before}"
