"""Measure the forecast with weights that have not seen the data.

python -m training.checks CHECK DATA out/weights      # after python -m training.held_out DATA out/weights
"""

from __future__ import annotations

import argparse
import warnings
from pathlib import Path

from training.checks import diseases, hub_seasons, models, peak_passed, reporting

_CHECKS = {
    "strata": hub_seasons.strata,
    "seasons": hub_seasons.season_ends,
    "diseases": diseases.left_out,
    "outbreaks": diseases.outbreaks,
    "south": diseases.half_a_year_on,
    "irregular": reporting.irregular,
    "late": reporting.late_reports,
    "peak": peak_passed.brier_scores,
    "models": models.projections_as_inputs,
}

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("check", choices=_CHECKS)
parser.add_argument("data", type=Path)
parser.add_argument("weights", type=Path)
args = parser.parse_args()
warnings.filterwarnings("ignore", "Left out")
print(_CHECKS[args.check](args.data, args.weights).round(3).to_string())
