"""The values behind the sidebar and the URL, and the study that they describe."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import param

from scalemc import InputError, Study, units
from scalemc.elasticity.quantities import QUANTITIES
from scalemc.errors import choose
from scalemc.estimation import goal as estimation
from scalemc.material.presets import PRESETS
from scalemc.material.stiffness import rotated
from scalemc.results.summary import sentence_case
from scalemc.study.conditions import Load

TARGETS = (1e-2, 5e-3, 2e-3, 1e-3, 6e-4, 4e-4, 2e-4, 1e-4, 5e-5, 2e-5, 1e-5, 5e-6, 2e-6, 1e-6)
CONSTANTS = ("E1", "E2", "G12", "nu12")
OWN, CUSTOM = "study", "custom"


def spell(value: object) -> str:
    """A value as it stands in the URL and in a text box."""
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def read(parameter: param.Parameter, text: str) -> Any:
    """The value that typed text or a URL gives to a parameter, within its widget's own limits."""
    text = text.strip().replace("−", "-")[:40]
    if isinstance(parameter, param.Boolean):
        return choose(f"value for {parameter.name}", text, ("True", "False")) == "True"
    if isinstance(parameter, param.Selector):
        choices = {spell(choice): choice for choice in parameter.objects}
        with suppress(ValueError):
            text = spell(float(text))
        return choices[choose(f"value for {parameter.name}", text, choices)]
    assert isinstance(parameter, param.Number)
    integer = isinstance(parameter, param.Integer)
    low, high = parameter.bounds or (-math.inf, math.inf)
    with suppress(ValueError):
        value = int(text) if integer else float(text)
        if low <= value <= high and math.isfinite(value):
            return value
    kind = "a whole number" if integer else "a number"
    limits = f" from {low:g} to {high:g}" if parameter.bounds else ""
    raise InputError(f"{parameter.label} must be {kind}{limits}, not '{text}'.")


class Settings(param.Parameterized):
    """What a visitor may change about any run."""

    nmse = param.Selector(label="NMSE target", doc="Sampling error allowed, the same in any unit.")
    statistic = param.Selector(
        objects={"Mean": "mean", "Variance": "variance", "Both": "both"},
        label="Statistic",
        doc="Which of the two must meet the target.",
    )
    method = param.Selector(
        objects={name.upper(): name for name in estimation.METHODS},
        label="Method",
        doc="Multilevel, plain, or with a control variate.",
    )
    levels = param.Selector(
        label="Finest level", doc="Each halves the cells; auto follows the bias."
    )
    seed = param.Integer(
        0, bounds=(0, 2**63), label="Seed", doc="The same seed draws the same samples."
    )

    def offer(self, name: str, value: Any, choices: Any) -> None:
        """Set a selector's choices, to which `value` always belongs, and choose it."""
        self.param[name].objects = choices
        setattr(self, name, value)

    def values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.param if name != "name"}

    def start_at(self, wanted: estimation.Settings, deepest: int) -> None:
        self.offer("nmse", wanted.nmse, sorted({*TARGETS, wanted.nmse}, reverse=True))
        levels = [*sorted({*range(deepest + 1), wanted.levels}), "auto"]
        self.offer("levels", "auto" if wanted.auto else wanted.levels, levels)
        self.param.update(statistic=wanted.statistic, method=wanted.method, seed=wanted.seed)

    def changed(self) -> dict[str, str]:
        """What a link has to carry."""
        return {name: spell(v) for name, v in self.values().items() if v != self.defaults[name]}


class StudySettings(Settings):
    """The settings of a study, which start at those of `base`."""

    dispersion = param.Number(
        0.1, step=0.01, label="Dispersion δ", doc="Relative scatter of the stiffness matrix."
    )
    correlation_length = param.Selector(
        label="Correlation length", doc="Distance over which the material stays alike."
    )
    unit = param.Selector(label="Unit", doc="Only rescales: the samples stay as they are.")
    quantity = param.Selector(
        objects={sentence_case(q.label): name for name, q in QUANTITIES.items()},
        label="Quantity",
        doc="What the mean and variance are of.",
    )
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

    def __init__(self, base: Study) -> None:
        super().__init__()
        self.base = base
        material, wanted = base.material, base.options.settings()
        self.start_at(wanted, 5)
        length = material.correlation_length[0]
        self.offer("correlation_length", length, sorted({*_lengths(base), length}))
        self.offer("unit", base.unit, _units(base.options.quantity))
        presets = {preset.label: name for name, preset in PRESETS.items()} | {"Custom": CUSTOM}
        own = {} if material.preset else {"As in the study": OWN}
        self.offer("preset", material.preset or OWN, own | presets)

        self.param.dispersion.bounds = (0.0, max(0.6, material.dispersion))
        self.param.correlation_length.label = f"Correlation length ({base.geometry.unit})"
        self.param.load.label = "Load (N)" if base.loads[0].force else "Load (MPa)"
        for name, label in {"E1": "E₁", "E2": "E₂", "G12": "G₁₂"}.items():
            self.param[name].label = f"{label} ({material.unit})"
        self.param.update(
            quantity=base.options.quantity,
            dispersion=material.dispersion,
            angle=material.angle,
            load=_size(base.loads[0]),
            **self.constants_of(self.preset),
        )
        self.defaults = self.values()
        self.param.watch(self._follow_material, ["preset", *CONSTANTS], precedence=0)
        self.param.watch(self._follow_quantity, "quantity", precedence=0)

    def _follow_quantity(self, event: Any) -> None:
        """A stress has other units than a displacement."""
        choices = _units(self.quantity)
        if self.unit not in choices.values():
            usual = QUANTITIES[self.quantity].result_unit(None, self.base.geometry.unit)
            self.offer("unit", usual, choices)

    def constants_of(self, preset: str) -> dict[str, float]:
        """In the unit of the study's material."""
        size = units.STRESSES[self.base.material.unit]
        if preset in PRESETS:
            _, *moduli, poisson = PRESETS[preset]
            values = [modulus * units.STRESSES["GPa"] / size for modulus in moduli] + [poisson]
        else:
            material = self.base.material
            s = np.linalg.inv(
                rotated(material.in_plane("stress").stiffness, -material.angle) / size
            )
            values = [*(1 / np.diag(s)), -s[0, 1] / s[0, 0]]
        return {name: float(f"{v:.6g}") for name, v in zip(CONSTANTS, values, strict=True)}

    def _follow_material(self, *events: Any) -> None:
        """A preset fills in the constants, and editing one of them leaves the preset."""
        if self.preset == CUSTOM:
            return
        constants = self.constants_of(self.preset)
        if {event.name for event in events} == {"preset"}:
            self.param.update(**constants)
        elif any(getattr(self, name) != value for name, value in constants.items()):
            self.preset = CUSTOM

    def changed(self) -> dict[str, str]:
        implied = () if self.preset == CUSTOM else CONSTANTS
        return {name: text for name, text in super().changed().items() if name not in implied}

    def study(self) -> Study:
        """Raises InputError if the values do not go together."""
        changes = {n: v for n, v in self.values().items() if v != self.defaults[n]}
        material, loads = self.base.material, self.base.loads
        for name in (*CONSTANTS, "load", "load_angle"):
            changes.pop(name, None)
        changes["unit"] = self.unit
        if "levels" in changes:
            changes["nmse"] = self.nmse  # Fixed counts belong to the study's own levels.
        if "correlation_length" in changes:
            along, across = material.correlation_length
            shape = across / along if math.isfinite(along) else 1.0
            changes["correlation_length"] = (
                self.correlation_length,
                self.correlation_length * shape,
            )
        if self.preset == CUSTOM:
            changes |= {"preset": None} | {name: getattr(self, name) for name in CONSTANTS}
            if material.E is not None:
                changes |= {"E3": material.E, "nu13": material.nu, "nu23": material.nu}
        if (self.load, self.load_angle) != (self.defaults["load"], 0):
            factor = self.load / (self.defaults["load"] or 1)
            loads = tuple(_changed(load, factor, self.load_angle) for load in loads)
        return replace(self.base.updated(**changes), loads=loads)


def _units(quantity: str) -> dict[str, str]:
    names = QUANTITIES[quantity].unit_names
    return {name.replace("um", "µm"): name for name in names}


def _lengths(study: Study) -> list[float]:
    """Round correlation lengths from a tenth of the body's size to several times it."""
    size = math.sqrt(study.mesh.area)
    decade = math.floor(math.log10(size))
    steps = [float(f"{m}e{decade + d}") for d in (-2, -1, 0, 1) for m in (1, 1.5, 2, 3.5, 5, 7)]
    return [*(step for step in steps if size / 10 <= step <= 4 * size), math.inf]


def _size(load: Load) -> float:
    if load.pressure is not None:
        return load.pressure
    return float(f"{math.hypot(*(load.force or load.traction or ())):.6g}")


def _changed(load: Load, factor: float, degrees: float) -> Load:
    """Scaled and turned; a pressure stays normal to its edge."""
    if load.pressure is not None:
        return load.model_copy(update={"pressure": load.pressure * factor})
    kind = "force" if load.force else "traction"
    turned = complex(*getattr(load, kind)) * factor * np.exp(1j * np.radians(degrees))
    return load.model_copy(update={kind: (float(turned.real), float(turned.imag))})
