"""A command on many regions."""

import json
from pathlib import Path

import epiturn as et
import pandas as pd
import pytest


@pytest.mark.slow
def test_names_stay_text_in_tables_terminals_and_charts(command, several, tmp_path):
    printed = command("forecast", several, "--all-regions", "--out", "result").stdout
    assert "4 of 5 regions" in printed
    assert "\x1b" not in printed
    assert list(pd.read_csv(tmp_path / "result" / "regions.csv")["region"][:2]) == ["'=1+1", "../up"]
    command("forecast", several, "--region", "$x$ and $", "--out", "one")
    assert {path.name for path in tmp_path.iterdir()} == {"several.csv", "result", "one"}


def test_a_resumed_run_says_which_rows_another_release_made(command, json_of, several, tmp_path):
    arguments = ["forecast", several, "--all-regions", "--draws", 50, "--threads", 1, "--out", "run"]
    assert "release" not in command(*arguments).stdout
    # Resumed from this release's own journal.
    assert "release" not in command(*arguments).stdout

    journal = tmp_path / "run" / "regions.journal"
    header, first, second, third, *_ = map(json.loads, journal.read_text().splitlines())
    # Release 0.1.0 did not name itself in its rows.
    del first["version"], second["version"]
    third["version"] = "0.1.5"
    journal.write_text("".join(json.dumps(line) + "\n" for line in (header, first, second, third)))

    unwrapped = " ".join(command(*arguments).stdout.split())
    assert "Note: This run resumed an earlier one" in unwrapped
    assert "kept 2 rows made by release 0.1.0 and 1 row made by release 0.1.5." in unwrapped
    assert f"This is release {et.__version__}." in unwrapped
    versions = [row["version"] for row in json_of(*arguments)["regions"]]
    assert versions == ["0.1.0", "0.1.0", "0.1.5", et.__version__, et.__version__]


def test_a_run_without_any_result_clears_its_journal_while_it_holds_the_lock(command, tmp_path, monkeypatch):
    (tmp_path / "zeros.csv").write_text("date,North,South\n2030-01-01,0,0\n2030-01-02,0,0\n")
    removed = []
    unlink = Path.unlink

    def note_and_unlink(path, **options):
        removed.append(path.name)
        unlink(path, **options)

    monkeypatch.setattr(Path, "unlink", note_and_unlink)
    done = command("forecast", "zeros.csv", "--all-regions", "--daily", "--out", "out", status=2)
    assert "No region could be analysed" in done.stderr
    assert removed.index("regions.journal") < removed.index(".regions.journal.lock")
    assert not any((tmp_path / "out").iterdir())
