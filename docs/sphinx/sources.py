"""Gathers the manual's pages in one folder for Sphinx.

In the repository the pages are plain Markdown that GitHub shows. Here their links are led to the
places that their targets have in the site, and each index page gets a table of contents.
"""

import posixpath
import re
import shutil
from collections.abc import Iterable
from pathlib import Path

import nbformat
from docutils.nodes import make_id
from nbformat import NotebookNode

from executions import REPOSITORY

GALLERY = "docs/reference/gallery.md"
TEXTS = {"LICENSE": ("Licence", "text")}
"""The title and the language of the files that the site shows as they are."""
_MOVED = {
    "README.md": "index.md",
    "CONTRIBUTING.md": "contributing.md",
    "LICENSE": "licence.md",
    "notebooks": "tutorials/index.md",
    GALLERY: "reference/gallery.ipynb",
}
_CODE_OR_LINK = re.compile(
    r"^ *(?P<fence>`{3,}).*?^ *(?P=fence)|`[^`\n]*`|\]\((?P<path>[\w./-]+)(?=[)# ])", re.S | re.M
)
_LISTED = re.compile(r"^(?:-|\d+\.) \**\[([^\]]+)\]\(([\w./-]+)\.(?:md|ipynb)\)", re.M)
_SITE_ONLY = re.compile(r"<!-- site only\n(.*?)\n-->", re.S)


def place(path: str) -> str | None:
    """Where a path of the repository is among Sphinx's sources. None if it is not a page there."""
    top, _, rest = path.partition("/")
    if path in _MOVED:
        return _MOVED[path]
    if top == "docs" and (REPOSITORY / path / "index.md").exists():
        return posixpath.join(rest, "index.md")
    if top == "docs" and not rest.startswith("sphinx"):
        return rest
    return f"tutorials/{rest}" if top == "notebooks" else None


def relinked(text: str, page: str, folder: Path) -> str:
    """The Markdown of `page` with the site's links. Another file that it links to is copied."""

    def lead(match: re.Match[str]) -> str:
        if not match["path"]:
            return match[0]
        path = posixpath.normpath(posixpath.join(posixpath.dirname(page), match["path"]))
        target = place(path) or offered(path, folder)
        return "](" + posixpath.relpath(target, posixpath.dirname(place(page)) or ".")

    return _CODE_OR_LINK.sub(lead, text)


def offered(path: str, folder: Path) -> str:
    """Offer a file for download, or list a folder's files on a page. Returns where that is."""
    source = REPOSITORY / path
    if source.is_dir():
        files = [f"{path}/{file.name}" for file in sorted(source.iterdir()) if file.is_file()]
        links = [f"- {{download}}`{Path(file).name} <{offered(file, folder)}>`" for file in files]
        page = f"folder-{make_id(path)}.md"
        text = "\n".join(["---", "orphan: true", "---", f"# Files in {path}", "", *links, ""])
        write(folder / page, text.encode())
        return page
    if source.is_file():  # Otherwise Sphinx reports the broken link.
        write(folder / "files" / path, source.read_bytes())
    return f"files/{path}"


def with_contents(text: str, groups: Iterable[str] = (), listed: str | None = None) -> str:
    """A page whose lists of links, or those in `listed`, give its entries in the sidebar."""
    found = _LISTED.findall(text if listed is None else listed)
    pages = [f"{title} <{page}>" for title, page in found if not page.startswith("..")]
    return "\n".join([text, "```{toctree}", ":hidden:", "", *pages, *groups, "```", ""])


def write_part(text: str, path: Path) -> None:
    """Write a part's index page, and a page for each of its sections, which the sidebar folds."""
    head, *sections = text.split("\n## ")
    groups = ["group-" + make_id(section.partition("\n")[0]) for section in sections]
    for group, section in zip(groups, sections, strict=True):
        page = with_contents(f"---\nnosearch: true\n---\n# {section}")
        write(path.with_stem(group), page.encode())
    write(path, with_contents(text, groups, head).encode())


def notebooks() -> dict[str, NotebookNode]:
    """The tutorials and the gallery, not yet executed, by their paths in the repository."""
    paths = sorted(REPOSITORY.glob("notebooks/*.ipynb"))
    found = {f"notebooks/{path.name}": nbformat.read(path, as_version=4) for path in paths}
    return found | {GALLERY: as_notebook((REPOSITORY / GALLERY).read_text(encoding="utf-8"))}


def as_notebook(markdown: str) -> NotebookNode:
    """Each block of Python becomes a cell. The heading above it describes its picture."""
    set_up = Path(__file__).with_name("pictures.py").read_text(encoding="utf-8")
    cells, heading = [nbformat.v4.new_code_cell(set_up, metadata={"tags": ["remove-cell"]})], ""
    for number, text in enumerate(
        re.split(r"^```python\n(.*?)\n```$", markdown, flags=re.S | re.M)
    ):
        if number % 2:
            described = {"mystnb": {"image": {"alt": heading}}}
            cells.append(nbformat.v4.new_code_cell(text, metadata=described))
        elif text.strip():
            heading = [heading, *re.findall(r"^#+ (.*)", text, re.M)][-1]
            cells.append(nbformat.v4.new_markdown_cell(text.strip()))
    return nbformat.v4.new_notebook(cells=cells)


def gather(folder: Path, executed: dict[str, NotebookNode]) -> None:
    """Fill `folder` with the Markdown pages, the images and the notebooks that have been run."""
    shutil.copytree(REPOSITORY / "docs/images", folder / "images")
    for path in [*REPOSITORY.glob("CONTRIBUTING.md"), *REPOSITORY.glob("docs/**/*.md")]:
        page = path.relative_to(REPOSITORY).as_posix()
        if page not in executed:
            text = _SITE_ONLY.sub(r"\1", relinked(path.read_text(encoding="utf-8"), page, folder))
            if page == "docs/index.md":
                write(folder / place(page), with_contents(text).encode())
            elif path.name == "index.md":
                write_part(text, folder / place(page))
            else:
                write(folder / place(page), text.encode())
    for name, (title, language) in TEXTS.items():
        content = (REPOSITORY / name).read_text(encoding="utf-8")
        text = f"# {title}\n\nThis is the file `{name}`.\n\n```{language}\n{content}```\n"
        write(folder / place(name), text.encode())
    for page, notebook in executed.items():
        if page != GALLERY:
            title, _, text = notebook.cells[0].source.partition("\n")
            link = f"{{download}}`Download this notebook <../{offered(page, folder)}>`"
            notebook.cells[0].source = f"{title}\n\n{link} to run it yourself.\n{text}"
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = relinked(cell.source, page, folder)
        write(folder / place(page), nbformat.writes(notebook).encode())


def write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
