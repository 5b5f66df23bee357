"""The exported report, opened in Chromium."""

import subprocess
import sys

import pytest

from pages import TABS, Visitor


@pytest.mark.long
def test_the_report_opens_from_a_file_with_no_network(browser, tmp_path):
    path = tmp_path / "report.html"
    line = [sys.executable, "-m", "scalemc_dashboard", "--export", path]
    exported = subprocess.run(line, capture_output=True, encoding="utf-8")
    assert exported.returncode == 0 and "Traceback" not in exported.stderr, exported.stderr
    reader = Visitor(browser, path.as_uri(), offline=True)
    for tab, titles in TABS.items():
        reader.page.get_by_role("heading", name=tab, exact=True).wait_for()
        for title in titles:
            reader.wait_drawn(title)
    assert 0.5 < reader.peak() < 0.65
    assert reader.problems == []
    reader.page.close()
