"""The reports, in headless Chromium."""

import json
import re
import shlex
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def report(browser, build, call, tmp_path):
    """Runs a command, and opens its report. Nothing may go wrong in the page, and nothing may be fetched."""
    page = browser.new_page()
    faults = []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    own = re.compile(r"data:.*|file:.*/(report\.html|report-tiles/[-\d]+\.js)")
    page.on("request", lambda sent: own.fullmatch(sent.url) or faults.append(sent.url))

    def show(*words):
        summary = json.loads(call(build / "synbasin", *words, "--json", "-o", "out"))
        page.goto((tmp_path / "out/report.html").as_uri())
        for figure in page.locator("figure").all():
            name = tmp_path / "out" / f"figure-{figure.get_attribute('id')}"
            assert ElementTree.parse(name.with_suffix(".svg")).getroot().tag.endswith("svg")
            assert name.with_suffix(".csv").exists() or name.with_suffix(".png").exists()
        return page, summary

    yield show
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    assert faults == []


def figures(page):
    return [figure.get_attribute("id") for figure in page.locator("figure").all()]


def test_the_demo_shows_the_numbers_of_its_summary(report, source):
    page, summary = report("run", source / "configs/studies/bistable.toml", "--set", "samples=20000")
    rows = [row.locator("td").all_inner_texts() for row in page.locator("#fates tr").all()[1:]]
    for row, fate in zip(rows, sorted(summary["fates"], key=lambda fate: -fate["count"]), strict=True):
        assert row[1:4] == [f"{fate['fraction']:.2%}", "{:.2%} to {:.2%}".format(*fate["ci95"]), f"{fate['count']:,}"]
        assert row[1] in page.inner_text(".answer")
    first = summary["reversals"][0]
    assert (
        page.locator("#reversals td").nth(1).inner_text()
        == f"{first['quantiles']['0.5']:.4g} in {first['fraction']:.2%}"
    )
    assert "can be trusted" in page.inner_text(".sound")
    assert figures(page) == ["fates", "inputs", "reversals", "typical-1", "typical-0"]


def test_a_map_names_the_member_under_the_pointer(report, source, build, call, tmp_path):
    page, summary = report(
        "run",
        source / "configs/studies/duffing-map.toml",
        "--set",
        "initial.x={grid=[-1,1,60]}",
        "--set",
        "initial.v={grid=[-0.5,1,40]}",
    )
    fates = np.load(tmp_path / "out/map-fate.npy")
    np.testing.assert_array_equal(fates, np.loadtxt(tmp_path / "out/figure-map-fate.csv", delimiter=","))
    image = page.locator("#map-fate .frame")
    box = image.bounding_box()
    for across, up in [(0, 0), (45, 7), (13, 39), (30, 20)]:
        image.click(position={"x": (across + 0.5) / 60 * box["width"], "y": (39.5 - up) / 40 * box["height"]})
        assert f"#{fates[across, up]} cycle" in page.inner_text("#map-fate .pointer")
        words = shlex.split(page.inner_text("#map-fate .command"))
        trace = json.loads(call(build / "synbasin", *words[1:], "--json"))
        assert words[2] == str(tmp_path / "out/study.toml")
        assert f"x = {trace['initial']['x']:.5g}, v = {trace['initial']['v']:.5g}" in page.inner_text(
            "#map-fate .pointer"
        )
        assert trace["fate"]["period"] == summary["fates"][fates[across, up]]["period"]


def test_a_zoomed_map_runs_its_box_in_the_same_colours(report, build, call, tmp_path):
    (tmp_path / "wells.toml").write_text(
        "equations = \"x' = sin(x); y' = -y\"\nsolver = { dt = 0.1, t_end = 100 }\n"
        "initial = { x = { grid = [0.5, 18.5, 100] }, y = { grid = [1, 2, 20] } }"
    )
    page, _ = report("run", "wells.toml")

    def colours():
        rows = page.locator("#fates tr").all()[1:]
        return {row.inner_text().split("=")[1][:5]: row.locator("i").get_attribute("style") for row in rows}

    before = colours()
    frame = page.locator("#map-fate .frame")
    size = frame.bounding_box()
    start, end = ({"x": share * size["width"], "y": share * size["height"]} for share in (0.505, 0.905))
    frame.drag_to(frame, source_position=start, target_position=end)
    words = shlex.split(page.inner_text("#map-fate .command"))
    axis = json.loads(call(build / "synbasin", *words[1:], "--json", "-o", "zoomed"))["map"]["axes"][0]
    assert [axis["first"], axis["last"], axis["count"]] == pytest.approx([0.5 + 50 * 18 / 99, 0.5 + 90 * 18 / 99, 100])
    page.goto((tmp_path / "zoomed/report.html").as_uri())
    assert len(colours()) == 2 and colours().items() < before.items()


def test_a_large_map_zooms_down_to_single_points(report, tmp_path):
    (tmp_path / "wedge.toml").write_text(
        "equations = \"u' = u - u^3\"\nanalysis = { refine = true }\ninitial = { u = 'b - 0.5*a - 1000.25' }\n"
        "parameters = { a = { grid = [0, 6000, 6001] }, b = { grid = [0, 5000, 5001] } }"
    )
    page, _ = report("run", "wedge.toml")
    frame = page.locator("#map-fate .frame")
    size = frame.bounding_box()

    def at(across, up):
        return {"x": across * size["width"], "y": up * size["height"]}

    # The boundary passes through the middle.
    for _ in range(3):
        frame.drag_to(frame, source_position=at(0.44, 0.44), target_position=at(0.56, 0.56))
    page.wait_for_selector('#map-fate image[data-stride="1"]')
    seen = set()
    for up in np.linspace(0.02, 0.98, 15):
        frame.hover(position=at(0.4, up))
        a, b, u = map(float, re.findall(r"= (-?[\d.]+)", page.inner_text("#map-fate .pointer")))
        assert u == np.sign(b - 0.5 * a - 1000.25)
        seen.add((b % 4, u))
    assert len(seen) == 8


def test_a_sweep_keeps_each_fates_colour(report, source):
    page, summary = report("run", source / "configs/studies/papers/naji-saady/scan-u1.toml")
    assert figures(page)[:2] == ["sweep", "bifurcation"]
    colour = page.locator("#fates i").first.get_attribute("style").removeprefix("background:")
    assert page.locator(f'#sweep path[stroke="{colour}"]').count() == 1
    assert page.locator(f'#bifurcation path[fill="{colour}"]').count() == 4
    assert f"{max(fate['fraction'] for fate in summary['fates']):.2%}" in page.inner_text(".answer")
    assert "with care" in page.inner_text(".doubt")


def test_a_trace_marks_its_reversals_and_markup_stays_text(report, tmp_path):
    markup = "</pre><script>throw 1</script><img src=x onerror=alert(1)>"
    name = "<b>bold & co.toml"
    settings = "initial = { x = 0, y = 1 }\nsolver = { dt = 0.01, t_end = 6 }"
    (tmp_path / name).write_text(f'equations = """\nx\' = y # {markup}\ny\' = -x\n"""\n{settings}')
    page, summary = report("trace", name)
    assert markup in page.inner_text("#study")
    assert page.inner_text("h1") == "<b>bold & co"
    assert page.locator("img, b").count() == 0
    assert page.locator('#trace path[stroke="#222222"]').get_attribute("d").count("M") == len(summary["reversals"]) == 2
    assert all(f"{reversal['t']:.7g}" in page.inner_text("body") for reversal in summary["reversals"])


@pytest.mark.parametrize(
    "words",
    [
        "thresholds host-competition --vary u1=0.05:1",
        "atlas host-mutualism",
        "sensitivity host-predation --of reversal:N1,N2 --set samples=256 --set initial.N1={uniform=[1,3]}",
        "bench --seconds 0.001",
    ],
)
def test_other_commands_draw_their_figure(report, words):
    page, _ = report(*words.split())
    assert figures(page) == words.split()[:1]


def test_resilience_shows_its_fates_as_a_table(report, tmp_path):
    (tmp_path / "well.toml").write_text('equations = "x\' = x - x^3"\ninitial.x = { values = [-2, 2, 3, 4] }\n')
    page, _ = report("resilience", "well.toml")
    fates, shocks = (table.locator("tr").all_inner_texts()[1:] for table in page.locator("table").all())
    assert "75.00%" in fates[0] and "25.00%" in fates[1]
    assert [float(row.split()[1]) for row in shocks] == pytest.approx([1, 1], abs=1e-3)


def test_a_count_of_attractors_is_the_headline(report, tmp_path):
    inputs = "samples = 2000\nstarts = 32\nparameters.a = { choice = [-1, 1, 2, 3] }\ninitial.x = { uniform = [-1, 1] }"
    (tmp_path / "well.toml").write_text(f'equations = "x\' = a*x - x^3"\n{inputs}')
    page, _ = report("run", "well.toml")
    assert float(page.inner_text(".answer").split("%")[0].split()[-1]) == pytest.approx(75, abs=3)
