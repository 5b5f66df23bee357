"""Courses are opened from a file without a network, and played through."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import course_cases
import firefox
import scalemc
from bounds import assert_within_errors
from course_cases import MARKUP
from pages import QUICK, Visitor, free_port, watched_server
from scalemc.estimation.planning.allocation import allocate
from scalemc.examples.option import call
from scalemc.frontend import number

pytestmark = pytest.mark.long

PLAY = Path(__file__).with_name("play.js").read_text(encoding="utf-8")
SEEDED = """{
    let state = 2463534242  // Marsaglia's xorshift, so that a test's resampling can be repeated.
    Math.random = () => {
        state ^= state << 13; state ^= state >>> 17; state ^= state << 5
        return (state >>> 0) / 2 ** 32
    }
}"""
LESSONS = ["randomness", "plain", "normaliser", "coupling", "telescope", "budget"]
SUBJECTS = {
    "femur": lambda folder: scalemc.Study.femur(),
    "solid": lambda folder: course_cases.solid(),
    "own mesh": course_cases.own_mesh,
    "call": lambda folder: call,
    "rare jumps": lambda folder: course_cases.RareJumps(),
}
OUTPUTS = {"own mesh": "hold"}


class Course(NamedTuple):
    contents: object
    path: Path


@pytest.fixture(scope="module")
def courses(tmp_path_factory):
    made = {}

    def course(name):
        if name not in made:
            folder = tmp_path_factory.mktemp("course")
            contents = course_cases.contents_of(SUBJECTS[name](folder), OUTPUTS.get(name, ""))
            made[name] = Course(contents, course_cases.written(contents, folder))
        return made[name]

    return course


@pytest.fixture
def opened(browser, courses):
    """Opens a course offline, and fails the test on an error, a dialog or any request."""
    visitors = []

    def open_course(name, size=(1280, 800)):
        visitor = Visitor(browser, courses(name).path.as_uri(), size=size, offline=True)
        visitor.page.on("dialog", lambda dialog: visitor.problems.append(dialog.message))
        visitor.page.evaluate(f"(0, eval)({PLAY + SEEDED!r}); 0")
        visitors.append(visitor)
        return visitor.page

    yield open_course
    for visitor in visitors:
        visitor.page.close()
    assert [problem for visitor in visitors for problem in visitor.problems] == []


def assert_plays(evaluate, maps):
    assert evaluate("[...document.querySelectorAll('section')].map(own => own.id)") == [
        *LESSONS,
        "study",
    ]
    played = {name: evaluate(f"playSection({name!r})") for name in [*LESSONS, "study"]}
    for name, found in played.items():
        assert found["faults"] == [] and found["moves"] > 0, name
        assert name == "study" or (len(found["right"]) == 1 and found["formulas"] > 0), name
    colours = played["randomness"]["painted"] + played["study"]["painted"]
    assert len(colours) == maps and all(count > 3 for count in colours)
    return [found["right"][0] for found in played.values() if found["right"]]


@pytest.mark.parametrize(
    ("name", "maps"), [("femur", 3), ("solid", 3), ("own mesh", 1), ("call", 0), ("rare jumps", 0)]
)
def test_every_lesson_plays_in_chromium(opened, name, maps):
    assert_plays(opened(name).evaluate, maps)


@pytest.mark.skipif(not firefox.on_path(), reason="Firefox is not installed; see tests/firefox.py.")
def test_every_lesson_plays_in_firefox(courses, tmp_path):
    proxy = {"type": 1, "http": '"127.0.0.1"', "ssl": '"127.0.0.1"'}  # Nothing listens there.
    proxy |= dict.fromkeys(["http_port", "ssl_port"], free_port())
    lines = [f'user_pref("network.proxy.{name}", {value});\n' for name, value in proxy.items()]
    (tmp_path / "user.js").write_text("".join(lines))
    with firefox.launch(tmp_path, (1280, 800)) as tab:
        tab.goto(courses("femur").path.as_uri())
        tab.evaluate(PLAY)
        right = assert_plays(tab.evaluate, maps=3)
        assert tab.evaluate("layoutFaults()") == []
        assert tab.evaluate("performance.getEntriesByType('resource').length") == 0
        assert tab.problems == []
    assert right == [
        "It about doubles",
        "Four times as many",
        "A hundred times as many",
        "Far less than that of the output",
        "Less than 1.5 times as wide",
        "The coarsest level",
    ]


def test_the_femurs_course_is_small(courses):
    assert courses("femur").path.stat().st_size < 6e6


@pytest.mark.parametrize("name", ["femur", "solid", "rare jumps"])
def test_nothing_overlaps_on_a_phone_or_a_wide_screen(opened, name):
    page = opened(name)
    page.evaluate("for (const own of document.querySelectorAll('details')) own.open = true")
    for width in (390, 1024, 1280, 1920):
        page.set_viewport_size({"width": width, "height": 800})
        page.evaluate("new Promise(requestAnimationFrame)")
        for unit in range(5):
            page.evaluate(f"slide(named('study', 'unit'), {unit})")
            assert page.evaluate("layoutFaults()") == [], width


def test_the_keyboard_alone_works_every_control(opened):
    page = opened("call")
    focused = """() => {
        const own = document.activeElement, section = own.closest('section')
        const top = own.getBoundingClientRect().top
        const hasRing = getComputedStyle(own).outlineStyle !== 'none'
        const isSeen = hasRing && top >= 0 && top < innerHeight
        return [section?.id, own.type || own.tagName, isSeen]
    }"""
    state = "(id) => document.getElementById(id).outerHTML"
    keys = {"radio": "ArrowDown", "range": "Home", "checkbox": "Space", "button": "Enter"}
    used = []
    for _ in range(page.locator("a, button, summary, fieldset, .controls input:enabled").count()):
        page.keyboard.press("Tab")
        section, kind, is_seen = page.evaluate(focused)
        assert is_seen, (section, kind)
        if section:
            if kind == "range":
                page.keyboard.press("End")
            before = page.evaluate(state, section)
            page.keyboard.press(keys.get(kind, "Enter"))
            assert page.evaluate(state, section) != before, (section, kind)
            used.append((section, kind))
    for kind in ("radio", "SUMMARY"):
        assert [section for section, own in used if own == kind][:6] == LESSONS
    assert (
        len(used) == page.locator("section :is(button, summary, fieldset, .controls input)").count()
    )


def by_the_library(samples, picks):
    rows = [level[:, own] for level, own in zip(samples.levels, picks, strict=False)]
    table = {
        "level": np.repeat(range(len(picks)), [len(own) for own in picks]),
        "fine": np.concatenate([own[0] for own in rows]),
        "coarse": np.concatenate([np.nan * rows[0][0], *(own[1] for own in rows[1:])]),
    }
    result = scalemc.from_samples(table)
    return float(result.mean), float(result.interval("mean")[1] - result.mean)


def assert_says(text, value, half_width):
    """The text is "value ± half width", to the two digits of the latter."""
    told = [float(own) for own in re.match(r"(\S+) ± (\S+)", text).groups()]
    assert told == pytest.approx([value, half_width], abs=0.051 * half_width, rel=0)


@pytest.mark.parametrize("name", ["femur", "call", "rare jumps"])
@pytest.mark.parametrize(("lesson", "slider"), [("plain", "count"), ("telescope", "level")])
def test_the_estimates_are_the_librarys_for_the_same_samples(opened, courses, name, lesson, slider):
    page, samples = opened(name), courses(name).contents.coupled
    runs = f"""shownRuns.{lesson}.slice(0, 8).map(terms =>
        ({{...estimate(terms), picks: terms.map(term => [...term.picks])}}))"""
    page.evaluate(f"named({lesson!r}, 'again').click()")
    for position in (0, 1, 99):
        page.evaluate(f"slide(named({lesson!r}, {slider!r}), {position})")
        shown = page.evaluate(runs)
        expected = [by_the_library(samples, run["picks"]) for run in shown]
        found = [(run["value"], run["halfWidth"]) for run in shown]
        np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-15)
        if expected[0][1]:
            assert_says(page.inner_text(f"#{lesson} [data-name=estimate]"), *expected[0])


@pytest.mark.parametrize("name", ["femur", "solid", "call"])
@pytest.mark.parametrize(
    ("lesson", "slider", "position"), [("plain", "count", 3), ("telescope", "level", 99)]
)
def test_95_of_100_intervals_hold_the_reference(opened, name, lesson, slider, position):
    page = opened(name)
    page.evaluate(f"slide(named({lesson!r}, {slider!r}), {position})")
    held = page.evaluate(f"""upTo(40).map(() => {{
        named({lesson!r}, 'again').click()
        return Number(named({lesson!r}, 'held').textContent)
    }})""")
    assert_within_errors(np.mean(held) / 100, 0.95, np.sqrt(0.95 * 0.05 / 4000))


def test_level_0_alone_misses_the_reference(opened):
    assert opened("femur").inner_text("#telescope [data-name=held]") == "0"


def test_the_budgets_errors_and_optimum_are_the_librarys(opened, courses):
    page, samples = opened("femur"), courses("femur").contents.coupled
    variances, costs = np.array([own.var(ddof=1) for own in samples.corrections]), samples.costs
    page.get_by_label("Compare with the optimum").check()
    best, budget = (page.evaluate(f"data.budget.{name}") for name in ("best", "budget"))
    scatter = max(rows[0].var(ddof=1) for rows in samples.levels)
    assert best == allocate(variances / scatter, costs, 1e-4)

    def effort_and_counts():
        cells = page.locator("#budget td:last-child").all_inner_texts()
        counts = np.array([int(cell.replace(",", "")) for cell in cells])
        assert 0.98 * budget < counts @ costs <= budget
        error = number(np.sqrt(variances @ (1 / counts)), 3)
        assert page.inner_text("#budget [data-name=error]") == f"{error} cm"
        return float(page.inner_text("#budget [data-name=effort]")), counts

    effort, counts = effort_and_counts()
    assert effort > 20 and np.ptp(counts) <= 1
    for level in [*range(4)] * 4:
        share = round(100 * best[level] * costs[level] / budget)
        page.evaluate(f"slide(named('budget', 'share{level}'), {share})")
    assert 0.99 <= effort_and_counts()[0] <= 1.03


def test_the_sliders_at_the_end_show_the_librarys_runs(opened, courses):
    page, contents = opened("femur"), courses("femur").contents
    for name, position in {"dispersion": 3, "target": 0, "unit": 3}.items():
        page.evaluate(f"slide(named('study', {name!r}), {position})")
    assert page.locator("#study .shown").all_inner_texts() == ["0.2", "mm", "1.0e-2"]
    result = scalemc.run(scalemc.Study.femur(), dispersion=0.2, nmse=1e-2, unit="mm")
    for name, unit in (("mean", "mm"), ("variance", "mm²")):
        values, (_, upper) = result.value(name), result.interval(name)
        text = page.inner_text(f"#study [data-name={name}Answer]")
        assert_says(text, values[contents.point], (upper - values)[contents.point])
        assert text.endswith(unit)
        described = page.get_attribute(f"#study [data-name={name}] [role=img]", "aria-label")
        assert described.endswith(f"({unit}), from 0 to {number(values.max(), 3)}.")
    assert f"drew {result.samples[0]:,}, {result.samples[1]:,}," in page.inner_text(
        "#study .reading"
    )


@pytest.mark.parametrize(
    ("name", "texts"), [("own mesh", [MARKUP[:31], "<b>&amp;</script>"]), ("rare jumps", [MARKUP])]
)
def test_names_stay_text(opened, courses, name, texts):
    page = opened(name)
    for lesson in [*LESSONS, "study"]:
        page.evaluate(f"playSection({lesson!r})")
    shown = page.inner_text("body")
    assert all(text in shown for text in texts)
    assert page.locator("img").count() == 0 and page.locator("script").count() == 2
    assert str(courses(name).path.parent) not in courses(name).path.read_text(encoding="utf-8")


def test_the_pages_button_downloads_the_course_of_its_settings(browser, tmp_path):
    with watched_server(tmp_path) as server:
        visitor = Visitor(browser, server.url, f"{QUICK}&unit=mm&dispersion=0.25").wait_for("Done")
        with visitor.page.expect_download() as download:
            visitor.button("Course").click()
            visitor.wait_for("Writing the course")
        assert download.value.suggested_filename == "scalemc-course.html"
        data = course_cases.data_of(Path(download.value.path()).read_text(encoding="utf-8"))
        assert data["coupled"]["unit"] == "mm" and len(data["coupled"]["levels"]) == 2
        assert len(data["study"]["runs"]) == 6
        assert visitor.wait_for("Done").problems == []
        server.check_log()
