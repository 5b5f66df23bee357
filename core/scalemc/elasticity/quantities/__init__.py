"""What is read off a solution at the output points."""

from scalemc.elasticity.quantities.component import Component
from scalemc.elasticity.quantities.magnitude import TotalDisplacement
from scalemc.elasticity.quantities.principal import Principal
from scalemc.elasticity.quantities.quantity import Measure, Quantity
from scalemc.elasticity.quantities.von_mises import VonMises

QUANTITIES: dict[str, Quantity] = {
    "displacement": TotalDisplacement("total displacement", Measure.DISPLACEMENT),
    "ux": Component("displacement along x", Measure.DISPLACEMENT, index=0),
    "uy": Component("displacement along y", Measure.DISPLACEMENT, index=1),
    "von_mises": VonMises("von Mises stress", Measure.STRESS),
    "principal_stress": Principal("largest principal stress", Measure.STRESS),
    "sxx": Component("normal stress along x", Measure.STRESS, index=0),
    "syy": Component("normal stress along y", Measure.STRESS, index=1),
    "sxy": Component("shear stress", Measure.STRESS, index=2),
    "tensile_strain": Principal("tensile strain", Measure.STRAIN),
    "compressive_strain": Principal("compressive strain", Measure.STRAIN, sign=-1),
}
