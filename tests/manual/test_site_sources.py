"""How the manual's pages become Sphinx's sources. These tests need no built site."""

import re
import tomllib

import pytest
import yaml

import executions
import formulas
import sources
import typography
from executions import REPOSITORY
from scalemc import plots


def test_the_gallery_calls_every_function_that_makes_a_figure():
    cells = executions.code_cells(sources.notebooks()[sources.GALLERY])[1:]
    called = set(re.findall(r"\bplots\.(\w+)\(", "\n".join(cell.source for cell in cells)))
    assert called == set(plots.__all__) - {"save"}


@pytest.mark.parametrize(
    ("page", "written", "led"),
    [
        ("docs/how-to/a.md", "../reference/b.md#c", "../reference/b.md#c"),
        ("docs/how-to/a.md", "../../notebooks", "../tutorials/index.md"),
        ("docs/how-to/a.md", "../reference/gallery.md#c", "../reference/gallery.ipynb#c"),
        ("docs/index.md", "../LICENSE", "licence.md"),
        ("notebooks/a.ipynb", "../docs/how-to/b.md", "../how-to/b.md"),
        ("CONTRIBUTING.md", "docs/reference", "reference/index.md"),
        ("CONTRIBUTING.md", "https://example.org/a.md", "https://example.org/a.md"),
    ],
)
def test_a_link_leads_to_its_place_in_the_site(page, written, led, tmp_path):
    assert sources.relinked(f"[`a`]({written})", page, tmp_path) == f"[`a`]({led})"


def test_code_is_not_taken_for_a_link(tmp_path):
    text = "`views[0](store)`\n\n```python\nviews[0](store)\n```\n"
    assert sources.relinked(text, "CONTRIBUTING.md", tmp_path) == text


def test_a_linked_file_that_is_no_page_is_copied(tmp_path):
    assert sources.relinked("[a](Makefile)", "CONTRIBUTING.md", tmp_path) == "[a](files/Makefile)"
    assert (tmp_path / "files/Makefile").read_bytes() == (REPOSITORY / "Makefile").read_bytes()


def test_a_formula_breaks_only_at_its_outermost_gaps():
    assert formulas.clauses(r"a = 1, \qquad b = {c \qquad d}") == ["a = 1,", r"b = {c \qquad d}"]


@pytest.mark.parametrize(
    ("latex", "expected"),
    [
        (r"\lvert a \rvert", '<mo lspace="0" rspace="0" stretchy="false">|</mo>'),
        (r"\left| a \right|", 'stretchy="true"'),
        (r"\mathrm{E}[u]", '<mo lspace="0" rspace="0">E</mo>'),
        (r"\ln x", 'rspace="0.1667em">ln</mo>'),
        (r"a = -b", '<mo form="prefix">−</mo>'),
        (r"\mathbf{1}", "𝟏"),
        (r"a < b", "&lt;"),
    ],
)
def test_a_formula_is_spaced_as_by_tex(latex, expected):
    assert expected in typography.mathml(latex, "inline")


def test_an_unknown_command_in_a_formula_is_refused():
    with pytest.raises(ValueError, match="fraq"):
        typography.mathml(r"\fraq{1}{2}", "inline")


def test_a_run_is_kept_until_its_code_changes_and_a_failure_is_not(tmp_path, monkeypatch):
    monkeypatch.setattr(executions, "CACHE", tmp_path)
    runs = []
    with pytest.raises(ZeroDivisionError):
        executions.kept("page", "old", lambda folder: 1 / 0)
    old, again, new = (executions.kept("page", code, runs.append) for code in ("old", "old", "new"))
    assert len(runs) == 2
    assert old == again != new
    assert list((tmp_path / "page").iterdir()) == [new]


def test_a_change_of_the_library_gives_another_key(tmp_path, monkeypatch):
    monkeypatch.setattr(executions, "REPOSITORY", tmp_path)
    digests = []
    for content in (b"a = 1", b"a = 2"):
        sources.write(tmp_path / "core/scalemc/module.py", content)
        digests.append(executions._environment.__wrapped__())
    assert digests[0] != digests[1]


def test_the_citation_has_the_version_and_licence_of_the_package():
    cited = yaml.safe_load((REPOSITORY / "CITATION.cff").read_text(encoding="utf-8"))
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert (cited["version"], cited["license"]) == (project["version"], project["license"])
