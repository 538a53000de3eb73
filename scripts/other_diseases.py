"""Backtests on the outbreaks of other diseases, none of which the constants were learned from.

python scripts/other_diseases.py DATA
"""

from __future__ import annotations

import sys
from pathlib import Path

import epiturn as et

EBOLA, SARS, FLU, CHOLERA = et.Gamma(15, 9), et.Gamma(8.4, 3.8), et.Gamma(2.6, 1.5), et.Gamma(5, 8)
WEST_AFRICA = "outbreaks/ebola_westafrica_2014_country_timeseries.csv"
SERIES = [
    ("Ebola, Kikwit 1995", "outbreaks/ebola_kikwit_1995.csv", {}, EBOLA),
    (
        "Ebola, Sierra Leone line list",
        "outbreaks/ebola_sierraleone_2014.csv",
        {"date": "date_of_onset", "linelist": True},
        EBOLA,
    ),
    ("Ebola, Guinea 2014, irregular", WEST_AFRICA, {"region": "Guinea"}, EBOLA),
    ("Ebola, Liberia 2014, irregular", WEST_AFRICA, {"region": "Liberia"}, EBOLA),
    ("SARS, Hong Kong 2003", "outbreaks/sars_hongkong_2003.csv", {}, SARS),
    ("SARS, China 2003 (WHO)", "outbreaks/sars_2003_who_by_country.csv", {"region": "China", "repeats": "first"}, SARS),
    ("Influenza, Baltimore 1918", "outbreaks/flu_baltimore_1918.csv", {}, FLU),
    (
        "Influenza admissions, US, weekly",
        "published/us_cdc_flusight_target-hospital-admissions.csv",
        {"region": "US"},
        FLU,
    ),
    ("Cholera, Artibonite, weekly", "outbreaks/cholera_haiti_2010_weekly.csv", {"region": "Artibonite"}, CHOLERA),
    ("Cholera, Ouest, weekly", "outbreaks/cholera_haiti_2010_weekly.csv", {"region": "Ouest"}, CHOLERA),
]

print("| Series | Generation time | Forecasts | Log WIS | WIS | 50% | 95% |\n|---|---|---|---|---|---|---|")
for name, file, options, generation_time in SERIES:
    outbreak = et.read(Path(sys.argv[1]) / file, **options)
    row = et.backtest(outbreak, generation_time=generation_time, threads=1).summary.loc["all"]
    scores = " | ".join(f"{row[column]:.2f}" for column in ("relative_log_wis", "relative_wis", "cover50", "cover95"))
    print(f"| {name} | {generation_time.mean:g} | {row['forecasts']:,.0f} | {scores} |")
