"""Words for a support, a load, an output or a material."""

from scalemc.material.presets import PRESETS
from scalemc.mesh.mesh import Mesh
from scalemc.study.conditions import Load, Support
from scalemc.study.material_section import Material
from scalemc.study.output_section import OutputSection


def held(support: Support, mesh: Mesh, unit: str = "") -> str:
    """What a support does, such as "Clamped", "y held" or "z moved by -0.2 mm, x and y held"."""
    moves = {axis: value for axis, value in support.moves.items() if value}
    still = [axis for axis in support.axes if axis not in moves]
    if len(still) == mesh.dimension:
        return "Clamped"
    parts = [f"{axis} moved by {value:g} {unit}".strip() for axis, value in moves.items()]
    return ", ".join([*parts, f"{' and '.join(still)} held"] if still else parts)


def describe(condition: Support | Load | OutputSection, mesh: Mesh, unit: str) -> tuple[str, str]:
    """Two phrases that describe a support, a load or an output: what it is, and where it acts.

    `unit` is the mesh's unit of length, in which a move and a moment are given.
    """

    def listed(values: tuple[float, ...]) -> str:
        return ", ".join(f"{value:g}" for value in values)

    where = f"in the box {listed(condition.box)}" if condition.box else f"on {condition.on}"
    if isinstance(condition, OutputSection):
        if not condition.reduce and condition.on is None:
            ends = [f"({listed(end)})" for end in condition.line or filter(None, [condition.at])]
            where = f"{'from' if condition.line else 'at'} {' to '.join(ends) or 'the nodes'}"
        what = " of ".join(filter(None, [condition.reduce, condition.quantity]))
        return f"Output {condition.name}:", f"{what} {where}"
    if not condition.box and condition.on is None:
        where = "on the whole body"
    if condition.name:
        where += f", called {condition.name}"
    if isinstance(condition, Support):
        return held(condition, mesh, unit), where
    where += _randomness(condition)
    if condition.gravity:
        return f"Gravity ({listed(condition.gravity)}) m/s²", where
    if condition.moment:
        what = f"Force ({listed(condition.force)}) N and moment" if condition.force else "Moment"
        size = f"({listed(condition.moment)})" if mesh.is_solid else listed(condition.moment)
        return f"{what} {size} N·{unit}", where
    if condition.force:
        return f"Force ({listed(condition.force)}) N", where
    if condition.traction:
        return f"Traction ({listed(condition.traction)}) MPa", where
    return f"Pressure {condition.pressure:g} MPa", where


def _randomness(load: Load) -> str:
    """The clauses on what a load states of its scatter, each after a comma."""
    words = f", in the group {load.group}" if load.group else ""
    if load.scatter:
        words += f", scattering by {100 * load.scatter:.3g}%"
    if load.distribution != "lognormal":
        words += f" ({load.distribution.replace('gumbel', 'Gumbel')})"
    if load.direction_scatter:
        words += f", its direction scattering by {load.direction_scatter:.3g}°"
    return words


def material_name(material: Material) -> str:
    if material.modulus:
        return f"a modulus for each cell from {material.modulus}"
    if material.preset:
        return PRESETS[material.preset].label
    if material.E is not None:
        return f"isotropic with E = {material.E:g} {material.unit}"
    return "a given stiffness matrix" if material.stiffness else "orthotropic constants"
