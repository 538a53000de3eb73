"""Made-up files of kinds that were once misread. Each must give its total, or an error that names the remedy."""

import json
from pathlib import Path

import epiturn as et
import pandas as pd
import pytest

FOLDER = Path(__file__).parent / "misreads"
EXPECTED = pd.read_csv(FOLDER / "expected.csv")
# What no file can settle, and so must be asked.
ASKED = {"severe_by_age_as_regions.csv", "posted_versions.csv"}


@pytest.mark.filterwarnings("ignore:.*ISO or MMWR:epiturn.EpiturnWarning")
@pytest.mark.parametrize("row", list(EXPECTED.itertuples()), ids=lambda row: row.file)
def test_the_file_is_read(row):
    options = json.loads(row.read_arguments)
    if row.file in ASKED:
        with pytest.raises(et.DataError, match=row.or_error_naming):
            et.read(FOLDER / row.file, **options)
        return
    outbreak = et.read(FOLDER / row.file, **options)
    assert outbreak.end == pd.Timestamp(row.last_date)
    assert outbreak.scale == (row.scale if pd.notna(row.scale) else "count")
    assert pd.isna(row.total) or outbreak.reported[row.measure].sum() == pytest.approx(row.total)
