"""The report's pages in a real browser."""

import html
import json
import re
import shutil
import subprocess

import epiturn as et
import pandas as pd
import pytest
from helpers import unavailable, wave

pytestmark = pytest.mark.slow

SCRIPT_NAME = "<script>document.title='ran'</script>"
DOLLAR_NAME = "$5 a day, $\\frac$"
CHINESE_NAME = "湖北省"
NAMES = [SCRIPT_NAME, DOLLAR_NAME, CHINESE_NAME]

# Opens page.html in a frame the width of a phone, and prints what it finds there. PROBE stands for a test's own
# script, which sees the page's document as `page` and returns an object.
PROBING_PAGE = """
<pre></pre>
<script>
function probe(page) { PROBE }
function inspect(frame) {
  const page = frame.contentDocument;
  const links = [...page.querySelectorAll("[src], [href]")].map(e => e.getAttribute("src") ?? e.getAttribute("href"));
  document.querySelector("pre").textContent = JSON.stringify({
    title: page.title,
    scripts: page.scripts.length,
    requests: frame.contentWindow.performance.getEntriesByType("resource").length,
    addresses: links.filter(address => !/^(data:|#)/.test(address)),
    overflows: page.documentElement.scrollWidth > page.documentElement.clientWidth,
    broken: [...page.querySelectorAll(".plot > svg path")].filter(path => {
      const shape = path.getBBox(), frame = path.ownerSVGElement.viewBox.baseVal;
      return shape.y < 0 || shape.y + shape.height > frame.height;
    }).length,
    ...probe(page),
  });
}
</script>
<iframe src="page.html" style="width:360px;height:700px;border:0" onload="inspect(this)"></iframe>
"""
# What it finds in a page that loads nothing, fits the phone and keeps every shape within its chart.
SOUND = {"requests": 0, "addresses": [], "overflows": False, "broken": 0}


def chromium(folder, *arguments):
    if not shutil.which("chromium"):
        unavailable("chromium is not installed")
    flags = [
        "--headless",
        "--no-sandbox",
        "--allow-file-access-from-files",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={folder / 'profile'}",
    ]
    done = subprocess.run(["chromium", *flags, *arguments], capture_output=True, timeout=120, check=True)
    return done.stdout.decode()


def browse(page, folder, probe):
    (folder / "page.html").write_text(page, encoding="utf-8")
    (folder / "probe.html").write_text(PROBING_PAGE.replace("PROBE", probe))
    document = chromium(folder, "--dump-dom", (folder / "probe.html").as_uri())
    printed = re.search("<pre>(.*?)</pre>", document)[1]
    return json.loads(html.unescape(printed))


def test_a_regions_page_is_sound_and_in_order(example, tmp_path):
    name = " ".join(NAMES)
    outbreak = et.read(example.reported.assign(region=name), cumulative=False)
    page = et.report(
        outbreak, capacity=90_000, interventions=["2030-01-28"], scenarios=[et.Scenario(rt=1.4)], seed=3, command=name
    )
    found = browse(
        page, tmp_path, "return { charts: page.querySelectorAll('.plot').length, text: page.body.innerText }"
    )
    text = found.pop("text")
    assert found == SOUND | {"title": f"{name}: outbreak forecast", "scripts": 0, "charts": 6}
    parts = [
        "chance of growth",
        "capacity of 90,000",
        "Reproduction number",
        "side by side",
        "On 28 Jan 2030 the trend in transmission",
        "Rt held at 1.4",
        "has scored here",
        "was repaired",
        f"seed 3: {name}",
    ]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)


def test_a_tap_shows_a_weeks_values_within_the_phones_screen_and_without_a_script(weekly_regions, tmp_path):
    probe = """
        const strips = [...page.querySelector(".plot").querySelectorAll(".at")];
        const shown = () => [...page.querySelectorAll(".tip")].filter(tip => tip.offsetWidth);
        const atFirst = shown().length;
        const tips = strips.map(strip => {
            strip.focus();
            const [tip] = shown(), box = tip.getBoundingClientRect();
            return { text: tip.textContent, fits: box.left >= 0 && box.right <= page.documentElement.clientWidth };
        });
        return { atFirst, allFit: tips.every(tip => tip.fits), texts: tips.map(tip => tip.text) }"""
    outbreak = weekly_regions["Simulated North"]
    found = browse(et.report(outbreak), tmp_path, probe)
    texts = found.pop("texts")
    title = "Simulated North: Influenza admissions, weekly briefing"
    assert found == SOUND | {"title": title, "scripts": 0, "atFirst": 0, "allFit": True}
    now, a_year_before = outbreak.reported.loc[["2029-12-29", "2028-12-30"], "cases"]
    assert any(text.startswith(f"Week to 29 Dec 2029 2029-30 {now:.0f} 2028-29 {a_year_before:.0f}") for text in texts)
    assert "95% interval" in texts[-1]


def test_the_report_prints(example, tmp_path):
    page = tmp_path / "page.html"
    pdf = tmp_path / "page.pdf"
    et.report(example, page)
    chromium(tmp_path, f"--print-to-pdf={pdf}", page.as_uri())
    sheets = len(re.findall(rb"/Type /Page\b", pdf.read_bytes()))
    assert 2 <= sheets <= 5


def test_the_overview_sorts_and_leads_to_each_region(command, tmp_path):
    heights = {SCRIPT_NAME: 90, DOLLAR_NAME: 5000, CHINESE_NAME: 800, "zeros": 0}
    counts = {name: wave(50, height, 40) for name, height in heights.items()}
    pd.DataFrame(counts, pd.date_range("2030-01-07", periods=50)).to_csv(tmp_path / "a.csv")
    command("report", "a.csv", "--all-regions")
    probe = """
        const links = () => [...page.querySelectorAll("tbody a")];
        const sortByCases = () => {
            page.querySelectorAll("th button")[2].click();
            return links().map(link => link.textContent);
        };
        return {
            astray: links().filter(link => page.querySelector(link.hash + " h2").textContent != link.text).length,
            last: links().at(-1).text,
            down: sortByCases(),
            up: sortByCases(),
            sparks: page.querySelectorAll("tbody svg").length,
        }"""
    found = browse((tmp_path / "report.html").read_text(encoding="utf-8"), tmp_path, probe)
    assert found == SOUND | {
        "title": "Outbreak forecasts for 4 regions",
        "scripts": 1,
        "astray": 0,
        "last": "zeros",
        "down": [DOLLAR_NAME, CHINESE_NAME, SCRIPT_NAME, "zeros"],
        "up": [SCRIPT_NAME, CHINESE_NAME, DOLLAR_NAME, "zeros"],
        "sparks": 3,
    }
