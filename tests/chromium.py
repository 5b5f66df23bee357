"""Find a Chromium for the browser tests. Run as a script, it installs one if there is none."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
QUIET = [
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-software-rasterizer",
]


def on_path():
    return next(filter(None, map(shutil.which, NAMES)), None)


def launch(playwright):
    """The Chromium on PATH, or else Playwright's own."""
    return playwright.chromium.launch(executable_path=on_path(), args=QUIET)


def _playwright_has_one():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        return Path(playwright.chromium.executable_path).exists()


def _succeeds(*command):
    return subprocess.run(command, check=False).returncode == 0


def install():
    if on_path() or _playwright_has_one():
        return
    # The system's package brings the libraries that it needs, but only root can install it.
    if shutil.which("apt-get") and os.geteuid() == 0:
        _succeeds("apt-get", "update", "-qq")
        if _succeeds("apt-get", "install", "-y", "-qq", "chromium") and on_path():
            return
    if not _succeeds(sys.executable, "-m", "playwright", "install", "chromium"):
        sys.exit("Could not install Chromium. Install it with your package manager, then retry.")


if __name__ == "__main__":
    install()
