"""Writes the reference pages that follow from the declarations of commands and study keys."""

from collections.abc import Callable
from pathlib import Path

import command_page
import key_page

FOLDER = Path(__file__).resolve().parents[1] / "reference"
PAGES: dict[str, Callable[[], list[str]]] = {
    "commands.md": command_page.blocks,
    "study-file.md": key_page.blocks,
}
_NOTICE = (
    "This page is generated from the declarations in the code. To change it, edit those and run "
    "`make reference`."
)


def text_of(page: str) -> str:
    return "\n\n".join([*PAGES[page](), "---", _NOTICE]) + "\n"


if __name__ == "__main__":
    for page in PAGES:
        (FOLDER / page).write_text(text_of(page), encoding="utf-8")
