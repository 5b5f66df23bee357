"""A complete and checked description of what to simulate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from scalemc._support.memo import Memo
from scalemc._support.pickling import fields_only
from scalemc._support.words import counted, raised
from scalemc.elasticity.quantities import QUANTITIES
from scalemc.elasticity.quantities.quantity import Quantity
from scalemc.errors import InputError, choose
from scalemc.files.companions import Companions
from scalemc.files.meshes.mid_sides import UNUSED_MID_SIDES
from scalemc.files.text import MAX_TEXT_BYTES, check_size, read_bytes
from scalemc.material.soize import SoizeEnsemble
from scalemc.material.solid import PlaneMaterial
from scalemc.mesh.conformity import misfit_notes
from scalemc.mesh.curved_cells import CurvedCells
from scalemc.mesh.mesh import Mesh
from scalemc.mesh.outline import smooth_outline
from scalemc.study import built_in
from scalemc.study.conditions import Geometry, Load, Support
from scalemc.study.declaration import takes
from scalemc.study.material_section import MATERIAL_OPTIONS, SCATTER_KEYS, Material
from scalemc.study.options import RUN_OPTIONS, Options
from scalemc.study.parsing import with_known_keys
from scalemc.study.study_file import SECTIONS, read_tables

STUDY_OPTIONS = {
    name: option for name, option in MATERIAL_OPTIONS.items() if name not in RUN_OPTIONS
} | RUN_OPTIONS
"""What a keyword can change about a study. Both tables have a `unit`, and it is the results'."""
_outlines: Memo[CurvedCells] = Memo(size=3)


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A mesh in its own unit, with the sections of a study file.

    >>> study = scalemc.Study.example("plate").updated(dispersion=0.2, quantity="sxx", unit="ksi")
    >>> study.unit, study.material.dispersion
    ('ksi', 0.2)
    """

    mesh: Mesh
    geometry: Geometry
    material: Material
    supports: tuple[Support, ...]
    loads: tuple[Load, ...]
    options: Options

    def __post_init__(self) -> None:
        _ = self.ensemble
        self.quantity.check(self.mean_material)

    __getstate__ = fields_only

    @classmethod
    @takes(STUDY_OPTIONS)
    def femur(cls, **changes: Any) -> "Study":
        """The showcase: a proximal femur of cortical bone. `changes` are as for `updated`."""
        return cls.example("femur").updated(**changes)

    @classmethod
    def example(cls, name: str) -> "Study":
        """A study that comes with scalemc, by one of the names in `examples.STUDIES`."""
        return cls.load(built_in.FOLDER / f"{choose('example', name, built_in.STUDIES)}.toml")

    @classmethod
    def load(cls, path: str | Path) -> "Study":
        """Read a study file, with the mesh and the matrix that it names."""
        data = read_bytes(path, "study file", MAX_TEXT_BYTES)
        return cls.parse(data, str(path), Companions.in_folder(Path(path).parent))

    @classmethod
    def parse(cls, data: bytes, name: str, companions: Companions) -> "Study":
        """A study from the content of the file `name`. `companions` gets the files it names."""
        check_size(len(data), name, MAX_TEXT_BYTES)
        try:
            return cls.from_dict(*read_tables(data, companions))
        except InputError as error:
            raise InputError(f"{name}: {error}") from error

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

    @takes(STUDY_OPTIONS)
    def updated(self, **changes: Any) -> "Study":
        """A copy with other run options or material keys. A value of None changes nothing.

        `unit` is the unit of the results. What a new value contradicts is dropped: `nmse` drops
        fixed `samples`, and a new way of giving the stiffness drops the old one.
        """
        given = {key: value for key, value in changes.items() if value is not None}
        options = {key: value for key, value in given.items() if key in RUN_OPTIONS}
        material = {key: value for key, value in given.items() if key not in RUN_OPTIONS}
        return replace(
            self, material=self.material.updated(material), options=self.options.updated(options)
        )

    def without_scheduler(self) -> "Study":
        """For a study that changes hands: opening it must not connect to anyone's address."""
        return replace(self, options=self.options.without(["scheduler"]))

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
    def averaging_radius(self) -> float | None:
        """In the mesh's unit. It is None for a displacement, which is never averaged."""
        return self.options.averaging_radius if self.quantity.is_of_tensor else None

    @property
    def quantity_label(self) -> str:
        """The words for what is estimated, within a sentence."""
        if self.averaging_radius is None:
            return self.quantity.label
        return f"{self.quantity.label} over {self.averaging_radius:g} {raised(self.geometry.unit)}"

    @property
    def curved_cells(self) -> CurvedCells:
        """The shape that refinement follows, in the mesh's unit."""
        if self.geometry.outline == "smooth":
            return _outlines.get(self.mesh.fingerprint, lambda: smooth_outline(self.mesh))
        if self.geometry.order == 2:
            return CurvedCells.through_mid_sides(self.mesh)
        return CurvedCells.straight(self.mesh)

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
        wild = [
            f"A load has scatter = {load.scatter:g}, which is {load.scatter:.0%} of its size. "
            f"For {load.scatter:g}%, write {load.scatter / 100:g}."
            for load in self.loads
            if load.scatter > 1
        ]
        return [*self.body_warnings, *defaults, *self.ensemble.warnings, *wild]

    @property
    def body_warnings(self) -> tuple[str, ...]:
        """Those on the mesh, whether it was read or made in Python, and on the mean material."""
        on_mesh = dict.fromkeys([*self.mesh.notes, *misfit_notes(self.mesh)])
        if self.geometry.uses_mid_sides:
            on_mesh.pop(UNUSED_MID_SIDES, None)
        return (*on_mesh, *self.material.warnings)

    def place(self, node: int) -> str:
        """Words for a node of the mesh, with its coordinates."""
        return f"node {node}, {self.mesh.coordinates(node)} {raised(self.geometry.unit)}"

    def singularity_note(self, nodes: Sequence[int], consequence: str = "") -> str:
        """`nodes` have the strongest singularity first."""
        others = f" and at {counted(len(nodes) - 1, 'other node')}" if len(nodes) > 1 else ""
        is_straight = self.geometry.outline == "straight"
        rounding = ', and outline = "smooth" rounds a meshed curve' if is_straight else ""
        return (
            f"The {self.quantity.measure.value} does not converge at {self.place(nodes[0])}{others}"
            ": it is infinite at an inward corner and where a support or a shear load ends. "
            f"{consequence}An averaging_radius gives a finite value everywhere{rounding}."
        )

    def differences(self, other: "Study") -> list[str]:
        """What keeps the two studies' samples apart. Targets, levels and result units do not."""
        ours, theirs = self._identity(), other._identity()
        changed = [name for name, value in ours.items() if value != theirs[name]]
        is_same_mesh = self.mesh.matches(other.mesh)
        if is_same_mesh and self.geometry.uses_mid_sides and other.geometry.uses_mid_sides:
            own, others = (CurvedCells.through_mid_sides(s.mesh).bulges for s in (self, other))
            is_same_mesh = np.allclose(own, others, rtol=0, atol=1e-9 * self.mesh.cell_size)
        return changed if is_same_mesh else ["mesh", *changed]

    def _identity(self) -> dict[str, object]:
        """All that the samples depend on. The stiffness counts by value, however it was given."""
        mean = self.mean_material
        matrix = [*mean.stiffness, *([] if mean.normal_stress is None else [mean.normal_stress])]
        size = float(f"{mean.stiffness.max():.9e}")
        return {
            **self.geometry.model_dump(exclude={"mesh"}),
            "stiffness": (size, (np.array(matrix) / size).round(10).tolist()),
            **self.material.model_dump(include=set(SCATTER_KEYS)),
            "supports": [support.identity() for support in self.supports],
            "loads": [load.identity() for load in self.loads],
            **self.options.identity(),
            "averaging_radius": self.averaging_radius,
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
