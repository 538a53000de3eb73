"""JSON on standard output, and files in a folder."""

import epiturn as et
import pytest
from epiturn.output import files


@pytest.mark.parametrize(
    ("arguments", "field", "written"),
    [
        ("inspect", "findings", "repaired.csv"),
        (
            "forecast --capacity 3000 --admitted 0.05 --stay 8,3 --hubverse wk_inc --location 06",
            "milestones",
            "hubverse.csv",
        ),
        ("forecast --target deaths --generation-time 4,2", "quantiles", "forecast.png"),
        ("track", "estimates", "hindcast.png"),
        ("backtest --weeks-ahead 2", "summary", "calibration.png"),
        (
            "fit convolution --knot 2030-01-28 --t0 15-21 --scenario 2030-02-21:slope-factor=-0.5",
            "effects",
            "t0_profile.csv",
        ),
        pytest.param("fit growth --precision 0.02", "tables", "eta.png", marks=pytest.mark.slow),
        ("fit delay --draws 100 --scenario rt=1.5", "params", "expected.csv"),
    ],
)
def test_each_command_prints_strict_json_and_writes_its_files(json_of, sample, tmp_path, arguments, field, written):
    document = json_of(*arguments.split(), sample, "--out", "result")
    assert document[field]
    assert (tmp_path / "result" / written).stat().st_size > 100
    assert "2030" in (tmp_path / "result" / "summary.txt").read_text()


@pytest.mark.slow
def test_an_input_is_never_overwritten(command, sample, tmp_path):
    (tmp_path / sample).rename(tmp_path / "quantiles.csv")
    assert "is an input" in command("forecast", "quantiles.csv", "--out", ".", status=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["quantiles.csv"]


def test_outputs_are_written_whole_or_not_at_all(tmp_path):
    (tmp_path / "first.txt").write_text("old")
    (tmp_path / "second.txt").mkdir()
    with pytest.raises(et.DataError):
        files.write_files({tmp_path / "first.txt": b"new", tmp_path / "second.txt": b"new"})
    assert (tmp_path / "first.txt").read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 2
