"""The internal forces K·u of many samples, from a chosen part of the cells."""

from collections.abc import Iterable

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.lanes import empty_lanes, to_lanes
from scalemc.material.stiffness import component_names, packed_products
from scalemc.solvers.discretisation import Discretisation, Quadrature
from scalemc.solvers.in_lanes import in_lanes, materials_in_lanes, out_of_lanes
from scalemc.solvers.iterative.forces import add_forces


class CellPatch:
    """The cells that have one of some nodes. They hold those nodes' rows and columns of K."""

    def __init__(self, discretisation: Discretisation, field: Floats) -> None:
        """Choose the nodes at which `field`, as (nodes, dimension), is not zero."""
        self._discretisation, self.cells = discretisation, []
        for cells in discretisation.quadratures.values():
            touches = (field != 0)[cells.nodes].any(axis=(1, 2))
            self.cells.append(cells if touches.all() else cells.of_cells(np.flatnonzero(touches)))

    def forces(self, materials: Floats, displacements: Floats) -> Floats:
        """Return the patch's K·u for each material, in the layout of a `Solver`.

        There is one field of `displacements` for all materials, or one for each.
        """
        stiffness, shape = materials_in_lanes(self._discretisation, materials), displacements.shape
        if shape[-2:] != self._discretisation.fixed.shape:
            raise ValueError(f"Displacements of the shape {shape} do not fit the mesh.")
        fields = to_lanes(displacements[None]) if len(shape) == 2 else in_lanes(displacements)
        forces = empty_lanes(len(stiffness), *shape[-2:])
        forces[...] = 0
        for batch, material in enumerate(stiffness):
            for cells in self.cells:
                add_forces(cells, material, fields[batch % len(fields)], forces[batch])
        return out_of_lanes(forces, materials.shape[:-2])


def work_by_stiffness(
    quadratures: Iterable[Quadrature], site_count: int, first: Floats, second: Floats
) -> Floats:
    """Return the derivatives of first·K·second by the packed stiffness at each site.

    Both displacements are (n, nodes, dimension), and the result is (n, sites, components).
    """
    work = np.zeros((len(first), site_count, len(component_names(first.shape[-1]))))
    for cells in quadratures:
        for own, one, other in zip(work, first, second, strict=True):
            strains = (np.moveaxis(cells.strains(u), -1, 0) for u in (one, other))
            for component, products in enumerate(packed_products(*strains)):
                at_corners = (products @ cells.shapes).ravel()
                own[:, component] += np.bincount(cells.sites.ravel(), at_corners, site_count)
    return work
