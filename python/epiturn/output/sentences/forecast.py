"""Choosing what to say of a forecast or a projection, and in what order."""

from __future__ import annotations

from epiturn.briefing.standing import Standing
from epiturn.estimate import is_missing
from epiturn.output.by_period import sparse_period_sentences
from epiturn.output.phrases import capital
from epiturn.output.sentences.answers import LEADING_ANSWERS, KeyMessages
from epiturn.output.sentences.drivers import driver_sentences
from epiturn.output.sentences.milestones import MilestoneWords
from epiturn.output.sentences.season import SeasonWords, Stage, no_season_sentences, stage_of
from epiturn.output.sentences.trend import growing_terms, rt_sentences, trend_answer, trend_words, with_verb
from epiturn.output.terms import Terms

_SHORT_NAMES = {"ili": "ILI", "ari": "ARI"}
# A headline states only what is at least this likely, or else at most as unlikely.
_LIKELY = 0.7
# It gives the season's stage as one that agrees with a rise, with a fall, or with neither.
_SEASON_CLAUSES = {
    Stage.NOT_STARTED: (-1, "the season has not started"),
    Stage.CROSSED: (1, "the season may be starting"),
    Stage.UNDER_WAY: (1, "the season is under way"),
    Stage.PAST_PEAK: (-1, "the season's peak has probably passed"),
    Stage.BACK_BELOW: (-1, "the level is back below the epidemic threshold"),
    Stage.OVER: (-1, "the season has ended"),
}


def terms_of(standing: Standing) -> Terms:
    """The file's name for the disease comes first: it may say ILI where the user chose influenza for its defaults."""
    given = None if standing.prediction is None else standing.prediction.question.disease
    if given is None or standing.series.subject.disease:
        return Terms.of(standing.series, standing.measure)
    return Terms.of(standing.series, standing.measure, _SHORT_NAMES.get(given.key, given.title))


def summarise(standing: Standing) -> KeyMessages:
    """The trend comes first, then what the user asked about, then the season or the wave."""
    terms = terms_of(standing)
    words = MilestoneWords(standing, terms)
    trend = trend_answer(standing, terms)
    headline = _headline(standing, terms)
    if words.has_no_peak:
        return KeyMessages(headline, [trend], ["No peak can be projected, so neither can a total or an end."])

    asked = [*words.capacity(), *words.threshold()]
    if standing.season is None:
        next_period = words.next_period() if standing.is_routine else []
        answers = [trend, words.peak(), *asked, *next_period, *words.totals()]
        on_season = no_season_sentences(standing)
    else:
        season = SeasonWords(standing, standing.season, terms)
        if standing.season.is_over:
            answers = [trend, *asked, season.status(), season.peak(), *words.next_period()]
        elif asked:
            answers = [trend, *asked, season.peak(), season.status(), *words.next_period()]
        else:
            answers = [trend, season.status(), season.peak(), *words.next_period()]
        on_season = [*season.total(), *season.cautions()]
    more = [
        *(answer.text for answer in answers[LEADING_ANSWERS:]),
        *on_season,
        *words.load_peak(),
        *([] if words.is_over else sparse_period_sentences(standing)),
        *words.end(),
        *rt_sentences(standing),
        *driver_sentences(standing),
    ]
    return KeyMessages(headline, answers[:LEADING_ANSWERS], more)


def _headline(standing: Standing, terms: Terms) -> str:
    growing = growing_terms(standing, terms)
    trend = f"{capital(growing.the_title)} {with_verb(standing, growing.are, trend_words(standing))}"
    clause = _weightiest_clause(standing)
    if clause is None:
        return trend
    agrees_with, words = clause
    return f"{trend}, {'but' if agrees_with == -standing.direction else 'and'} {words}"


def _weightiest_clause(standing: Standing) -> tuple[int, str] | None:
    """The direction that it agrees with, and its words."""
    capacity = standing.milestones.get("capacity_exceeded")
    if capacity is not None and capacity["probability"] >= _LIKELY:
        is_exceeded = standing.milestones["capacity_date"]["high"] == standing.series.end
        return 1, "capacity is exceeded" if is_exceeded else "capacity will probably be exceeded"
    stage = stage_of(standing)
    if stage is not None and stage is not Stage.UNKNOWN:
        return _SEASON_CLAUSES[stage]
    if standing.doubt is not None:
        is_turning = standing.doubt.chance <= 1 - _LIKELY
        words = "the forecast is for a turn" if is_turning else f"the {standing.period}s ahead are uncertain"
        return -standing.direction, words
    passed = standing.milestones["peak_passed"]["probability"]
    # Routine counts that go neither way are in no wave to speak of.
    is_level = standing.is_routine and standing.direction == 0
    if is_missing(passed) or standing.chance_of_growth is None or is_level:
        return None
    if passed >= _LIKELY:
        return -1, "the peak has probably passed"
    if passed <= 1 - _LIKELY:
        return 1, "the peak is probably still to come"
    return None
