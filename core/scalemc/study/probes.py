"""From the outputs of a study to the probes that read them off a level, and their sizes."""

import numpy as np

from scalemc import units
from scalemc.elasticity.places import AtNodes, AtPoints, OverSubset
from scalemc.elasticity.probe import ExtremeProbe, MeanProbe, PointProbe, Probe
from scalemc.elasticity.quantities.quantity import Measure
from scalemc.elasticity.reaction_probe import ReactionProbe
from scalemc.elasticity.reading_memory import Reading
from scalemc.mesh.location import locate
from scalemc.study.outputs import Output, PointOutput, ReactionOutput, SetOutput
from scalemc.study.problem import thickness_of
from scalemc.study.study import Study


def probe_for(study: Study, output: Output) -> Probe:
    means = tuple(study.mean_materials[number] for number in study.assignment.used)
    radius = (
        output.averaging_radius and output.averaging_radius * units.LENGTHS[study.geometry.unit]
    )
    given, strengths = (output.quantity, means, radius), study.strengths_for(output)
    if isinstance(output, ReactionOutput):
        return ReactionProbe(*given, supports=output.supports, thickness=thickness_of(study))
    if isinstance(output, PointOutput):
        # An interface gives the stiffer side's stress and the softer side's strain, as at a node.
        moduli = np.array([np.trace(mean.stiffness) for mean in study.mean_materials])
        stiffness = moduli[study.assignment.materials] * study.assignment.factors
        merits = stiffness if output.quantity.measure is Measure.STRESS else -stiffness
        place = AtPoints(locate(study.curved_cells, output.points, merits))
        return (Probe if output.shape else PointProbe)(*given, place, strengths=strengths)
    if isinstance(output, SetOutput):
        if output.section.reduce == "mean":
            return MeanProbe(*given, OverSubset(output.subset), strengths=strengths)
        sign = 1 if output.section.reduce == "max" else -1
        return ExtremeProbe(*given, OverSubset(output.subset), sign, strengths=strengths)
    # A level keeps the gauges of only a few radii, so another radius takes another place.
    return Probe(
        *given, AtNodes() if output.section.averaging_radius else None, strengths=strengths
    )


def reading_for(output: Output) -> Reading:
    """Return what the memory for reading an output depends on."""
    radius = max(filter(None, output.radii), default=None)
    mesh, kind = output.mesh, (output.quantity.is_of_tensor, radius)
    if not isinstance(output, SetOutput):
        return Reading(*kind, int(np.prod(output.shape)))
    cells, facets, _ = output.subset
    dimension = mesh.dimension if len(cells) else mesh.dimension - 1 if len(facets) else 0
    return Reading(*kind, len(output.subset.corners(mesh)), dimension)
