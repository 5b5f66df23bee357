"""Builds the manual into site/. Any warning, such as one of a broken link, fails the build."""

import argparse
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from nbformat import NotebookNode
from sphinx.cmd.build import build_main

import executions
import outputs
import sources

SITE = executions.REPOSITORY / "site"
WORK = executions.REPOSITORY / "build/manual"
PAGES = WORK / "pages"
HTML = WORK / "html"
"""The site is built here and then moved, because MyST-NB leaves a folder of its own beside it."""


def run_all(notebooks: dict[str, NotebookNode]) -> dict[str, NotebookNode]:
    """Run the notebooks and write the course, two at a time."""
    print("Running the course, the tutorials and the gallery, unless they are up to date.")
    with ThreadPoolExecutor(2) as pool:
        course = pool.submit(executions.course)
        names = [Path(page).stem for page in notebooks]
        runs = list(pool.map(executions.executed, names, notebooks.values()))
    sources.write(HTML / "course.html", course.result().read_bytes())
    executed = {page: notebook for page, (notebook, _) in zip(notebooks, runs, strict=True)}
    for notebook in executed.values():
        outputs.fit(notebook, HTML)
    return executed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--text-only", action="store_true", help="run no notebook and no course")
    text_only = parser.parse_args().text_only
    for folder in (SITE, WORK):
        shutil.rmtree(folder, ignore_errors=True)
    notebooks = sources.notebooks()
    sources.gather(PAGES, notebooks if text_only else run_all(notebooks))
    folders = ["-c", Path(__file__).parent, "-d", WORK / "doctrees", PAGES, HTML]
    status = build_main(["--fail-on-warning", "--quiet", *map(str, folders)])
    HTML.rename(SITE)
    print("The manual has faults." if status else f"Open {(SITE / 'index.html').as_uri()}")
    return status


if __name__ == "__main__":
    sys.exit(main())
