"""The reactions of one solve, and how well they balance its loads."""

from typing import NamedTuple

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.elasticity.conditions.loads import moments_of
from scalemc.elasticity.levels import Level
from scalemc.study.problem import thickness_of
from scalemc.study.sections.conditions import names_of
from scalemc.study.study import Study

_ROUNDING = 1e-9
"""A total force below this share of all nodal forces is given as 0."""
_NO_STRAIN = 1e-12
"""Reactions are rounding error below this share of those of moves with all other nodes at rest."""


class Balance(NamedTuple):
    """The attributes of a `Solution` that concern forces."""

    reactions: dict[str, Floats]
    total_load: Floats
    imbalance: dict[str, float]


def balance_of(study: Study, level: Level, means: Floats, displacements: Floats) -> Balance:
    """Sum the reactions from the stresses, so that their balance is a check on the solve."""
    problem, thickness = level.problem, thickness_of(study)
    loads = thickness * sum(problem.load_forces(), np.zeros(displacements.shape))
    held = thickness * problem.held * (level.internal_forces(means, displacements) - problem.forces)
    if problem.is_moved and not loads.any():
        abrupt = thickness * np.abs(level.internal_forces(means, problem.moves)).sum()
        held *= np.abs(held).sum() > _NO_STRAIN * abrupt
    size = np.linalg.norm([loads, held], axis=2).sum() or 1.0

    def total(forces: Floats) -> Floats:
        summed = forces.sum(axis=0)
        return np.where(np.abs(summed) > _ROUNDING * size, summed, 0.0)

    by_name: dict[str, list[int]] = {}
    for index, name in enumerate(names_of(study.supports)):
        by_name.setdefault(name, []).append(index)
    arms = problem.points - problem.points.mean(axis=0)
    reach = np.linalg.norm(arms, axis=1).max()
    left = {"forces": loads + held, "moments": moments_of(arms / reach, loads + held)}
    return Balance(
        {name: total(problem.shares_of(own) * held) for name, own in by_name.items()},
        total(loads),
        {name: float(np.linalg.norm(own.sum(axis=0)) / size) for name, own in left.items()},
    )
