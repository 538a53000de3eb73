"""Lin, Liu, Gao, Nie and Fan (2020): 41 countries and the Chinese provinces, beside the paper and what came later.

    python examples/lin_growth.py DATA

Each country has the paper's days, infectious period and number of knots. The paper does not print
where its knots are, so they are chosen here by prediction error.
"""

import re
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import epiturn as et

data = Path(sys.argv[1])
regions = et.read_regions(data / "jhu", repair=False)
paper = pd.read_csv(data / "expected" / "growth_paper_tables.csv", index_col="place", parse_dates=["start"])
# Replicates that fail to converge are counted in the table.
warnings.simplefilter("ignore", et.EpiturnWarning)


def paper_range(text: str) -> tuple[float, float]:
    numbers = [float(number) for number in re.findall(r"[\d.]+(?:e\d)?", text)]
    return (numbers[0], np.inf) if text.startswith(">") else (numbers[0], numbers[1])


def fit_like_the_paper(outbreak: et.Outbreak, m: int, form: str) -> et.Fit:
    candidates = et.GrowthModel(infectious_days=m).fit(outbreak).tables["selection"]
    forms = np.where(candidates["ramp"], "ramp", candidates["knots"].map(len).astype(str))
    # A short series has no room for two knots, and then gets the best form of any kind.
    knots = candidates.loc[(forms == form) | (form not in forms), "knots"].iloc[0]
    return et.GrowthModel(infectious_days=m, knots=knots, ramp=form == "ramp").fit(outbreak)


rows = {}
for place, row in paper.iloc[3:].iterrows():
    country = regions[{"South Korea": "Korea, South"}.get(place, place)]
    fit = fit_like_the_paper(country.between(row["start"] + pd.Timedelta(days=1), row["end"]), row["m"], row["knots"])
    found, draws = fit.milestones(), fit.resample(200, seed=1)
    low, high = (np.inf, np.inf) if pd.isna(row["final_size"]) else paper_range(row["final_size"])
    rows[place] = {
        "form": row["knots"],
        "eta": round(fit.expected()["eta"].median(), 2),
        "paper eta": row["median_eta"],
        "peak": found["peak_date"] and f"{found['peak_date']:%d %b}",
        "paper peak": None if pd.isna(row["peak_date"]) else f"{pd.Timestamp(row['peak_date']):%d %b}",
        "final size": found["total"] and round(found["total"]),
        "paper final size": row["final_size"],
        "agrees": low <= (found["total"] or np.inf) <= high,
        "by 30 June": round(country.between(None, "2020-06-30").reported["cases"].sum()),
        "paper exceeded": country.between(None, "2020-06-30").reported["cases"].sum() > high,
        "failed of 200": draws.failed,
    }
table = pd.DataFrame(rows).T
print(table.fillna("-").to_string())
for name, part in {"constant eta": table[table["form"] == "0"], "knots": table[table["form"] != "0"]}.items():
    print(
        f"With {name}, {part['agrees'].sum()} of {len(part)} agree. The others: "
        f"{', '.join(part.index[~part['agrees'].astype(bool)])}."
    )
print(f"By 30 June, {table['paper exceeded'].astype(bool).sum()} countries had passed the paper's upper bound.")

travel = pd.read_csv(data / "china" / "tian2020_wuhan_travellers_by_province.csv", index_col="province")
travel = travel.drop(["Hubei", "Tibet", "Qinghai"])[["travellers_from_wuhan"]]
provinces = {name: regions[name].between("2020-01-23", "2020-02-13") for name in travel.index}
joint = et.GrowthModel(infectious_days=6, knots=[]).fit(provinces, travel)
total = joint.resample(2000, seed=1).project().milestones.loc["total"]
later = sum(regions[name].between(None, "2020-02-29").reported["cases"].sum() for name in provinces)
print(f"\n28 provinces: eta {joint.params['a0']:.2f} (paper {paper.loc['China', 'median_eta']})")
print(f"Final size {joint.milestones()['total']:,.0f} ({total['low']:,.0f} to {total['high']:,.0f})")
print(f"Paper {paper.loc['China', 'final_size']}; reported by 29 February {later:,.0f}")
