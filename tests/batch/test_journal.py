"""A run that was stopped resumes from its journal."""

import errno
import json
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import epiturn as et
import pandas as pd
import pytest
from epiturn.batch.journal import open_journal
from helpers import outbreak_of, wave
from processes import posix_only, start_python


def count_lines(path):
    return path.read_text().count("\n") if path.exists() else 0


def test_resuming_skips_what_is_done_and_drops_a_line_cut_short(regions, tmp_path):
    whole = et.run_regions(regions, out=tmp_path, threads=1)
    journal = tmp_path / "regions.journal"
    header, first, second, third, *_ = journal.read_text().splitlines()
    marked_first = json.dumps(json.loads(first) | {"message": "kept"})
    journal.write_text("\n".join([header, marked_first, second, third[:30]]))

    resumed = et.run_regions(regions, out=tmp_path)
    assert resumed["message"].iloc[0] == "kept"
    assert resumed.drop(columns="message").equals(whole.drop(columns="message"))


def test_other_data_or_settings_are_refused(regions, tmp_path):
    et.run_regions(regions, out=tmp_path, draws=50)
    with pytest.raises(et.DataError, match="other data or settings"):
        et.run_regions(regions, out=tmp_path, draws=50, seed=1)
    with pytest.raises(et.DataError, match="other data or settings"):
        et.run_regions(regions | {"zeros": outbreak_of([1] * 40)}, out=tmp_path, draws=50)


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize(("task", "places"), [("forecast", 300), ("track", 110)])
@pytest.mark.parametrize("signal_name", ["SIGKILL", "SIGINT"])
def test_a_stopped_command_resumes(command, tmp_path, task, places, signal_name):
    counts = {f"place {seed}": wave(60, seed=seed) for seed in range(places)}
    pd.DataFrame(counts, pd.date_range("2030-01-07", periods=60)).to_csv(tmp_path / "a.csv")
    analyse = [task, "a.csv", "--all-regions", "--json"]
    journal = tmp_path / "run" / "regions.journal"

    with start_python("-m", "epiturn", *analyse, "--out", "run", cwd=tmp_path) as process:
        while process.poll() is None and count_lines(journal) <= 3:
            time.sleep(0.01)
        process.send_signal(getattr(signal, signal_name))
        # The pipes close only when the workers have gone too.
        _, errors = process.communicate(timeout=30)
    assert "Traceback" not in errors
    assert process.returncode != 0
    assert not (tmp_path / "run" / "regions.csv").exists()

    assert command(*analyse, "--out", "run").stdout == command(*analyse, "--threads", 1).stdout
    assert count_lines(journal) == 1 + places


def test_a_second_run_is_refused_while_the_first_is_at_work(regions, tmp_path):
    class StartsAnotherRun(ThreadPoolExecutor):
        def submit(self, *arguments):
            with pytest.raises(et.DataError, match="Another run is writing"):
                et.run_regions(regions, "track", out=tmp_path)
            return super().submit(*arguments)

    with StartsAnotherRun(1) as pool:
        table = et.run_regions(regions, "track", out=tmp_path, executor=pool)
    assert count_lines(tmp_path / "regions.journal") == 1 + len(regions)
    assert et.run_regions(regions, "track", out=tmp_path).equals(table)


@pytest.mark.slow
@posix_only
def test_a_killed_run_holds_no_lock(tmp_path):
    journal = tmp_path / "regions.journal"
    hold = (
        "import pathlib, sys, time; from epiturn.batch.journal import open_journal\n"
        "with open_journal(pathlib.Path(sys.argv[1]), {'fingerprint': 'a'}): print(flush=True); time.sleep(60)"
    )
    with start_python("-c", hold, journal) as process:
        process.stdout.readline()
        try:
            with pytest.raises(et.DataError, match="Another run"), open_journal(journal, {"fingerprint": "a"}):
                pass
        finally:
            process.kill()
    with open_journal(journal, {"fingerprint": "a"}) as reopened:
        assert reopened.rows == {}


@pytest.mark.parametrize("make", [Path.mkdir, pytest.param(lambda path: os.mkfifo(path), marks=posix_only)])
def test_a_journal_that_is_no_file_is_refused(regions, tmp_path, make):
    make(tmp_path / "regions.journal")
    with pytest.raises(et.DataError, match="not an ordinary file"):
        et.run_regions(regions, out=tmp_path)


def test_a_journal_that_may_not_be_read_is_refused(regions, tmp_path, monkeypatch):
    def refuse(path):
        raise PermissionError(errno.EACCES, "Permission denied", str(path))

    (tmp_path / "regions.journal").touch()
    # File modes would not stop an administrator who runs the tests.
    monkeypatch.setattr(Path, "read_bytes", refuse)
    with pytest.raises(et.DataError, match=r"Cannot read .*Permission denied"):
        et.run_regions(regions, out=tmp_path)


@pytest.mark.parametrize("row", ['{"region": "zeros"}', "[" * 100_000], ids=["no status", "nested"])
def test_a_damaged_row_is_refused(regions, tmp_path, row):
    (tmp_path / "regions.journal").write_text(f'{{"format": 1, "fingerprint": "a"}}\n{row}\n')
    with pytest.raises(et.DataError, match="is damaged"):
        et.run_regions(regions, out=tmp_path)
