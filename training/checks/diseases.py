"""Backtests on diseases that the weights were not learned from, and on seasons moved to the other hemisphere."""

from __future__ import annotations

from pathlib import Path

import epiturn as et
import pandas as pd
from epiturn.reading.regions import Regions

from training.checks.common import pooled, use_weights
from training.held_out import WITHOUT_DISEASES

_DRAWS = 400
# The file, its scale, the days between origins, and how many of the latest are scored.
_LEFT_OUT = {
    "dengue, OpenDengue": ("dengue-opendengue-cases", "count", 77, 24),
    "RSV, RSV-NET": ("rsv-rsvnet-rate", "rate", 21, 50),
    "RSV, Germany": ("rsv-survstat-cases", "count", 21, 50),
    "mpox": ("mpox-owid-daily-cases", "count", 14, None),
}
_WEST_AFRICA = "ebola_westafrica_2014_country_timeseries.csv"
_SARS = "sars_2003_who_by_country.csv"
# The disease, the file, how to read it, and the generation time in days.
_OUTBREAKS = (
    ("Ebola", "ebola_kikwit_1995.csv", {}, 15),
    ("Ebola", "ebola_sierraleone_2014.csv", {"date": "date_of_onset", "linelist": True}, 15),
    ("Ebola", _WEST_AFRICA, {"region": "Guinea"}, 15),
    ("Ebola", _WEST_AFRICA, {"region": "Liberia"}, 15),
    ("Ebola", _WEST_AFRICA, {"region": "SierraLeone"}, 15),
    ("SARS", "sars_hongkong_2003.csv", {}, 8.4),
    *(("SARS", _SARS, {"region": name, "repeats": "first"}, 8.4) for name in ("China", "Singapore", "Canada")),
    ("1918 influenza", "flu_baltimore_1918.csv", {}, 2.6),
    ("Zika", "zika_yap_2007.csv", {"cases": "value"}, 15),
)


def _history(data: Path, name: str, scale: str, weeks_later: int = 0) -> Regions:
    table = pd.read_csv(data / "history" / f"{name}.csv.gz", dtype={"location": str}, parse_dates=["date"])
    table = table[table["date"] >= "2013"]
    table["date"] += pd.Timedelta(weeks=weeks_later)
    return et.read_regions(table, by="location", cases="value", cumulative=False, scale=scale)


def left_out(data: Path, weights: Path) -> pd.DataFrame:
    use_weights(weights, WITHOUT_DISEASES)
    result = {}
    for title, (name, scale, every, origins) in _LEFT_OUT.items():
        backtests = et.backtest(_history(data, name, scale), every=every, origins=origins, draws=_DRAWS, threads=1)
        result[title] = pooled(backtests.values())
    return pd.DataFrame(result).T


def outbreaks(data: Path, weights: Path) -> pd.DataFrame:
    """Each disease from its counts alone, and with its generation time."""
    use_weights(weights, WITHOUT_DISEASES)
    folder = data / "outbreaks"
    backtests: dict[tuple[str, str], list[et.Backtest]] = {}
    for disease, file, options, generation_time in _OUTBREAKS:
        outbreak = et.read(folder / file, **options)
        for told, days in (("counts alone", None), ("generation time", generation_time)):
            result = et.backtest(outbreak, draws=_DRAWS, generation_time=days, threads=1)
            backtests.setdefault((disease, told), []).append(result)
    departments = et.read_regions(folder / "cholera_haiti_2010_weekly.csv")
    together = et.backtest(departments, every=35, draws=_DRAWS, threads=1)
    backtests["cholera", "counts alone"] = list(together.values())
    return pd.DataFrame({key: pooled(results) for key, results in backtests.items()}).T


def half_a_year_on(data: Path, weights: Path) -> pd.DataFrame:
    """The last season of US influenza admissions, as dated and 26 weeks later."""
    use_weights(weights, "to-2023-10")
    result = {}
    for title, weeks_later in (("as dated", 0), ("half a year on", 26)):
        regions = _history(data, "flu-nhsn-admissions", "count", weeks_later)
        backtests = et.backtest(regions, every=14, origins=14, draws=_DRAWS, disease="influenza", threads=1)
        result[title] = pooled(backtests.values())
    return pd.DataFrame(result).T
