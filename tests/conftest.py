import gc

import pytest

import chromium
import studies
from scalemc.cli import main


def pytest_collection_finish():
    """Collect garbage as the server does. Otherwise that takes a fifth of a page's test."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="module")
def browser():
    """Per module, because Playwright's event loop must not outlive the tests that use it."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield chromium.launch(playwright)


@pytest.fixture
def command(capsys):
    """Runs `scalemc LINE` and returns what it printed."""

    def call(line):
        main(line.split())
        return capsys.readouterr()

    return call


@pytest.fixture
def refusal(capsys):
    """Runs `scalemc LINE`, which must exit with code 2, and returns its message."""

    def call(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        assert stop.value.code == 2
        return capsys.readouterr().err

    return call


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working directory, with study.toml and its mesh: a small random Cook panel."""
    monkeypatch.chdir(tmp_path)
    studies.write_panel(tmp_path)
    return tmp_path
