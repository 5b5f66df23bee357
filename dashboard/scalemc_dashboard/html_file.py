"""Saving a report or a course, so that a failed write loses neither it nor an earlier file."""

from pathlib import Path

from scalemc import InputError
from scalemc.files.atomic import check_writable, replacing, write_elsewhere
from scalemc.files.suffixes import check_suffix


def check_destination(path: str | Path, kind: str) -> None:
    """Refuse a path before the work is done. `kind` is the word for the page, such as "report"."""
    check_suffix(path, (".html", ".htm"), f"The {kind} is a web page: use .html.")
    check_writable(path)


def save(page: str, path: str | Path, kind: str) -> None:
    """Write `page` to `path`. If that fails, write it elsewhere, and say where in the error."""

    def write(target: str | Path) -> None:
        with replacing(target) as temporary:
            temporary.write_text(page, encoding="utf-8")

    try:
        write(path)
    except InputError as error:
        if spare := write_elsewhere(write, Path(path)):
            error.add_note(f"The {kind} is saved as {spare} instead.")
        raise
