"""What changed since last week, and how last week's forecast did, in plain words."""

from __future__ import annotations

from epiturn.briefing.last_week import Check, revision
from epiturn.briefing.standing import Standing, median_of
from epiturn.estimate import is_missing
from epiturn.output.by_period import shown_periods
from epiturn.output.phrases import capital, chance, day, of_draws
from epiturn.output.sentences.season import stage_of
from epiturn.output.terms import Terms


def verdict(check: Check) -> str:
    if check.is_within(0.5):
        return "inside its 50% interval"
    side = "above" if check.outcome > median_of(check.draws) else "below"
    if check.is_within(0.95):
        return f"{side} its 50% interval, and inside its 95% interval"
    return f"{side} its 95% interval"


def check_sentence(check: Check, now: Standing, terms: Terms) -> str:
    outcome = f"came to {terms.exactly(check.outcome)}"
    if now.is_nowcast:
        outcome = f"should come to {terms.about(check.outcome)} with late reports"
    return (
        f"The last forecast put the {now.period} to {day(check.end)} at {of_draws(check.draws, terms.about)}. "
        f"That {now.period} {outcome}, which is {verdict(check)}."
    )


def changed_rows(then: Standing, now: Standing, terms: Terms) -> list[list[str]]:
    """What is compared, then and now. Only what both weeks have is given."""
    rows = []
    revised = revision(then, now)
    if revised is not None:
        rows.append(
            [f"Reported for the {now.period} to {day(revised.end)}", *map(terms.exactly, (revised.then, revised.now))]
        )
    before = _figures(then, terms)
    after = _figures(now, terms)
    rows += [[name, before[name], after[name]] for name in after if name in before]

    earlier = shown_periods(then)
    following = shown_periods(now).head(1)
    for end in following.index.intersection(earlier.index):
        medians = [median_of(periods.loc[end].to_numpy()) for periods in (earlier, following)]
        rows.append([f"Forecast for the {now.period} to {day(end)}", *map(terms.about, medians)])
    return rows


def _figures(standing: Standing, terms: Terms) -> dict[str, str]:
    figures = {}
    if standing.chance_of_growth is not None:
        figures["Chance of growth"] = chance(standing.chance_of_growth)
    if "capacity_exceeded" in standing.milestones:
        figures["Chance of exceeding capacity"] = chance(standing.milestones["capacity_exceeded"]["probability"])
    stage = stage_of(standing)
    if stage is None or standing.season is None:
        date = standing.milestones["peak_date"]["median"]
        figures["Peak"] = "None in sight" if is_missing(date) else capital(day(date))
        return figures
    name = standing.season.name
    figures[f"The {name} season"] = stage.value
    date, height = (standing.season_answers[f"season_peak_{part}"]["median"] for part in ("date", "height"))
    if not is_missing(date):
        figures[f"Peak of {name}: {standing.period} to"] = day(date)
        figures[f"Peak of {name}: height"] = terms.about(height)
    return figures
