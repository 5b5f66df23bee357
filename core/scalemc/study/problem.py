"""From a study's supports and loads to its problem on level 0, in millimetres and newtons."""

from collections.abc import Hashable, Sequence
from math import radians

import numpy as np

from scalemc import units
from scalemc._support.words import counted
from scalemc.elasticity.checks.stability import supported
from scalemc.elasticity.conditions.loads import Traction, Weight
from scalemc.elasticity.conditions.random_loads import RandomLoad
from scalemc.elasticity.problem import Constraint, Problem
from scalemc.errors import InputError
from scalemc.mesh.conformity import check_no_hanging_nodes
from scalemc.mesh.mesh import Mesh, format_point
from scalemc.mesh.selection import format_points
from scalemc.study.body import constraint_for
from scalemc.study.densities import cell_densities, densities_in_use
from scalemc.study.sections.conditions import Load, select
from scalemc.study.sections.load_groups import random_groups
from scalemc.study.study import Study


def problem_key(study: Study) -> Hashable:
    """Return all that a study's problem depends on, apart from its mesh, geometry and layout."""
    return study.supports, study.loads, densities_in_use(study, study.loads)


def problem_for(study: Study) -> Problem:
    """Return the problem on level 0 in millimetres, with its supports checked."""
    check_no_hanging_nodes(study.mesh)
    size = units.LENGTHS[study.geometry.unit]
    loads = tuple((_weight if load.gravity else _traction)(study, load) for load in study.loads)
    problem = Problem(
        study.assignment.layout(study.mesh.scaled(size)),
        tuple(constraint_for(study.mesh, support, size) for support in study.supports),
        loads,
        study.curved_cells.scaled(size),
        study.geometry.order,
        random_loads=tuple(
            RandomLoad.of(loads, own.members, own.group, own.size, radians(own.direction_scatter))
            for own in random_groups(study.loads)
        ),
    )
    _check_no_folds(study)
    _check_moves_agree(study, problem.constraints)
    return supported(problem, size, study.geometry.rigid_motion == "remove")


def thickness_of(study: Study) -> float:
    """The length in mm by which a plane problem's forces are divided, or 1 for a solid."""
    if study.mesh.is_solid:
        return 1.0
    return study.geometry.thickness * units.LENGTHS[study.geometry.unit]


def _check_moves_agree(study: Study, constraints: Sequence[Constraint]) -> None:
    """Refuse two supports that hold one node at different displacements along an axis."""
    mesh, supports = study.mesh, study.supports
    for number, axis in enumerate(mesh.axes):
        values, holders = np.full(mesh.node_count, np.nan), np.full(mesh.node_count, -1)
        for index, constraint in enumerate(constraints):
            if number not in constraint.axes:
                continue
            nodes, value = constraint.all_nodes, supports[index].moves.get(axis, 0.0)
            clashing = nodes[(holders[nodes] >= 0) & (values[nodes] != value)]
            if len(clashing):
                other = int(holders[clashing[0]])
                shared = clashing[holders[clashing] == other]
                first, second = (_holding(study, own, axis) for own in (other, index))
                raise InputError(
                    f"Two supports move {counted(len(shared), 'node')} differently along {axis}, "
                    f"at {format_points(mesh.points[shared])}: {first}, and {second}. Give them "
                    f"places that share no node, or leave {axis} free in one of them."
                )
            values[nodes], holders[nodes] = value, index


def _holding(study: Study, index: int, axis: str) -> str:
    support = study.supports[index]
    name, move = support.name or support.on, support.moves.get(axis)
    what = f"moves {axis} by {move:.12g}" if move else f"holds {axis} at 0"
    called = f" ('{name}')" if name else ""
    return f"[[support]] {index + 1}{called} {what}"


def _check_no_folds(study: Study) -> None:
    centre = study.curved_cells.folded_cell()
    if centre is None:
        return
    cell = f"the cell near {format_point(centre)}"
    if study.geometry.outline == "smooth":
        raise InputError(
            f"The smooth outline would fold {cell}: the curve bulges further than the cell is "
            'thick. Give it more nodes there or thicker cells, or use outline = "straight".'
        )
    raise InputError(
        f"Its mid-side nodes fold {cell}. Move them nearer to the middles of their sides, or use "
        "order = 1, which reads only the corners."
    )


def whole_facet(mesh: Mesh) -> str:
    """Advice for a place that holds only lone nodes."""
    part = "all corners of at least one face" if mesh.is_solid else "both ends of at least one edge"
    return f"Take in {part}."


def _traction(study: Study, load: Load) -> Traction:
    mesh, facets = study.mesh, select(study.mesh, load).facets
    where = f"The set '{load.on}'" if load.box is None else f"The box {list(load.box)}"
    if not len(facets):
        raise InputError(
            f"{where} selects no whole boundary {mesh.facet_name}, and a load needs one: a force "
            f"on a single node is singular. {whole_facet(mesh)}"
        )
    if load.pressure is not None:
        if not np.isin(mesh.facet_keys(facets), mesh.facet_keys(mesh.boundary)).all():
            raise InputError(f"{where} lies inside the body, where a pressure has no direction.")
        return Traction(facets, np.zeros(mesh.dimension), load.pressure)
    if load.traction is not None:
        return Traction(facets, np.array(load.traction))
    thickness, size = thickness_of(study), units.LENGTHS[study.geometry.unit]
    force = np.array(load.force or np.zeros(mesh.dimension)) / thickness
    moment = None if load.moment is None else np.array(load.moment) * size / thickness
    return Traction(facets, force, is_total=True, moment=moment)


def _weight(study: Study, load: Load) -> Weight:
    acceleration = units.WEIGHT_DENSITY * np.array(load.gravity)
    return Weight(cell_densities(study, load), acceleration)
