"""What is read off a solution at the output points."""

from scalemc.elasticity.quantities.component import Component
from scalemc.elasticity.quantities.magnitude import TotalDisplacement
from scalemc.elasticity.quantities.quantity import Quantity
from scalemc.elasticity.quantities.von_mises import VonMises

QUANTITIES: dict[str, Quantity] = {
    "displacement": TotalDisplacement("total displacement", of_stress=False),
    "ux": Component("displacement along x", of_stress=False, index=0),
    "uy": Component("displacement along y", of_stress=False, index=1),
    "von_mises": VonMises("von Mises stress", of_stress=True),
    "sxx": Component("normal stress along x", of_stress=True, index=0),
    "syy": Component("normal stress along y", of_stress=True, index=1),
    "sxy": Component("shear stress", of_stress=True, index=2),
}
