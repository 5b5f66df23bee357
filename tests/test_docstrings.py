"""Every public name is in the reference and has an example, and every example runs."""

import doctest
import importlib
import pkgutil
from pathlib import Path

import numpy as np
import pytest

import scalemc
import scalemc_dashboard
from released_cases import REPOSITORY

PACKAGES = (scalemc, scalemc_dashboard)
GIVEN = {"scalemc": scalemc, "scalemc_dashboard": scalemc_dashboard, "np": np, "Path": Path}
PUBLIC = {name: getattr(package, name) for package in PACKAGES for name in package.__all__}
PUBLIC |= {name: getattr(scalemc.plots, name) for name in scalemc.plots.__all__}


def examples():
    for package in PACKAGES:
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not found.name.endswith("__main__"):
                tests = doctest.DocTestFinder().find(
                    importlib.import_module(found.name), globs=GIVEN
                )
                yield from (test for test in tests if test.examples)


EXAMPLES = {test.name: test for test in examples()}


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert doctest.DocTestRunner().run(EXAMPLES[name]).failed == 0


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example_and_is_in_the_reference(name):
    owner = PUBLIC[name]
    path = f"{owner.__module__}.{name}" if callable(owner) else owner.__name__
    assert path in EXAMPLES
    assert f"`{name}" in (REPOSITORY / "docs/reference/overview.md").read_text(encoding="utf-8")
