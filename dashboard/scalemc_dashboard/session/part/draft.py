"""A study in the making: what has been typed and picked, before it is known to be valid."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from scalemc import InputError, Mesh, Study, examples, parse_matrix
from scalemc.estimation.methods import AUTOMATIC
from scalemc.material.presets import PRESETS
from scalemc.mesh.selection import Selection, box_form
from scalemc.study.build import select, whole_facet
from scalemc.study.conditions import Load, Place, Support
from scalemc.study.declaration import Effect
from scalemc.study.material_section import SCATTER_KEYS, Material, Region
from scalemc.study.mean_stiffness import OUT_OF_PLANE, SOLID_ONLY, WAYS
from scalemc.study.options import RUN_OPTIONS
from scalemc.study.radius import proposed_radius
from scalemc.study.study_file import with_matrix
from scalemc.study.template import proposed_length
from scalemc_dashboard.session.part.uploads import check_conditions

ISOTROPIC, ORTHOTROPIC = WAYS["isotropic constants"], WAYS["orthotropic constants"]
CONSTANTS = (*ISOTROPIC, *ORTHOTROPIC, *OUT_OF_PLANE, *SOLID_ONLY)
LISTS = {"rotation": 3, "law": 2}
"""The fields that take several numbers, and how many."""
_IN_WORDS = {2: "two", 3: "three", 4: "four", 6: "six"}
_FOR_ANY_MESH = [
    name
    for name, option in RUN_OPTIONS.items()
    if option.fits_any_mesh and option.effect is not Effect.EXECUTION
]


@dataclass(frozen=True, eq=False)
class Draft:
    """Every change makes a new draft, so that a refused one leaves this as it was."""

    mesh: Mesh
    name: str
    entries: Mapping[str, str]
    """The text of the geometry's and the material's fields."""
    supports: tuple[Support, ...] = ()
    loads: tuple[Load, ...] = ()
    regions: tuple[Region, ...] = ()

    @classmethod
    def of(cls, study: Study) -> "Draft":
        geometry = study.geometry
        entries = {
            "length_unit": geometry.unit,
            "thickness": _exact(geometry.thickness),
            "plane": geometry.plane,
            "order": str(geometry.order),
            "outline": geometry.outline,
        } | _material_entries(study.material)
        return cls(study.mesh, geometry.mesh, entries, study.supports, study.loads, study.regions)

    @property
    def built_in(self) -> bool:
        return self.name in examples.STUDIES

    @property
    def keys(self) -> tuple[str, ...]:
        """The material's fields that apply to its way and to the mesh."""
        way = self.entries["way"]
        preset = PRESETS.get(self.entries["preset"]) if way == "preset" else None
        is_known_across = self.entries["plane"] == "stress" or (preset and preset.is_isotropic)
        across: tuple[str, ...] = () if is_known_across else OUT_OF_PLANE
        if self.mesh.is_solid:
            lacks_constants = not preset.serves_solids if preset else way == "orthotropic"
            across = (*OUT_OF_PLANE, *SOLID_ONLY) if lacks_constants else ()
        turn = ("rotation", "angle") if self.mesh.is_solid else ("angle",)
        by_cell: tuple[str, ...] = ("modulus",) if self.mesh.cell_arrays else ()
        if by_cell and self.entries["modulus"]:
            by_cell += ("law", "unit")
        own = {
            "preset": ("preset", *across, *(("unit",) if across else ())),
            "isotropic": (*ISOTROPIC, "unit"),
            "orthotropic": (*ORTHOTROPIC, *across, "unit"),
            "matrix": ("stiffness", "notation", "unit"),
        }
        return (*own[way], *turn, *by_cell)

    def same_as(self, other: "Draft") -> bool:
        def content(draft: Draft) -> list[object]:
            keys = ("length_unit", "thickness", "plane", "order", "outline", *draft.keys)
            entries = {key: draft.entries[key] for key in keys}
            return [draft.supports, draft.loads, draft.regions, entries]

        return self.mesh is other.mesh and content(self) == content(other)

    def entered(self, **entries: str) -> "Draft":
        return replace(self, entries={**self.entries, **entries})

    def with_pasted(self, text: str) -> "Draft":
        """With a matrix as its material, and with the unit and notation that the text states."""
        stated = {}
        with suppress(InputError):  # Running the draft says what is wrong with the text.
            matrix = parse_matrix(text)
            stated = {"unit": matrix.unit, "notation": matrix.notation}
        chosen = {key: value for key, value in stated.items() if value}
        return self.entered(way="matrix", stiffness=text, **chosen)

    def on_mesh(self, name: str, mesh: Mesh) -> "Draft":
        """Another body. Nothing of an example carries over, but a material chosen for it does."""
        fresh = self
        if self.built_in:
            fresh = self.entered(length_unit="mm", thickness="1", order="1", outline="straight")
            examples_own = _material_entries(Study.example(self.name).material)
            if all(self.entries[key] == examples_own[key] for key in ("way", *self.keys)):
                blank = dict.fromkeys(["preset", "stiffness", *CONSTANTS], "")
                fresh = fresh.entered(**blank, way="preset", angle="0")
        fresh = fresh.entered(modulus="", law="")
        if mesh.is_solid or self.mesh.is_solid:
            order = str(mesh.order if mesh.is_solid else 1)
            fresh = fresh.entered(order=order, outline="straight", plane="stress", thickness="1")
        return Draft(mesh, name, fresh.entries)

    def following(self, old: "Draft", new: "Draft") -> "Draft":
        """With what changed from `old` to `new`, wherever this draft has no edit of its own."""
        if self.mesh is not old.mesh:
            return self
        entries = new.entries if self.entries == old.entries else self.entries
        loads = new.loads if self.loads == old.loads else self.loads
        return replace(self, entries=entries, loads=loads)

    def selection(self, place: Mapping[str, Any]) -> Selection:
        return select(self.mesh, Place.parse(place, "The place"))

    def with_support(self, place: Mapping[str, Any], fix: str) -> "Draft":
        self._check_room()
        self.selection(place)
        support = Support.parse({**place, "fix": fix}, "The support")
        if support in self.supports:
            raise InputError("This support is there already. Choose another set or box.")
        return replace(self, supports=(*self.supports, support))

    def with_load(
        self, place: Mapping[str, Any], kind: str, *texts: str, scatter: str = ""
    ) -> "Draft":
        """`texts` are the components of a force or traction, or the one value of a pressure."""
        self._check_room()
        if not len(self.selection(place).facets):
            raise InputError(
                f"A load needs at least one whole boundary {self.mesh.facet_name}, and only lone "
                f"nodes are selected. {whole_facet(self.mesh)}"
            )
        values = [number(f"The {kind}", text.strip() or "0") for text in texts]
        if not any(values):
            raise InputError(f"The {kind} is zero. Give it a size.")
        given = {**place, kind: values[0] if kind == "pressure" else values}
        if variation := number("The scatter", scatter.strip() or "0"):
            given["scatter"] = variation
        load = Load.parse(given, "The load")
        return replace(self, loads=(*self.loads, load))

    def with_region(self, name: str, preset: str, texts: Mapping[str, str]) -> "Draft":
        """`texts` are those of its constants and its dispersion. Blank ones are left out."""
        self._check_room()
        if any(region.on == name for region in self.regions):
            raise InputError(f"The set '{name}' is a region already. Remove that one first.")
        given: dict[str, Any] = {k: number(k, text) for k, text in texts.items() if text.strip()}
        if not preset and not given.keys() >= set(ISOTROPIC):
            raise InputError("Fill in the region's E and nu, or choose a preset for it.")
        given |= {"preset": preset} if preset else {"unit": self.entries["unit"]}
        return replace(
            self, regions=(*self.regions, Region.parse({"on": name} | given, "The region"))
        )

    def unit_of(self, region: Region) -> str:
        return region.unit if "unit" in region.model_fields_set else self.entries["unit"]

    def _check_room(self) -> None:
        check_conditions(len(self.supports) + len(self.loads) + len(self.regions) + 1)

    def without(self, condition: Support | Load | Region) -> "Draft":
        return replace(
            self,
            supports=tuple(other for other in self.supports if other is not condition),
            loads=tuple(other for other in self.loads if other is not condition),
            regions=tuple(other for other in self.regions if other is not condition),
        )

    def study(self, current: Study) -> Study:
        """With the scatter and the options of `current`, as far as they suit the mesh."""
        if not self.supports:
            raise InputError("The body has no support, so it is free to move. Add at least one.")
        if not self.loads:
            raise InputError("The body has no load. Add at least one.")
        random = current.material.model_dump(include=set(SCATTER_KEYS), exclude_none=True)
        options = current.options.to_dict()
        if self.mesh is not current.mesh:
            length = proposed_length(self.mesh)
            random = {"dispersion": random["dispersion"], "correlation_length": length}
            options = {key: value for key, value in options.items() if key in _FOR_ANY_MESH}
            if not self.mesh.is_solid:
                options["levels"] = self.mesh.quick_level(3, int(self.entries["order"]))
                if current.quantity.needs_solid:
                    del options["quantity"]
            if current.averaging_radius is not None:
                options["averaging_radius"] = proposed_radius(self.mesh)
            options.setdefault("method", AUTOMATIC.name)
        elif self.entries["length_unit"] != current.geometry.unit:
            options.pop("unit", None)
        tables = {
            "geometry": self._geometry(),
            "material": self._stiffness() | random,
            "region": [r.to_dict() | {"unit": self.unit_of(r)} for r in self.regions],
            "support": [support.to_dict() for support in self.supports],
            "load": [load.to_dict() for load in self.loads],
            "estimate": options,
        }
        return Study.from_dict(tables, self.mesh)

    def _geometry(self) -> dict[str, Any]:
        entries = self.entries
        geometry = {
            "mesh": self.name,
            "unit": entries["length_unit"],
            "order": int(entries["order"]),
        }
        if self.mesh.is_solid:
            return geometry
        thickness = number("The thickness", entries["thickness"])
        return geometry | {
            "thickness": thickness,
            "plane": entries["plane"],
            "outline": entries["outline"],
        }

    def _stiffness(self) -> dict[str, Any]:
        given = {key: text for key in self.keys if (text := self.entries[key].strip())}
        material: dict[str, Any] = {
            key: number(key, text) if key in (*CONSTANTS, "angle") else text
            for key, text in given.items()
        }
        for key in given.keys() & LISTS.keys():
            material[key] = _numbers(f"The {key}", given[key], LISTS[key])
        if self.entries["way"] == "matrix":
            if "stiffness" not in given:
                raise InputError("Paste the stiffness matrix, or give the material another way.")
            return with_matrix(material, self.entries["stiffness"], "The pasted matrix")
        if self.entries["way"] == "preset" and "preset" not in given:
            raise InputError("The part has no material yet. Choose one under Mean material.")
        if self.entries["way"] != "preset" and not given.keys() & {*ISOTROPIC, *ORTHOTROPIC}:
            raise InputError("Fill in the material's constants, or choose a preset.")
        return material


def number(name: str, text: str) -> float:
    try:
        value = float(text.replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        hint = " Write decimals with a point, and no thousands mark." if "," in text else ""
        raise InputError(f"{name} must be a number, not '{text[:40]}'.{hint}")
    return value


def parse_box(text: str, mesh: Mesh) -> list[float]:
    return _numbers("A box", text, 2 * mesh.dimension, f": {box_form(mesh)}")


def _numbers(name: str, text: str, count: int, form: str = "") -> list[float]:
    parts = re.split(r"[,;\s]+", text.strip("[]() "), maxsplit=count)
    if len(parts) != count:
        raise InputError(f"{name} is {_IN_WORDS[count]} numbers{form}.")
    return [number(f"Each part of {name.lower()}", part) for part in parts]


def held(support: Support, mesh: Mesh) -> str:
    return "Clamped" if support.fix == mesh.axes else f"{' and '.join(support.fix)} held"


def describe(condition: Support | Load, mesh: Mesh) -> tuple[str, str]:
    """What it does, and where."""

    def listed(values: tuple[float, ...]) -> str:
        return ", ".join(f"{value:g}" for value in values)

    where = f"in the box {listed(condition.box)}" if condition.box else f"on {condition.on}"
    if isinstance(condition, Support):
        return held(condition, mesh), where
    if condition.scatter:
        where += f", scattering by {100 * condition.scatter:.3g}%"
    if condition.force:
        return f"Force ({listed(condition.force)}) N", where
    if condition.traction:
        return f"Traction ({listed(condition.traction)}) MPa", where
    return f"Pressure {condition.pressure:g} MPa", where


def _exact(value: float) -> str:
    """Short where that loses nothing, so that an untouched field keeps its value."""
    return f"{value:g}" if float(f"{value:g}") == value else repr(value)


def _material_entries(material: Material) -> dict[str, str]:
    given = {"preset": material.preset, "isotropic": material.E, "matrix": material.stiffness}
    values = {key: getattr(material, key) for key in (*CONSTANTS, "angle")}
    rows = ("  ".join(map(_exact, row)) for row in material.stiffness or ())
    return {key: "" if value is None else _exact(value) for key, value in values.items()} | {
        "way": next((way for way, value in given.items() if value), "orthotropic"),
        "preset": material.preset or next(iter(PRESETS)),
        "stiffness": "\n".join(rows),
        "notation": material.notation,
        "unit": material.unit,
        "modulus": material.modulus or "",
        **{key: ", ".join(map(_exact, getattr(material, key) or ())) for key in LISTS},
    }
