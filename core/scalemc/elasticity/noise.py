"""How far the solver's own error can move an output from sample to sample."""

from collections.abc import Mapping

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.elasticity.levels import Level
from scalemc.elasticity.probe import Probe
from scalemc.elasticity.quantities.quantity import Measure
from scalemc.elasticity.reaction_probe import ReactionProbe
from scalemc.solvers.iterative.conjugate_gradients import IterativeSolver
from scalemc.solvers.protocol import Solver

_ROUNDING = 1e-10
"""The share of a solution that rounding may change, with any solver."""


def solver_noise(
    probes: Mapping[str, Probe], level: Level, means: Floats, solver: Solver, dispersion: float
) -> dict[str, float]:
    """Return the noise of each output.

    It follows the whole solution and not one output, which may be zero but for that noise. The
    iterative solver's tolerance is relative to a sample's departure from the mean material.
    """
    try:
        solution = level.displacements(solver, level.mean_material(means), level.problem.forces)
    except RuntimeError:  # The run's checks or its samples report why.
        return dict.fromkeys(probes, 0.0)
    tolerance = solver.tolerance if isinstance(solver, IterativeSolver) else 0.0
    share = _ROUNDING + tolerance * dispersion
    strains, stresses = [], []
    for kind, regions in level.mesh.by_type(level.layout.regions).items():
        cells = level.discretisation.quadratures[kind]
        own = cells.strains(solution) / np.sqrt(cells.weights)[..., None]
        if own.size:
            strains.append(np.abs(own).max())
            stresses.append(np.abs(own @ means[regions]).max())
    sizes = {
        Measure.DISPLACEMENT: np.abs(solution).max(),
        Measure.STRAIN: max(strains),
        Measure.STRESS: max(stresses),
        Measure.FORCE: np.abs(level.internal_forces(means, solution)).sum(),
    }
    noise = {}
    for name, probe in probes.items():
        thickness = probe.thickness if isinstance(probe, ReactionProbe) else 1.0
        ratios = [sizes[own.quantity.measure] / own.size for own in probe.strengths.limits]
        size = thickness * float(sizes.get(probe.quantity.measure, max(ratios, default=0.0)))
        noise[name] = share * size if np.isfinite(size) else 0.0
    return noise
