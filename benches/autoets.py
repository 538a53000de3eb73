"""Prints the processor seconds that statsforecast's AutoETS takes for the series in a file. `forecast.py` runs it."""

from __future__ import annotations

import json
import sys
import time
from pathlib import Path

import numpy as np
from common import best_time
from statsforecast.models import AutoETS

WEEKS_AHEAD = 4


def main() -> None:
    series = [np.array(values) for values in json.loads(Path(sys.argv[1]).read_text())]

    def forecast_all() -> None:
        for values in series:
            # Without seasons and without the library's data frames, which is its quickest use.
            AutoETS().forecast(values, WEEKS_AHEAD, level=[50, 95])

    print(best_time(forecast_all, repeats=3, clock=time.process_time))


if __name__ == "__main__":
    main()
