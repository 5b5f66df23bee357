"""The words that say what a study computes."""

from scalemc import Study
from scalemc._support.words import raised
from scalemc.material.presets import PRESETS
from scalemc.study.material_section import Material
from scalemc_dashboard import markup
from scalemc_dashboard.plots.condition_marks import key_to_marks

METHOD_SOURCE = (
    "After S. K. Shivanand and B. Rosić, “Scale-invariant Monte Carlo and "
    "multilevel Monte Carlo estimation of mean and variance”."
)
_BODIES = {"femur": "a femur", "plate": "a plate with a hole", "bracket": "a bracket"}


def material_name(material: Material) -> str:
    if material.preset:
        return PRESETS[material.preset].label
    if material.E is not None:
        return f"isotropic with E = {material.E:g} {material.unit}"
    return "a given stiffness matrix" if material.stiffness else "orthotropic constants"


def what_is_computed(study: Study) -> str:
    geometry = study.geometry
    body = _BODIES.get(geometry.mesh, f"the part {geometry.mesh}")
    sentence = (
        f"The {study.quantity.label} of {body} under load is uncertain, because its stiffness "
        f"varies at random by {100 * study.material.dispersion:.3g}%. These maps estimate its "
        "mean and its scatter."
    )
    facts = (
        f"Material: {material_name(study.material)}. Lengths in {raised(geometry.unit)}. "
        f"{key_to_marks(study.supports)} {METHOD_SOURCE}"
    )
    return markup.lead(sentence) + markup.paragraph(facts, "caption terms")
