"""The manual's code runs, its references are complete, and the layers stay apart."""

import re
import shlex
import shutil
import subprocess
import sys
import tomllib

import epiturn as et
import pandas as pd
import pytest
import typer.main
from epiturn.cli import build_app
from epiturn.example_weekly import weekly_admissions
from epiturn.tracking.estimates import NAMES
from helpers import ROOT, wave

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


@pytest.fixture
def files(tmp_path, example):
    example.reported.add_prefix("new_").to_csv(tmp_path / "cases.csv")
    counts = {"North": wave(40), "South": wave(40, peak=20, width=8)}
    pd.DataFrame(counts, pd.date_range("2030-01-07", periods=40)).to_csv(tmp_path / "regions.csv")
    # What the demo leaves, without the time that its briefing takes.
    demo = tmp_path / "out" / "demo"
    demo.mkdir(parents=True)
    shutil.copy(tmp_path / "cases.csv", demo / "simulated.csv")
    weekly_admissions().to_csv(demo / "weekly.csv", index=False)
    shutil.copytree(ROOT / "examples" / "hub-config", tmp_path / "examples" / "hub-config")
    return tmp_path


def python(*arguments, cwd):
    done = subprocess.run([sys.executable, *map(str, arguments)], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_code_runs_and_links_lead_somewhere(path, files, command):
    text = path.read_text(encoding="utf-8")
    for block in re.findall(r"```sh\n(.*?)```", text, re.S):
        for line in block.splitlines():
            assert command(*shlex.split(line, comments=True)[1:]).stdout
    if blocks := re.findall(r"```python\n(.*?)```", text, re.S):
        python("-c", "\n".join(["import matplotlib; matplotlib.use('Agg')", *blocks]), cwd=files)
    assert all((path.parent / link).exists() for link in re.findall(r"\]\(([^)#]+)", text))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "prints"),
    [
        ("wang_convolution", "total 894,470"),
        ("lin_growth", "11 of 13 agree. The others: Saudi Arabia, Mexico"),
        ("huang_tracking", "data to 2020-04-02: 20 Apr 2020"),
        ("huang_delay", "447,909 active on day 80"),
    ],
)
def test_each_papers_example(data, tmp_path, script, prints):
    assert prints in python(ROOT / "examples" / f"{script}.py", data, cwd=tmp_path)


@pytest.mark.slow
def test_the_daily_job(files):
    assert "North is growing" in python(ROOT / "examples" / "daily_job.py", "regions.csv", "daily", cwd=files)
    assert {path.name for path in (files / "daily" / "2030-02-15").iterdir()} == {
        "alert-1.html",
        "regions.csv",
        "regions.journal",
    }


def test_the_python_reference_puts_every_public_name_under_one_topic():
    rows = [line for line in page("api").splitlines() if line.startswith("|")]
    assert sorted(re.findall(r"`(\w+)`", "".join(rows))) == sorted(et.__all__)


def test_the_references_name_every_flag_and_estimate():
    def flags(command):
        own = {
            flag
            for parameter in command.params
            for flag in (*parameter.opts, *parameter.secondary_opts)
            if flag[0] == "-"
        }
        return own.union(*map(flags, getattr(command, "commands", {}).values()))

    assert flags(typer.main.get_command(build_app())) == set(re.findall(r"--[a-z][a-z0-9-]*", page("commands"))) - {
        "--help"
    }
    assert [name for name in NAMES if name not in page("methods") and not name.endswith("_width")] == []


def test_the_version_is_the_same_everywhere():
    assert tomllib.loads((ROOT / "Cargo.toml").read_text())["workspace"]["package"]["version"] == et.__version__
    assert f"version: {et.__version__}\n" in (ROOT / "CITATION.cff").read_text()
