"""A real dashboard server and a visitor's page, for the browser tests and benchmarks."""

import itertools
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

PATIENCE_SECONDS = 120
"""Every wait ends on a signal. This only bounds a wait for one that never comes."""

QUICK = "levels=1&nmse=0.002"
ENDLESS = "levels=4&nmse=1e-06"
FOLDED = ("method", "points", "control", "statistic", "risk", "levels", "seed")
MAPS = ["Mean", "Variance", "Standard deviation", "Coeff. of variation"]
TABS = {
    "Fields": MAPS,
    "How it works": ["Fine against coarse", "The correction", "Mean, level by level"],
    "Model": ["Supports and load", "Deformed shape", "C₁₁ on level 3", "Mesh of level 3"],
    "Anisotropy": ["Young's modulus", "Shear modulus", "Poisson's ratio"],
    "Screening": ["Corrections to the mean", "Cost of a sample"],
    "Samples and cost": ["Samples per level", "Absolute error of the variance"],
    "Why normalise?": ["Mean: changing the scale", "Variance: changing the shift"],
}

# The system hands out ports from 32768 up, and might take one between the probe and its use.
_ports = itertools.cycle(20_000 + 40 * (os.getpid() % 300) + offset for offset in range(40))


def free_port():
    for port in itertools.islice(_ports, 40):
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
    raise AssertionError("No port is free.")


def until(condition, seconds=PATIENCE_SECONDS):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)


def accepts(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def listening(command, port, **options):
    """The process of `command`, once it accepts connections on `port`."""
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, **options)

    def is_up():
        assert process.poll() is None, "The server has ended."
        return accepts(port)

    try:
        until(is_up)
        yield process
    finally:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(30)
        process.kill()
        process.wait()


@contextmanager
def dashboard_server(*arguments, **options):
    """The URL and the process of `scalemc-dashboard`."""
    port = free_port()
    command = [sys.executable, "-m", "scalemc_dashboard", *map(str, arguments), "--no-browser"]
    with listening([*command, "--port", str(port)], port, **options) as process:
        yield f"http://127.0.0.1:{port}/", process


class WatchedServer:
    """A server whose log is read after each test, so that a fault is laid at the right door."""

    def __init__(self, url, process, log):
        self.url, self.process, self._log, self._read = url, psutil.Process(process.pid), log, 0

    def check_log(self):
        text = self._log.read_text(encoding="utf-8")
        new, self._read = text[self._read :], len(text)
        assert not re.search("Traceback|ERROR|Legend", new), new


@contextmanager
def watched_server(folder):
    log = folder / "stderr"
    with log.open("w") as errors, dashboard_server(stderr=errors) as (url, process):
        server = WatchedServer(url, process, log)
        yield server
        server.check_log()


# The figures are canvases, so tests read the models that they are drawn from.
HELPERS = """
window.figure = (name) => [...(window.Bokeh?.documents ?? [])].flatMap((d) => [...d.all_models])
    .find((model) => model.name === name && model.renderers && Bokeh.index.find_one(model))
window.drawn = (name) => {
    const view = figure(name) && Bokeh.index.find_one(figure(name))
    return Boolean(view?.has_finished() && view.frame.bbox.width > 0)
}
window.viewOf = (name) => Bokeh.index.find_one(figure(name))
window.area = (name) => {
    const view = viewOf(name), {left, top} = view.el.getBoundingClientRect(), box = view.frame.bbox
    return [left + box.left, top + box.top, box.width, box.height]
}
window.onPage = (name, x, y) => {
    const {el, frame} = viewOf(name), {left, top} = el.getBoundingClientRect()
    return [left + frame.x_scale.compute(x), top + frame.y_scale.compute(y)]
}
const rest = {place: null, frames: 0}
window.atRest = (name) => {
    const place = drawn(name) ? `${name} ${area(name)}` : null
    Object.assign(rest, {frames: place && place === rest.place ? rest.frames + 1 : 0, place})
    if (rest.frames < 3) return false
    rest.frames = 0
    return true
}
window.filled = (name) => drawn(name) && figure(name).renderers[0].data_source.get_length() > 0
window.peak = (name) => figure(name)?.right[0].color_mapper.high
window.peakOtherThan = (name, old) => peak(name) !== undefined && peak(name) !== old
"""


class Visitor:
    """One browser tab. It notes every console error and every request that leaves the server."""

    def __init__(
        self, browser, url, query="", size=(1440, 900), offline=False, routes=None, path=""
    ):
        self.page = browser.new_page(
            viewport={"width": size[0], "height": size[1]}, offline=offline
        )
        self.page.set_default_timeout(1000 * PATIENCE_SECONDS)
        self.page.add_init_script(HELPERS)
        self.problems = []
        self.page.on(
            "console",
            lambda m: m.type == "error" and self.problems.append(str([m.text, m.location["url"]])),
        )
        self.page.on("pageerror", lambda error: self.problems.append(error.stack or str(error)))
        own = (url, "data:", "blob:")
        self.page.on("request", lambda r: r.url.startswith(own) or self.problems.append(r.url))
        for pattern, handler in (routes or {}).items():
            self.page.route(pattern, handler)
        self.page.goto(url + path + (f"?{query}" if query else ""))

    @property
    def status(self):
        return self.page.get_by_role("status")

    def wait_for(self, word):
        self.status.filter(has_text=word).wait_for()
        return self

    def wait_drawn(self, title):
        self.page.wait_for_function("(title) => drawn(title)", arg=title)

    def open_tab(self, title):
        self.page.get_by_role("tab", name=title, exact=True).click()

    def control(self, name):
        """A folded control is unfolded first. Earlier releases fold none."""
        control, fold = (self.page.locator(f".control-{key}") for key in (name, "estimator"))
        if name in FOLDED:
            self.page.locator(".control-nmse").wait_for()
            if fold.count() and not fold.locator(".bk-active").count():
                fold.get_by_role("button").click()
        return control

    def press(self, name, label):
        self.control(name).get_by_role("button", name=label, exact=True).click()

    def nudge(self, name, key="ArrowRight"):
        self.control(name).get_by_role("slider").press(key)

    def type(self, name, text):
        box = self.control(name).get_by_role("textbox")
        box.fill(text)
        box.press("Enter")

    def peak(self, title="Mean"):
        """The top of a map's colour bar."""
        return self._once_drawn(title, "peak(title)")

    def title(self, name):
        return self._once_drawn(name, "figure(title).title.text")

    def _once_drawn(self, title, expression):
        """The status may say "Done" before a plot has a view, and a view may be replaced."""
        script = f"(title) => drawn(title) && [{expression}]"
        return self.page.wait_for_function(script, arg=title).json_value()[0]

    def samples(self):
        """The counts per level in the status strip."""
        counts = (
            self.status.locator(".value").nth(1).filter(has_text=re.compile(r"\d")).inner_text()
        )
        return [int(count.replace(",", "")) for count in counts.split("/")]

    def button(self, label):
        return self.page.get_by_role("button", name=label, exact=True)

    def choose(self, name, label):
        box = self.control(name).get_by_role("combobox")
        box.select_option(box.locator("option", has_text=label).first.get_attribute("value"))

    @contextmanager
    def new_field(self):
        """Waits, after the block, for a finished run with another field."""
        before = self.peak()
        yield
        self.page.wait_for_function("(before) => peakOtherThan('Mean', before)", arg=before)
        self.wait_for("Done")

    def frame(self, title):
        """The plot's area on the page, as left, top, width and height."""
        return self._once_drawn(title, "area(title)")

    def settle(self, title):
        """Waits until the plot has kept its place over three frames, as a click on it needs."""
        self.page.wait_for_function("(title) => atRest(title)", arg=title)

    def point_at(self, title, x, y):
        """Where on the page a map shows the point (x, y)."""
        self.settle(title)
        return self._once_drawn(title, f"onPage(title, {float(x)}, {float(y)})")

    def card_button(self, title, label):
        """A button under a plot."""
        self.settle(title)
        card = self.page.evaluate_handle("(title) => viewOf(title).parent.el", title).as_element()
        return card.wait_for_selector(f"button:text-is('{label}')")

    def save_image(self, title):
        with self.page.expect_download() as download:
            self.card_button(title, "PNG").click()
        return download.value
