import epiturn as et
import pytest


@pytest.mark.slow
def test_the_demo_writes_a_chart_and_data_that_read_back(command, tmp_path):
    assert "Simulated" in command("demo").stdout
    folder = tmp_path / "out" / "demo"
    assert (folder / "forecast.png").read_bytes().startswith(b"\x89PNG")
    assert et.read(folder / "simulated.csv").reported.equals(et.example().reported)
    assert len(et.read_regions(folder / "weekly.csv").as_of("2030-01-02")) == 5
    assert "What changed since last week" in (folder / "briefing.html").read_text(encoding="utf-8")
