"""Gathers a study's warnings, in the order in which they are shown."""

from abc import ABC

from scalemc.files.meshes.mid_sides import UNUSED_MID_SIDES
from scalemc.files.meshes.raw_mesh import UNUSED_MATERIALS
from scalemc.mesh.conformity import conformity_notes
from scalemc.study import input_warnings
from scalemc.study.condition_warnings import on_supports_and_loads
from scalemc.study.densities import densities_in_use
from scalemc.study.display import DisplayedStudy


class StudyWarnings(DisplayedStudy, ABC):
    """The part of `Study` that warns of doubtful input."""

    @property
    def warnings(self) -> list[str]:
        """A list of sentences on the mesh, on assumed defaults and on doubtful values."""
        defaults = input_warnings.on_defaults(
            self.geometry, self.material, self.loads, self.outputs
        )
        on_scatter = dict.fromkeys(w for ensemble in self.ensembles for w in ensemble.warnings)
        return [*self.body_warnings, *defaults, *on_scatter, *input_warnings.on_loads(self.loads)]

    @property
    def body_warnings(self) -> tuple[str, ...]:
        """The warnings on the mesh, the supports and loads, the material and the outputs."""
        on_mesh = dict.fromkeys([*self.mesh.notes, *conformity_notes(self.mesh)])
        if self.geometry.uses_mid_sides:
            on_mesh.pop(UNUSED_MID_SIDES, None)
        if self.regions or self.material.modulus:
            on_mesh = {note: None for note in on_mesh if not note.endswith(UNUSED_MATERIALS)}
        on_materials = dict.fromkeys(w for material in self.materials for w in material.warnings)
        on_stress = input_warnings.on_stress(self.mesh, self.outputs)
        on_stress += self._strength_warnings(self.outputs)
        on_conditions = on_supports_and_loads(self.mesh, self.geometry, self.supports, self.loads)
        on_conditions += input_warnings.on_weights(densities_in_use(self, self.loads), self.loads)
        on_conditions += input_warnings.on_moves(self.mesh, self.supports, self.geometry.unit)
        return (*on_conditions, *on_mesh, *on_materials, *self.assignment.notes, *on_stress)
