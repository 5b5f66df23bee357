"""Study files."""

import json
import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from scalemc import examples, units
from scalemc.errors import InputError, choose
from scalemc.files.matrix import parse_matrix
from scalemc.files.meshes import parse_mesh, read_mesh
from scalemc.files.text import check_size, decode, read_bytes
from scalemc.mesh.mesh import Mesh
from scalemc.study.conditions import Geometry
from scalemc.study.material_section import Material
from scalemc.study.parsing import with_known_keys
from scalemc.study.study import SECTIONS, Study

MAX_TEXT_BYTES = 1_000_000

_HINTS = {
    r"^```": "Delete the lines of backticks around the study.",
    r"\\": "Write a Windows path with / or in single quotes.",
    r"[“”‘’„]": 'Use plain quotes: ".',
    r"=\s*[-+]?\d+,\d": "Write decimals with a point.",
    r"=\s*[-+]?(\.\d|\d+\.(?!\d))": "Write a digit on both sides of the point, as in 0.5 or 2.0.",
    r"=\s*[A-Za-z]": 'Put words in quotes, as in unit = "mm"; infinity is inf.',
    r"=\s*[\d.]+\s*[A-Za-z]": "Give the number without its unit.",
    r"(?i)^\s*\[(support|load)\]": "Write [[support]] and [[load]] with double brackets.",
}


@dataclass(frozen=True)
class Companions:
    """How to get the files that a study names."""

    mesh: Callable[[str], Mesh]
    text: Callable[[str], bytes]

    @classmethod
    def in_folder(cls, folder: Path) -> "Companions":
        def locate(name: str) -> Path:
            return folder / Path(name.replace("\\", "/")).expanduser()

        return cls(
            lambda name: read_mesh(locate(name)),
            lambda name: read_bytes(locate(name), "stiffness file", MAX_TEXT_BYTES),
        )

    @classmethod
    def uploaded(cls, files: Mapping[str, bytes], max_cells: int) -> "Companions":
        """Only these files, by their last name. Nothing on this machine is ever opened."""

        def content(name: str) -> bytes:
            wanted = PureWindowsPath(name).name
            for given, data in files.items():
                if PureWindowsPath(given).name.casefold() == wanted.casefold():
                    return data
            raise InputError(f"The study needs the file '{wanted}'. Upload it with the study.")

        return cls(lambda name: parse_mesh(content(name), name, max_cells), content)


def load_study(path: str | Path) -> Study:
    data = read_bytes(path, "study file", MAX_TEXT_BYTES)
    return parse_study(data, str(path), Companions.in_folder(Path(path).parent))


def parse_study(data: bytes, name: str, companions: Companions) -> Study:
    check_size(len(data), name, MAX_TEXT_BYTES)
    try:
        tables = with_known_keys(_toml(decode(data, "It")), SECTIONS, "section")
        geometry = Geometry.parse(tables.get("geometry", {}), "[geometry]")
        if "mesh" not in geometry.model_fields_set:
            raise InputError('[geometry] needs the key mesh, as in mesh = "part.msh".')
        if geometry.mesh.casefold() in examples.STUDIES:
            mesh, geometry = _built_in(geometry)
        else:
            mesh = companions.mesh(geometry.mesh)
        tables |= {"geometry": geometry.to_dict()} | _material(tables, companions)
        return Study.from_dict(tables, mesh)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error


def _toml(text: str) -> dict[str, Any]:
    text = text.translate(str.maketrans({"\u00a0": " ", "−": "-"}))
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("It is nested too deeply to be a study file.") from None
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"line (\d+)", str(error))
        if not found:
            raise InputError(f"It is not valid TOML, and may be truncated: {error}.") from None
        line = text.split("\n")[int(found[1]) - 1].strip()[:80]
        hint = next((hint for pattern, hint in _HINTS.items() if re.search(pattern, line)), "")
        shown = f" The line is: {line}  " if line.isprintable() else " "
        raise InputError(f"It is not valid TOML: {error}.{shown}{hint}".strip()) from None


def _built_in(geometry: Geometry) -> tuple[Mesh, Geometry]:
    """The same body in whatever unit the study uses."""
    name = geometry.mesh.casefold()
    mesh, own = read_mesh(examples.FOLDER / f"{name}.msh"), "cm" if name == "femur" else "mm"
    geometry = Geometry.parse({"unit": own} | geometry.to_dict() | {"mesh": name}, "[geometry]")
    return mesh.scaled(units.LENGTHS[own] / units.LENGTHS[geometry.unit]), geometry


def _material(tables: dict[str, Any], companions: Companions) -> dict[str, Any]:
    """The material with its matrix read in, and with the dispersion if [estimate] gives it."""
    material, options = tables.get("material", {}), tables.get("estimate", {})
    if not isinstance(material, dict) or not isinstance(options, dict):
        return {}
    try:
        material = with_known_keys(material, Material.model_fields, "key")
    except InputError as error:
        raise InputError(f"[material] {error}") from None
    for key in [key for key in options if key.casefold() == "dispersion"]:
        material["dispersion"] = options.pop(key)

    given = material.get("stiffness")
    if isinstance(given, str) and len(re.findall(r"(?<![\w.])\d[\d.]*", given)) < 6:
        material = with_matrix(material, decode(companions.text(given), given), given)
    elif given is not None:
        text = given if isinstance(given, str) else json.dumps(given, default=str)
        material = with_matrix(material, text, "stiffness")
    return {"material": material, "estimate": options}


def with_matrix(material: Mapping[str, Any], text: str, name: str) -> dict[str, Any]:
    """`material` with the stiffness in `text`, and the unit and notation that the text states."""
    matrix, merged = parse_matrix(text, name), dict(material)
    spellings = {
        "unit": units.stress_unit,
        "notation": lambda value: choose("notation", value, ("voigt", "mandel")),
    }
    for key, spelled in spellings.items():
        stated = getattr(matrix, key)
        if stated and spelled(merged.setdefault(key, stated)) != stated:
            raise InputError(
                f"{name} says that its {key} is {stated}, but {merged[key]} was asked for. "
                "Make the two agree."
            )
    return merged | {"stiffness": matrix.values.tolist()}
