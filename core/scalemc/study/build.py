"""From a study to the sampler that simulates it, in millimetres and megapascals."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scalemc import units
from scalemc._support.machine import GB, memory_limit, worker_count
from scalemc._support.memo import Memo
from scalemc.elasticity.elastic_model import ElasticModel
from scalemc.elasticity.levels import Hierarchy
from scalemc.elasticity.linearisation import Linearisation
from scalemc.elasticity.memory import PROGRAM_BYTES, Sizing
from scalemc.elasticity.probe import Probe
from scalemc.elasticity.problem import Fixture, Problem, Traction
from scalemc.elasticity.random_field import GaussianField
from scalemc.elasticity.stability import check_supported
from scalemc.errors import InputError
from scalemc.estimation.points import SOBOL
from scalemc.estimation.surveying import bytes_per_level
from scalemc.material.correlation import Correlation
from scalemc.material.karhunen_loeve import FEWEST_TERMS, MOST_TERMS
from scalemc.mesh.conformity import check_no_hanging_nodes
from scalemc.mesh.mesh import Mesh
from scalemc.mesh.selection import Selection, select_box, select_set
from scalemc.study.conditions import Load, Place, Support
from scalemc.study.options import counts_imply_levels
from scalemc.study.study import Study

# A change of dispersion, material or target reuses the meshes, solver plans and KL modes.
_hierarchies: Memo[Hierarchy] = Memo(size=3)
_fields: Memo[GaussianField] = Memo(size=3)
_linearisations: Memo[Linearisation] = Memo(size=3)

_BYTES_PER_GAUGE, _BYTES_PER_WEIGHT = 4000, 400
"""What averaging takes at its peak, for each node and for each pair of a node and an output."""


@dataclass(eq=False, kw_only=True)
class _StudyModel(ElasticModel):
    study: Study

    def __reduce__(self) -> tuple[Any, ...]:
        """Only the study travels to a worker, which builds the levels that it is asked for."""
        return sampler_for, (self.study, 0, self.finest_level)


def forget() -> None:
    """Drop what is kept between runs."""
    _hierarchies.clear()
    _fields.clear()
    _linearisations.clear()


def sampler_for(study: Study, level: int = 0, deepest: int | None = None) -> ElasticModel:
    """The study as a `Model`, whose outputs are in millimetres or megapascals.

    It is refused if `level` does not fit in memory. Its finest level is `deepest`, or else the
    finest that fits.

    >>> sampler = scalemc.sampler_for(scalemc.Study.femur())
    >>> fine, coarse = sampler(1, 5, np.random.default_rng(0))
    >>> fine.shape, coarse.shape
    ((5, 206), (5, 206))
    """
    memory, sizing = memory_limit(), _sizing(study)
    sizing.check_fits(level, memory)
    body = (study.mesh.fingerprint, study.geometry, study.supports, study.loads)
    hierarchy = _hierarchies.get(body, lambda: Hierarchy(problem_for(study)))
    material, size = study.material, units.LENGTHS[study.geometry.unit]
    lengths = tuple(length * size for length in material.correlation_length)
    correlation = Correlation(lengths, material.kernel, material.smoothness)
    field = _fields.get(
        (study.mesh.fingerprint, study.geometry, correlation, material.terms),
        lambda: GaussianField(hierarchy, correlation, material.terms),
    )
    mean, radius = study.mean_material, study.averaging_radius
    probe = Probe(study.quantity, mean, None if radius is None else radius * size)
    # With random points, `mlmc-cv` keeps the full Jacobian, so that a seed keeps its result.
    goal = study.options.goal()
    low_rank = goal.method.chooses or goal.points == SOBOL
    linearisation = _linearisations.get(
        (
            body,
            correlation,
            material.terms,
            mean.rows().tobytes(),
            probe.quantity,
            radius,
            low_rank,
        ),
        lambda: Linearisation(hierarchy, field, probe, low_rank),
    )
    return _StudyModel(
        hierarchy,
        field,
        study.ensemble,
        probe,
        linearisation,
        study.options.solver,
        finest_level=sizing.deepest_level(memory) if deepest is None else deepest,
        study=study,
    )


def with_levels_that_fit(study: Study, memory: float | None = None) -> tuple[Study, list[str]]:
    """The study with fewer levels, and a note, if it chose none and the default would not fit."""
    options, default = study.options, study.options.goal().finest_level
    if options.levels is not None or (options.samples and counts_imply_levels(options.method)):
        return study, []
    memory, sizing = memory or memory_limit(), _sizing(study)
    deepest = sizing.deepest_level(memory)
    if deepest >= default:
        return study, []
    sizing.check_fits(0, memory)
    note = (
        f"The finest level is {deepest}, the finest that fits in the {memory / GB:.3g} GB of "
        f"memory that this run may use. The default, level {default}, would need more."
    )
    return study.updated(levels=deepest), [note]


def fit_to_memory(study: Study, memory: float | None = None) -> tuple[int, int]:
    """The threads to run with, and the finest level that they may reach.

    There are as many threads as were asked for, or one per core, but no more than fit in memory.
    Where the levels are left to the bias, the threads need not all fit on the deepest level that
    memory allows: they must fit on the level before it, and take turns on the deepest.
    """
    goal, asked = study.options.goal(), study.options.workers
    memory, sizing = memory or memory_limit(), _sizing(study)
    sizing.check_fits(0 if goal.adds_levels else goal.finest_level, memory)
    deepest = sizing.deepest_level(memory)
    level = max(deepest - 1, 0) if goal.adds_levels else goal.finest_level
    room = sizing.footprint(level).workers_within(memory, modest=asked is None)
    return min(worker_count(asked), room), deepest


def bytes_needed(study: Study, memory: float | None = None) -> float:
    """What a run within `memory` may come to hold, beside the program itself."""
    threads, deepest = fit_to_memory(study, memory)
    level = study.options.goal().finest_possible(deepest)
    return _sizing(study).footprint(level).total(threads) - PROGRAM_BYTES


def problem_for(study: Study) -> Problem:
    """Level 0, with its supports checked."""
    check_no_hanging_nodes(study.mesh)
    size = units.LENGTHS[study.geometry.unit]
    problem = Problem(
        study.mesh.scaled(size),
        tuple(_fixture(study.mesh, support) for support in study.supports),
        tuple(_traction(study, load) for load in study.loads),
        study.curved_cells.scaled(size),
        study.geometry.order,
    )
    _check_no_folds(study)
    check_supported(problem, size)
    return problem


def _check_no_folds(study: Study) -> None:
    centre = study.curved_cells.folded_cell()
    if centre is None:
        return
    cell = f"the cell near ({centre[0]:.6g}, {centre[1]:.6g})"
    if study.geometry.outline == "smooth":
        raise InputError(
            f"The smooth outline would fold {cell}: the curve bulges further than the cell is "
            'thick. Give it more nodes there or thicker cells, or use outline = "straight".'
        )
    raise InputError(
        f"Its mid-side nodes fold {cell}. Move them nearer to the middles of their sides, or use "
        "order = 1, which reads only the corners."
    )


def select(mesh: Mesh, place: Place) -> Selection:
    return select_set(mesh, place.on or "") if place.box is None else select_box(mesh, place.box)


def _fixture(mesh: Mesh, support: Support) -> Fixture:
    return Fixture(
        *select(mesh, support), axes=tuple(mesh.axes.index(axis) for axis in support.fix)
    )


def _traction(study: Study, load: Load) -> Traction:
    mesh, edges = study.mesh, select(study.mesh, load).edges
    where = f"The set '{load.on}'" if load.box is None else f"The box {list(load.box)}"
    if not len(edges):
        raise InputError(
            f"{where} selects no whole boundary edge, and a load needs one: a force on a lone "
            "node has no finite answer. Take in both ends of at least one edge."
        )
    if load.pressure is not None:
        if not np.isin(mesh.edge_keys(edges), mesh.edge_keys(mesh.boundary)).all():
            raise InputError(f"{where} lies inside the body, where a pressure has no direction.")
        return Traction(edges, np.zeros(mesh.dimension), load.pressure, scatter=load.scatter)
    if load.force is None:
        return Traction(edges, np.array(load.traction), scatter=load.scatter)
    thickness = study.geometry.thickness * units.LENGTHS[study.geometry.unit]
    return Traction(edges, np.array(load.force) / thickness, is_total=True, scatter=load.scatter)


def _sizing(study: Study) -> Sizing:
    """The sizes of the KL basis and of the averages are estimated, without building either."""
    mesh, material, radius = study.mesh, study.material, study.averaging_radius
    patches = mesh.area / min(material.correlation_length) ** mesh.dimension
    needed = 4 * patches if material.kernel == "gaussian" else MOST_TERMS
    terms = material.terms or int(np.clip(needed, FEWEST_TERMS, MOST_TERMS))
    averaging = 0.0
    if radius is not None:
        outputs_in_reach = mesh.node_count * min(np.pi * radius * radius / mesh.area, 1)
        averaging = _BYTES_PER_GAUGE + _BYTES_PER_WEIGHT * outputs_in_reach
    counting = bytes_per_level(study.options.goal(), mesh.node_count)
    return Sizing(mesh, terms, study.geometry.order, averaging, counting)
