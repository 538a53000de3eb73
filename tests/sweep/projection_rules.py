"""What must hold between the answers of a fitted model's projection."""

import epiturn as et
from epiturn.views import view_of
from sweep.forecast_rules import of_any_milestones

DAYS_AHEAD = 60


def in_projection(projection, fit, replicates):
    """The names of the rules that it breaks."""
    rules = of_any_milestones(projection) | _of_the_wave(projection) | _of_scenarios(projection, fit, replicates)
    expected = projection.bands("expected").loc[fit.outbreak.end :]
    highest_so_far = max(view_of(fit).series.counts("cases").daily.max(), 10)
    rules["nothing absurd is given"] = not (expected > 100 * highest_so_far).any().any()
    highest_peak = projection.milestones.loc["peak_height", "high"] or 0
    rules["no peak is absurd"] = highest_peak <= 100 * highest_so_far
    if any("peak is withheld" in note for note in projection.notes):
        rules["a peak that is said to be withheld is"] = projection.milestones.loc["peak_date", "median"] is None
    return [rule for rule, holds in rules.items() if not holds]


def against_rt(projection, rt):
    own = projection.milestones.loc["growing", "probability"]
    by_reports = rt["growing"].iloc[-1]
    is_opposed = (own > 0.95 and by_reports < 0.15) or (own < 0.05 and by_reports > 0.85)
    has_warning = any("Do not rely on its Rt" in note for note in projection.notes)
    return ["a sure trend against the Rt curve has a warning"] if is_opposed and not has_warning else []


def _of_the_wave(projection):
    table = projection.milestones
    outbreak = projection.outbreak
    passed = table.loc["peak_passed", "probability"]
    median = table["median"].dropna()
    rules = {"not growing and past its peak at once": not round(table.loc["growing", "probability"] + passed, 2) > 1.2}
    if "peak_date" in median:
        peak = table.loc["peak_date"]
        rules["a peak is above the level of an end"] = not median.get("peak_height", 1) < 0.45
        if passed > 0.52:
            rules["a peak that has passed is in the past"] = peak["median"] <= outbreak.end
        if passed < 0.48:
            rules["a peak to come is not in the past"] = peak["median"] >= outbreak.end
        if view_of(outbreak).counts("cases").length.min() >= 7:
            rules["weekly data do not give a peak's very day"] = peak["low"] != peak["high"]
    if {"total", "cases_by_peak"} <= set(median.index) and passed > 0.98:
        rules["the total is at least that by the peak"] = median["total"] >= median["cases_by_peak"]
    return rules


def _of_scenarios(projection, fit, replicates):
    rt_now = projection.milestones.loc["rt_now", "median"]
    rules = {}
    for held in (0.7, 1.3):
        scenario = replicates.project(DAYS_AHEAD, et.Scenario(rt=held))
        rules[f"Rt {held} leaves today's alone"] = scenario.milestones.loc["rt_now", "median"] == rt_now
        cases = fit.expected(DAYS_AHEAD + 20, et.Scenario(rt=held))["cases"]
        earlier = cases.iloc[-40:-20].sum()
        if earlier > 1e-6:
            rules[f"Rt {held} has its threshold at 1"] = (cases.iloc[-20:].sum() > earlier) == (held > 1)
    return rules
