"""Words for a support, a load, an output or a material."""

from scalemc.material.presets import PRESETS
from scalemc.mesh.mesh import Mesh
from scalemc.study.conditions import Load, Support
from scalemc.study.material_section import Material
from scalemc.study.output_section import OutputSection


def held(support: Support, mesh: Mesh) -> str:
    return "Clamped" if support.fix == mesh.axes else f"{' and '.join(support.fix)} held"


def describe(condition: Support | Load | OutputSection, mesh: Mesh) -> tuple[str, str]:
    """Two phrases that describe a support, a load or an output: what it is, and where it acts."""

    def listed(values: tuple[float, ...]) -> str:
        return ", ".join(f"{value:g}" for value in values)

    where = f"in the box {listed(condition.box)}" if condition.box else f"on {condition.on}"
    if isinstance(condition, OutputSection):
        if not condition.reduce:
            ends = [f"({listed(end)})" for end in condition.line or filter(None, [condition.at])]
            where = f"{'from' if condition.line else 'at'} {' to '.join(ends) or 'the nodes'}"
        what = " of ".join(filter(None, [condition.reduce, condition.quantity]))
        return f"Output {condition.name}:", f"{what} {where}"
    if isinstance(condition, Support):
        return held(condition, mesh), where
    if condition.scatter:
        where += f", scattering by {100 * condition.scatter:.3g}%"
    if condition.force:
        return f"Force ({listed(condition.force)}) N", where
    if condition.traction:
        return f"Traction ({listed(condition.traction)}) MPa", where
    return f"Pressure {condition.pressure:g} MPa", where


def material_name(material: Material) -> str:
    if material.modulus:
        return f"a modulus for each cell from {material.modulus}"
    if material.preset:
        return PRESETS[material.preset].label
    if material.E is not None:
        return f"isotropic with E = {material.E:g} {material.unit}"
    return "a given stiffness matrix" if material.stiffness else "orthotropic constants"
