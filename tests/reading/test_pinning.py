"""The options that `inspect` gives read the same file in the same way, and refuse one that has changed."""

import io
import json
import shlex
from pathlib import Path

import epiturn as et
import pandas as pd
import pytest
from epiturn.views import view_of

HERE = Path(__file__).parent
pytestmark = pytest.mark.filterwarnings("ignore::epiturn.EpiturnWarning")
TABLE = "Datum;Land;Fälle;Bemerkung\n" + "".join(
    f"{day:%d/%m/%Y};{land};{count};\n"
    for land in ("Nord", "Süd")
    for day, count in zip(pd.date_range("2030-01-01", periods=20), [*range(30, 40), *range(39, 29, -1)], strict=True)
)


def assert_each_is_read_again(folder, expected):
    checked = 0
    for row in pd.read_csv(expected).itertuples():
        try:
            first = et.read(folder / row.file, **json.loads(row.read_arguments))
        except et.DataError:
            continue
        again = et.read(folder / row.file, **json.loads(json.dumps(view_of(first).provenance.options)))
        assert again.reported.equals(first.reported), row.file
        assert (again.scale, again.region, again.population) == (first.scale, first.region, first.population), row.file
        assert view_of(again).archives.keys() == view_of(first).archives.keys(), row.file
        checked += 1
    assert checked > 12


@pytest.mark.parametrize("folder", ["made_up", "misreads"])
def test_made_up_files_are_read_again(folder):
    assert_each_is_read_again(HERE / folder, HERE / folder / "expected.csv")


def test_published_files_are_read_again(data):
    assert_each_is_read_again(data, data / "expected" / "files.csv")


def test_a_changed_file_is_refused_or_read_alike(command):
    options = json.loads(command("inspect", "-", "--region", "süd", "--json", stdin=TABLE).stdout)["options"]
    settled = {
        "by": "Land",
        "date": "Datum",
        "dayfirst": True,
        "dated": "end",
        "cases": "Fälle",
        "scale": "count",
        "cumulative": False,
    }
    assert options == {"region": "Süd", **settled}
    with pytest.raises(et.DataError, match="no column 'Fälle'"):
        et.read(io.StringIO(TABLE.replace("Fälle", "Positive")), **options)
    # Alone, these few rising rows would leave open both their dates and whether they are totals.
    early = "\n".join(TABLE.splitlines()[:1] + TABLE.splitlines()[21:24])
    assert et.read(io.StringIO(early), **options).reported["cases"].tolist() == [30, 31, 32]


@pytest.mark.parametrize(
    "flags",
    [["--region", "Nord", "--missing=-99", "--reporting-delay", "2,1", "--until", "2030-01-18"], ["--all-regions"]],
)
def test_the_printed_command_runs_and_says_what_it_read(command, tmp_path, flags):
    (tmp_path / "my file.csv").write_text(TABLE, encoding="utf-8")
    _, *words = shlex.split(command("inspect", "my file.csv", *flags).stdout.splitlines()[-1])
    printed = command(*words, "--draws", 20).stdout
    assert printed == command("forecast", "my file.csv", *flags, "--draws", 20).stdout
    assert "Read column 'Fälle' of my file.csv as counts by day" in "\n".join(printed.splitlines()[:2])


def test_every_analysis_says_what_it_read():
    outbreak = et.read(io.StringIO(TABLE), "Nord")
    read = "Read column 'Fälle' of the stream as counts by day: 1 of its 2 series."
    for result in (
        et.forecast(outbreak, draws=20),
        et.track(outbreak),
        et.GrowthModel(knots=[]).fit(outbreak),
    ):
        assert repr(result).splitlines()[1] == read
    assert read.replace("'", "&#39;") in et.report(outbreak)


def test_a_joint_fit_says_what_it_read():
    fit = et.GrowthModel(knots=[]).fit(et.read_regions(io.StringIO(TABLE)))
    assert "by day: the sum of 2 of its 2 series." in " ".join(repr(fit).split())
