import pytest


@pytest.mark.slow
def test_italys_first_peak(command, data):
    done = command("forecast", data / "jhu", "--region", "Italy", "--until", "2020-04-10", "--out", "out")
    assert "peaked on 23 Mar 2020" in done.stdout
