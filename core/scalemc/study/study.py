"""A complete and checked description of what to simulate."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from scalemc import examples
from scalemc.elasticity.quantities import QUANTITIES
from scalemc.elasticity.quantities.quantity import Quantity
from scalemc.errors import InputError, choose, unknown
from scalemc.material.soize import SoizeEnsemble
from scalemc.material.solid import PlaneMaterial
from scalemc.mesh.mesh import Mesh
from scalemc.study.conditions import Geometry, Load, Options, Support
from scalemc.study.material_section import OUT_OF_PLANE, WAYS, Material
from scalemc.study.parsing import with_known_keys

SECTIONS = ("geometry", "material", "support", "load", "estimate")


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A mesh in its own unit, with the sections of a study file."""

    mesh: Mesh
    geometry: Geometry
    material: Material
    supports: tuple[Support, ...]
    loads: tuple[Load, ...]
    options: Options

    def __post_init__(self) -> None:
        _ = self.ensemble
        self.quantity.check(self.mean_material)

    @classmethod
    def femur(cls, **changes: Any) -> "Study":
        """The showcase: a proximal femur of cortical bone. `changes` are as for `updated`."""
        return cls.example("femur").updated(**changes)

    @classmethod
    def example(cls, name: str) -> "Study":
        """A study that comes with scalemc: "femur", "plate" or "bracket"."""
        return cls.load(examples.FOLDER / f"{choose('example', name, examples.STUDIES)}.toml")

    @classmethod
    def load(cls, path: str | Path) -> "Study":
        """Read a study file, with the mesh and the matrix that it names."""
        from scalemc.study.study_file import load_study

        return load_study(path)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], mesh: Mesh) -> "Study":
        """A study from the tables of a study file, on `mesh`."""
        mesh.check()
        data = with_known_keys(data, SECTIONS, "section")
        return cls(
            mesh=mesh,
            geometry=Geometry.parse(data.get("geometry", {}), "[geometry]"),
            material=Material.parse(data.get("material", {}), "[material]"),
            supports=tuple(Support.parse(*entry) for entry in _tables(data, "support")),
            loads=tuple(Load.parse(*entry) for entry in _tables(data, "load")),
            options=Options.parse(data.get("estimate", {}), "[estimate]"),
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "geometry": self.geometry.to_dict(),
            "material": self.material.to_dict(),
            "support": [support.to_dict() for support in self.supports],
            "load": [load.to_dict() for load in self.loads],
            "estimate": self.options.to_dict(),
        }

    def to_toml(self) -> str:
        """The text of a study file. The mesh is named in it, not contained."""
        return tomli_w.dumps({name: part for name, part in self.to_dict().items() if part})

    def updated(self, **changes: Any) -> "Study":
        """A copy with other run options or material keys. A value of None changes nothing.

        `unit` is the unit of the results. What a new value contradicts is dropped: `nmse` drops
        fixed `samples`, and a new way of giving the stiffness drops the old one.
        """
        changes = {key: value for key, value in changes.items() if value is not None}
        known = [*Options.model_fields, *Material.model_fields]
        if strangers := [key for key in changes if key not in known]:
            raise unknown("option", strangers[0], known)
        options = {k: v for k, v in changes.items() if k in Options.model_fields}
        material = {k: v for k, v in changes.items() if k not in options}

        dropped: set[str] = set()
        if "samples" in options and options.get("method", self.options.method) != "mc":
            dropped.add("levels")
        if (
            "nmse" in options
            or options.get("levels") == "auto"
            or options.get("method", self.options.method) != self.options.method
        ):
            dropped.add("samples")
        quantity = str(options.get("quantity", self.options.quantity)).casefold()
        if quantity in QUANTITIES and QUANTITIES[quantity].of_stress != self.quantity.of_stress:
            dropped.add("unit")
        kept_options = {k: v for k, v in self.options.to_dict().items() if k not in dropped}
        return Study(
            self.mesh,
            self.geometry,
            Material.parse(self._material_kept(material) | material, ""),
            self.supports,
            self.loads,
            Options.parse(kept_options | options, ""),
        )

    def without_scheduler(self) -> "Study":
        """For a study that changes hands: opening it must not connect to anyone's address."""
        options = {
            key: value for key, value in self.options.to_dict().items() if key != "scheduler"
        }
        return replace(self, options=Options.parse(options, ""))

    def _material_kept(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        kept = self.material.to_dict()
        for keys in WAYS.values():
            if changes.keys() & keys and not kept.keys() & keys:
                old = {key for way in WAYS.values() for key in way} | {*OUT_OF_PLANE, "notation"}
                return {key: value for key, value in kept.items() if key not in old}
        if changes.keys() & {"nu12", "nu21"}:
            return {key: value for key, value in kept.items() if key not in ("nu12", "nu21")}
        return kept

    @cached_property
    def mean_material(self) -> PlaneMaterial:
        """In MPa."""
        return self.material.in_plane(self.geometry.plane)

    @cached_property
    def ensemble(self) -> SoizeEnsemble:
        return SoizeEnsemble(self.mean_material.stiffness, self.material.dispersion)

    @cached_property
    def quantity(self) -> Quantity:
        return QUANTITIES[self.options.quantity]

    @property
    def unit(self) -> str:
        """Of the results."""
        return self.options.result_unit(self.geometry.unit)

    @property
    def warnings(self) -> list[str]:
        """Defaults that stood in for something that a study should state, and doubtful values."""
        geometry, material = self.geometry.model_fields_set, self.material.model_fields_set
        forces = any(load.force for load in self.loads)
        assumed = {
            'unit = "mm" in [geometry]': "unit" not in geometry,
            "thickness = 1": forces and "thickness" not in geometry,
            'unit = "GPa" in [material]': not material & {"unit", "preset"},
            "dispersion = 0.1": "dispersion" not in material,
            "correlation_length = inf": "correlation_length" not in material,
        }
        missing = "; ".join(value for value, absent in assumed.items() if absent)
        defaults = [f"The study does not say, so this is assumed: {missing}."] if missing else []
        return [*self.mesh.notes, *defaults, *self.ensemble.warnings]

    def differences(self, other: "Study") -> list[str]:
        """What keeps the two studies' samples apart. Targets, levels and result units do not."""
        ours, theirs = self._identity(), other._identity()
        return ["mesh"] * (not self.mesh.matches(other.mesh)) + [
            name for name, value in ours.items() if value != theirs[name]
        ]

    def _identity(self) -> dict[str, object]:
        mean = self.mean_material
        matrix = [*mean.stiffness, *([] if mean.normal_stress is None else [mean.normal_stress])]
        size = float(f"{mean.stiffness.max():.9e}")
        random = {"dispersion", "correlation_length", "kernel", "smoothness", "terms"}
        return {
            **self.geometry.model_dump(exclude={"mesh"}),
            "stiffness": (size, (np.array(matrix) / size).round(10).tolist()),
            **self.material.model_dump(include=random),
            "supports": [support.identity() for support in self.supports],
            "loads": [load.identity() for load in self.loads],
            "quantity": self.options.quantity,
            "seed": self.options.seed,
        }

    def __repr__(self) -> str:
        return (
            f"<Study of {self.geometry.mesh!r}: {self.mesh.cell_count} cells, "
            f"{self.options.quantity}, dispersion {self.material.dispersion:g}>"
        )


def _tables(data: Mapping[str, Any], name: str) -> list[tuple[object, str]]:
    """The entries of [[name]], each with the words that point to it in a message."""
    entries = data.get(name, [])
    entries = list(entries) if isinstance(entries, list | tuple) else [entries]
    if not entries:
        free = ", so the body is free to move" if name == "support" else ""
        raise InputError(f"The study has no [[{name}]]{free}. Add at least one.")
    return [(entry, f"[[{name}]] {i}:") for i, entry in enumerate(entries, 1)]
