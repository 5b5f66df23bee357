"""Files that a mesh file names. They are followed from a file on disk, never from an upload."""

import contextlib
import re
from pathlib import Path

from scalemc.errors import InputError
from scalemc.files.meshes.cursor import plain_text, shown
from scalemc.files.meshes.raw_mesh import MAX_BYTES, RawMesh
from scalemc.files.text import check_size, read_bytes

_MAX_DEPTH = 10
_MAX_FILES = 1000


def expanded(text: str, statement: re.Pattern[str], raw_mesh: RawMesh) -> str:
    """The text with each match replaced by its group `keep` and the file in its group `file`."""
    sizes = [len(text)]

    def expand(text: str, folder: Path | None, depth: int) -> str:
        def content(match: re.Match[str]) -> str:
            name = re.sub(r"\s*\n\s*", "", match["file"][:1000]).strip(" \t\"'").replace("\\", "/")
            if raw_mesh.folder is None or folder is None:
                raise InputError(
                    f"{raw_mesh.name} includes the file {shown(name)}, and an upload must be "
                    "whole. Paste that file's content in its place, or remove the line if it adds "
                    "no mesh."
                )
            if depth == _MAX_DEPTH or len(sizes) > _MAX_FILES or "\0" in name:
                raise InputError(
                    f"{raw_mesh.name} includes {shown(name)} in a circle, or has too many "
                    "includes. Put the mesh in one file."
                )
            path = raw_mesh.folder / name
            with contextlib.suppress(OSError):
                path = folder / name if (folder / name).exists() else path
            data = read_bytes(path, "included file", MAX_BYTES)
            sizes.append(len(data))
            check_size(sum(sizes), f"{raw_mesh.name} with the files it includes", MAX_BYTES)
            inner = expand(plain_text(data, path.name), path.parent, depth + 1)
            return f"{match['keep'] or ''}\n{inner}\n"

        return statement.sub(content, text)

    return expand(text, raw_mesh.folder, 0)
