"""The settings of a study, and the study that they describe."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
import param

from scalemc import Study, units
from scalemc._support.words import raised
from scalemc.elasticity.quantities import QUANTITIES
from scalemc.errors import choose
from scalemc.material.presets import PRESETS
from scalemc.study.conditions import Load
from scalemc.study.radius import proposed_radius
from scalemc.study.study import STUDY_OPTIONS
from scalemc_dashboard.session.settings import Settings, offers
from scalemc_dashboard.session.typed_text import read

CONSTANTS = ("E1", "E2", "G12", "nu12")
OWN, CUSTOM = "study", "custom"
_DEEPEST_OFFERED = {2: 5, 3: 2}
"""By dimension."""
_UNEDITED = "start"


@offers(STUDY_OPTIONS)
class StudySettings(Settings):
    """The declared options, and beside them the fields that edit the material and the load."""

    base: Study
    quantity: str
    averaging_radius: float | None

    preset = param.Selector(label="Material", doc="A preset for the mean stiffness.")
    E1 = param.Number(doc="Modulus along axis 1.")
    E2 = param.Number(doc="Modulus along axis 2.")
    G12 = param.Number(doc="Shear modulus.")
    nu12 = param.Number(label="ν₁₂", doc="Pulled along axis 1.")
    angle = param.Number(
        0.0, bounds=(-360, 360), label="Material angle (°)", doc="From x to axis 1."
    )
    load = param.Number(bounds=(-1e12, 1e12), doc="Its size.")
    load_angle = param.Number(0.0, bounds=(-360, 360), label="Turn load (°)", doc="Anticlockwise.")
    load_scatter = param.Number(
        0.0,
        bounds=(0, 100),
        label="Load scatter",
        doc="Its coefficient of variation, such as 0.15.",
    )

    def __init__(self, base: Study) -> None:
        super().__init__()
        self.base = base
        material = base.material
        least, most = self.param.dispersion.bounds
        self.param.dispersion.bounds = least, max(most, material.dispersion)
        self.start_at(base.options, _DEEPEST_OFFERED[base.mesh.dimension], **dict(material))
        length = material.correlation_length[0]
        self.offer("correlation_length", length, sorted({*_lengths(base), length}))
        self.offer("unit", base.unit, _units(base.options.quantity))
        presets = {preset.label: name for name, preset in PRESETS.items()} | {"Custom": CUSTOM}
        if base.mesh.is_solid:
            suits = [name for name, preset in PRESETS.items() if preset.serves_solids]
            presets = {label: n for label, n in presets.items() if n in (*suits, material.preset)}
            self.param.angle.doc = "About z."
            self.param.load_angle.doc = "About y, from x towards z."
        else:
            labels = self.param.quantity.get_range().items()
            in_plane = {label: name for label, name in labels if not QUANTITIES[name].needs_solid}
            self.offer("quantity", self.quantity, in_plane)
        own = {} if material.preset else {"As in the study": OWN}
        self.offer("preset", material.preset or OWN, own | presets)

        for name in ("correlation_length", "averaging_radius"):
            self.param[name].label += f" ({raised(base.geometry.unit)})"
        self.param.load.label = "Load (N)" if base.loads[0].force else "Load (MPa)"
        for name, label in {"E1": "E₁", "E2": "E₂", "G12": "G₁₂"}.items():
            self.param[name].label = f"{label} ({material.unit})"
        self.param.update(
            angle=material.angle,
            load=_size(base.loads[0]),
            load_scatter=min(max(load.scatter for load in base.loads), 100),
            **self.constants_of(self.preset),
        )
        self.defaults = self.values()
        self.param.watch(self._follow_material, ["preset", *CONSTANTS], precedence=0)
        self.param.watch(self._follow_quantity, "quantity", precedence=0)

    def choose_quantity(self, name: str) -> None:
        """As a visitor does. A stress or a strain then gets a radius, so that it converges."""
        if name == self.quantity:
            return
        radius = self.averaging_radius
        if not QUANTITIES[name].is_of_tensor:
            radius = self.defaults["averaging_radius"]
        elif not QUANTITIES[self.quantity].is_of_tensor:
            radius = radius or proposed_radius(self.base.mesh)
        self.param.update(quantity=name, averaging_radius=radius)

    def _follow_quantity(self, event: Any) -> None:
        """A stress has other units than a displacement."""
        choices = _units(self.quantity)
        if self.unit not in choices.values():
            usual = QUANTITIES[self.quantity].result_unit(None, self.base.geometry.unit)
            self.offer("unit", usual, choices)

    def constants_of(self, preset: str) -> dict[str, float]:
        """In the unit of the study's material."""
        size = units.MODULI[self.base.material.unit]
        if preset in PRESETS:
            moduli, poisson = PRESETS[preset].moduli, PRESETS[preset].nu12
            values = [modulus * units.STRESSES["GPa"] / size for modulus in moduli] + [poisson]
        else:
            s = np.linalg.inv(self.base.material.unturned.in_plane("stress").stiffness / size)
            values = [*(1 / np.diag(s)), -s[0, 1] / s[0, 0]]
        return {name: float(f"{v:.6g}") for name, v in zip(CONSTANTS, values, strict=True)}

    def _follow_material(self, *events: Any) -> None:
        """A preset fills in the constants, and editing one of them leaves the preset."""
        if self.preset == CUSTOM or self.base.mesh.is_solid:
            return
        constants = self.constants_of(self.preset)
        if {event.name for event in events} == {"preset"}:
            self.param.update(**constants)
        elif any(getattr(self, name) != value for name, value in constants.items()):
            self.preset = CUSTOM

    def for_link(self) -> dict[str, str]:
        implied = () if self.preset == CUSTOM else CONSTANTS
        return {name: text for name, text in super().for_link().items() if name not in implied}

    def undoing(self, query: Mapping[str, str]) -> dict[str, str]:
        implied = () if query.get("preset") == CUSTOM else CONSTANTS
        return {name: text for name, text in super().undoing(query).items() if name not in implied}

    def as_pin(self) -> str:
        """The edits as one value of a link, such as "dispersion:0.3,seed:2"."""
        return ",".join(f"{name}:{text}" for name, text in self.for_link().items()) or _UNEDITED

    @classmethod
    def of_pin(cls, base: Study, pin: str) -> Self:
        settings = cls(base)
        entries = [] if pin == _UNEDITED else [entry.partition(":") for entry in pin.split(",")]
        # The units on offer follow the quantity, so the unit comes last.
        for key, _, text in sorted(entries, key=lambda entry: entry[0] == "unit"):
            name = choose("setting", key[:40], settings.values())
            setattr(settings, name, read(settings.param[name], text))
        return settings

    def study(self) -> Study:
        changes = self.option_edits()
        material, loads = self.base.material, self.base.loads
        for name in (*CONSTANTS, "load", "load_angle", "load_scatter"):
            changes.pop(name, None)
        changes["unit"] = self.unit
        if "levels" in changes:
            changes["nmse"] = self.nmse  # Fixed counts belong to the study's own levels.
        if "correlation_length" in changes:
            first, *_ = lengths = material.correlation_length
            shares = [length / first if math.isfinite(first) else 1.0 for length in lengths]
            changes["correlation_length"] = tuple(self.correlation_length * s for s in shares)
        if self.preset == CUSTOM:
            changes |= {"preset": None} | {name: getattr(self, name) for name in CONSTANTS}
            if material.is_isotropic:
                own = self.constants_of(OWN)
                changes |= {"E3": own["E1"], "nu13": own["nu12"], "nu23": own["nu12"]}
        if (self.load, self.load_angle) != (self.defaults["load"], 0):
            factor = self.load / (self.defaults["load"] or 1)
            loads = tuple(_scaled_and_turned(load, factor, self.load_angle) for load in loads)
        if self.load_scatter != self.defaults["load_scatter"]:
            loads = tuple(load.model_copy(update={"scatter": self.load_scatter}) for load in loads)
        if not QUANTITIES[self.quantity].is_of_tensor:
            changes["averaging_radius"] = None
        study = replace(self.base.updated(**changes), loads=loads)
        # To `updated`, None means no change.
        left_open = [name for name, value in changes.items() if value is None]
        return replace(study, options=study.options.without(left_open))


def _units(quantity: str) -> dict[str, str]:
    names = QUANTITIES[quantity].unit_names
    return {raised(name): name for name in names}


def _lengths(study: Study) -> list[float]:
    """Round correlation lengths from a tenth of the body's size to several times it."""
    size = study.mesh.spacing(1)
    decade = math.floor(math.log10(size))
    steps = [float(f"{m}e{decade + d}") for d in (-2, -1, 0, 1) for m in (1, 1.5, 2, 3.5, 5, 7)]
    return [*(step for step in steps if size / 10 <= step <= 4 * size), math.inf]


def _size(load: Load) -> float:
    if load.pressure is not None:
        return load.pressure
    return float(f"{math.hypot(*(load.force or load.traction or ())):.6g}")


def _scaled_and_turned(load: Load, factor: float, degrees: float) -> Load:
    """A pressure is only scaled, since it stays normal to the surface."""
    if load.pressure is not None:
        return load.model_copy(update={"pressure": load.pressure * factor})
    kind = "force" if load.force else "traction"
    across, *depth, up = (factor * part for part in getattr(load, kind))
    turned = complex(across, up) * np.exp(1j * np.radians(degrees))
    return load.model_copy(update={kind: (float(turned.real), *depth, float(turned.imag))})
