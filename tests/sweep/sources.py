"""Every real series in jhu/, seasons/, history/ and outbreaks/, and cuts of them at random dates."""

import json
import warnings
import zlib
from dataclasses import dataclass
from pathlib import Path

import epiturn as et
import numpy as np
import pandas as pd

from training.sources import LAST_DAY

FOLDERS = ("jhu", "seasons", "history", "outbreaks")
# How to read each file in outbreaks/, and whether it has regions.
OUTBREAKS = {
    "cholera_haiti_2010_weekly": (True, {}),
    "ebola_kikwit_1995": (False, {"cases": "onset"}),
    "ebola_sierraleone_2014": (True, {"date": "date_of_onset", "linelist": True, "by": "district"}),
    "ebola_westafrica_2014_country_timeseries": (True, {}),
    "flu_baltimore_1918": (False, {}),
    "sars_2003_who_by_country": (True, {"repeats": "first"}),
    "sars_hongkong_2003": (False, {}),
    "zika_yap_2007": (False, {"cases": "value"}),
}
# By the last word of a name in history/. The rest are counts.
SCALES = {"rate": "rate", "percent": "share"}
# The reader rightly asks about one country's few weeks of the 1920s, ninety years before its others.
FIRST_DAYS = {"dengue-opendengue-cases.csv.gz": "1930"}
# A cut ends on this report or a later one, where there are as many.
FIRST_REPORT = 4
# The models are for one wave, so they are fitted to a window of so many days.
WINDOWS_IF_DAILY = (35, 60, 90)
WINDOWS_IF_WEEKLY = (84, 140)


@dataclass(frozen=True)
class Cut:
    """A region's data up to some day, and the last stretch of them."""

    name: str
    outbreak: et.Outbreak
    window: et.Outbreak


def source_names(data, folder):
    if folder == "jhu":
        return ["jhu"]
    return sorted(f"{folder}/{path.name.split('.')[0]}" for path in (data / folder).iterdir())


def regions_of(data, source, most=None):
    """By name. With `most`, a seeded sample."""
    folder = Path(source).parts[0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", et.EpiturnWarning)
        if folder == "seasons":
            scale = json.loads((data / source / "set.json").read_text())["scale"]
            return _long_table(data / source / "truth.csv.gz", scale, most)
        if folder == "history":
            return _long_table(data / f"{source}.csv.gz", SCALES.get(source.split("-")[-1], "count"), most)
        regions = et.read_regions(data / source) if folder == "jhu" else _outbreak(data / f"{source}.csv")
        return {name: regions[name] for name in _sample(list(regions), most)}


def cut_of(source, region, outbreak, seed):
    """The same seed gives a region the same cut, whichever others are swept."""
    generator = np.random.default_rng([seed, zlib.crc32(f"{source} {region}".encode())])
    cases = outbreak.reported["cases"].dropna()
    since_first_case = cases.index[cases.cumsum() > 0]
    days = since_first_case if len(since_first_case) else cases.index
    end = days[generator.integers(min(FIRST_REPORT, len(days)) - 1, len(days))]
    known = outbreak.between(None, end)
    is_daily = len(cases) > len(outbreak) / 5
    length = generator.choice(WINDOWS_IF_DAILY if is_daily else WINDOWS_IF_WEEKLY)
    first = known.daily.index[-length:][0]
    return Cut(f"{source}, {region}, {str(end)[:10]}", known, known.between(first))


def _long_table(file, scale, most):
    table = pd.read_csv(file, dtype={"location": str})
    is_wanted = table["location"].isin(_sample(list(table["location"].unique()), most))
    table = table[is_wanted & table["date"].between(FIRST_DAYS.get(file.name, ""), LAST_DAY)]
    return et.read_regions(table, by="location", cases="value", cumulative=False, scale=scale)


def _outbreak(file):
    has_regions, options = OUTBREAKS[file.stem]
    return et.read_regions(file, **options) if has_regions else {"all": et.read(file, **options)}


def _sample(names, most):
    return names if most is None else [names[row] for row in np.random.default_rng(0).permutation(len(names))[:most]]
