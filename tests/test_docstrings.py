"""The API pages show every public name and nothing internal, and every example runs."""

import doctest
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import numpy as np
import pytest
from sphinx.pycode import ModuleAnalyzer

import scalemc
import scalemc_dashboard
from released_cases import CALLABLES, REPOSITORY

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
    assert owner in SHOWN


def shown():
    """Each object that an API page shows, with the members that the page names."""
    directive = r"^\.\. auto\w+:: (\S+)(?:\n +:members:(.*(?:\n +.*)*))?"
    for page in sorted(REPOSITORY.glob("docs/reference/api/*.md")):
        for path, members in re.findall(directive, page.read_text(encoding="utf-8"), re.M):
            yield pkgutil.resolve_name(path), re.findall(r"\w+", members)


SHOWN = dict(shown())
MEMBERS = {f"{owner.__name__}.{own}": (owner, own) for owner in SHOWN for own in SHOWN[owner]}


def declaration(owner, name):
    """The docstring of a member, and the annotation of what it is or returns."""
    home = next(own for own in owner.__mro__ if name in {*vars(own), *inspect.get_annotations(own)})
    if name in inspect.get_annotations(home):
        fields = ModuleAnalyzer.for_module(home.__module__).find_attr_docs()
        text = "\n".join(fields.get((home.__name__, name), ()))
        return text, inspect.get_annotations(home)[name]
    member = getattr(owner, name)
    function = getattr(member, "fget", None) or getattr(member, "func", member)
    return inspect.getdoc(member) or "", inspect.signature(function).return_annotation


def entries(docstring):
    """Each entry of the sections that list things, as its first line and its description."""
    listing = r"^(?:Parameters|Returns|Raises|Attributes)\n-+\n(.*?)(?:\n\n(?=\S)|\Z)"
    for section in re.findall(listing, docstring, re.M | re.S):
        yield from (own.partition("\n")[::2] for own in re.split(r"\n(?=\S)", section))


def test_all_that_is_shown_has_a_description():
    docstrings = {owner.__name__: inspect.getdoc(owner) for owner in SHOWN}
    docstrings |= {name: declaration(*member)[0] for name, member in MEMBERS.items()}
    assert len(docstrings) > 250
    sentence = re.compile(r"[A-Z].*\.")
    assert [
        n for n, text in docstrings.items() if not sentence.fullmatch(text.split("\n")[0])
    ] == []
    described = ((name, *entry) for name, text in docstrings.items() for entry in entries(text))
    assert [(name, head) for name, head, words in described if not words.strip()] == []


def test_no_attribute_begins_with_words_that_napoleon_would_take_for_a_type():
    attributes = {n: own for n, own in MEMBERS.items() if not callable(getattr(*own, None))}
    summaries = {name: declaration(*own)[0].split("\n")[0] for name, own in attributes.items()}
    assert {name: summary for name, summary in summaries.items() if ":" in summary} == {}


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_every_parameter_of_a_public_function_is_described(name):
    function = PUBLIC[name]
    heads = " ".join(head.partition(" :")[0] for head, _ in entries(inspect.getdoc(function)))
    code = inspect.unwrap(function).__code__
    own = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]  # Without the study keys.
    assert set(own) <= set(re.findall(r"\w+", heads))


def test_no_member_that_is_shown_is_private_or_gives_an_internal_object():
    assert [name for name in MEMBERS if "._" in name] == ["Model.__call__"]
    known = {f"{owner.__module__}.{owner.__name__}" for owner in SHOWN if callable(owner)}
    for name, member in MEMBERS.items():
        named = set(re.findall(r"scalemc\w*\.[\w.]+", str(declaration(*member)[1])))
        assert named - {"scalemc.estimation.outputs.WithPeaks"} <= known, name


def test_every_method_that_a_release_promised_is_shown():
    promised = {spec.split(":")[1] for spec in CALLABLES if re.search(r":\w+\.(?!__init__)", spec)}
    assert promised - set(MEMBERS) == set()
