"""What holds for the command as a whole: its errors, its warnings and its quick start."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("forecast absent.csv", "Cannot open absent.csv"),
        ("forecast cases.csv --until 2029-01-01", "Choose days from 2030-01-01"),
        ("forecast cases.csv --until yesterday", "such as 2020-03-13"),
        ("forecast cases.csv --days 0", "days must be"),
        ("forecast cases.csv --cases csaes", "Its columns are"),
        ("forecast cases.csv --out cases.csv", "Cannot write"),
        ("forecast cases.csv --hubverse wk_inc", "Hub output needs"),
        ("fit convolution cases.csv --knot 2031-01-01", "outside the data"),
        ("fit delay cases.csv --scenario more", "Write it like"),
        ("fit delay cases.csv --deplete", "needs --population"),
        ("fit growth cases.csv --joint", "A joint fit needs"),
        ("forecast several.csv --all-regions --target x", "target must be"),
        ("simulate growth --param a0=1", "infectious_days"),
        ("simulate growth --jump 3 --population 9", "has no jumps, population"),
        ("report cases.csv --out cases.csv", "is an input"),
    ],
)
def test_bad_input_exits_2_with_a_remedy(command, sample, several, tmp_path, arguments, message):
    before = (tmp_path / sample).read_bytes()
    done = command(*arguments.split(), status=2)
    assert message in done.stderr
    assert not done.stdout
    assert (tmp_path / sample).read_bytes() == before


@pytest.mark.slow
def test_a_real_process_reads_standard_input_and_exits_with_the_status(command_in_subprocess, example):
    arguments = ["inspect", "-", "--daily", "--csv"]
    counts = example.reported.to_csv()
    assert "2030-02-01" in command_in_subprocess(*arguments, stdin=counts).stdout
    assert command_in_subprocess(*arguments, "--json", stdin=counts, status=2).stderr.startswith("Error: ")


def test_a_warning_is_one_line_on_standard_error(command, example):
    fractions = (example.reported[["cases"]] + 0.37).to_csv()
    done = command("inspect", "-", "--daily", stdin=fractions)
    assert done.stderr.startswith("Warning: ")
    assert done.stderr.count("\n") == 1


def test_help_loads_no_numerical_library():
    script = """
import sys
from epiturn.cli import build_app
for words in ([], ["simulate"], ["fit", "growth"]):
    build_app()([*words, "--help"], standalone_mode=False)
print(sorted({"numpy", "pandas", "scipy", "matplotlib"} & set(sys.modules)))
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert printed.splitlines()[-1] == "[]"
