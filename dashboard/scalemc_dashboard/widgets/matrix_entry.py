"""A box to paste a stiffness matrix in."""

from collections.abc import Callable
from typing import Any

import panel as pn

from scalemc import InputError, parse_matrix, units
from scalemc._support.arrays import Floats
from scalemc.study.material_section import Material
from scalemc.study.study_file import with_matrix
from scalemc_dashboard import markup
from scalemc_dashboard.widgets import controls
from scalemc_dashboard.widgets.cards import boxed, html, toolbar
from scalemc_dashboard.wording import in_page_words

NOTATIONS = {"Voigt": "voigt", "Mandel": "mandel"}
_HINT = "3×3 in the order 11, 22, 12, or 6×6 in the order 11, 22, 33, 23, 13, 12; or a triangle."


def read_material(text: str, name: str, **given: str) -> Material:
    """The checked material of a matrix. A unit or notation that the text states comes first."""
    stated = parse_matrix(text, name)
    unstated = {key: value for key, value in given.items() if not getattr(stated, key)}
    material = Material.parse(with_matrix(unstated, text, name), "")
    material.voigt_matrix()
    return material


def as_link(matrix: Floats) -> str:
    """The upper triangle, in a form that `parse_matrix` reads."""
    return ";".join(" ".join(f"{v + 0:.10g}" for v in row[i:]) for i, row in enumerate(matrix))


class MatrixEntry:
    """`on_matrix` gets each valid matrix as `as_link` writes it, in GPa, or "" for none."""

    def __init__(self, on_matrix: Callable[[str], None], *actions: Any) -> None:
        self._on_matrix, self._given, self._is_showing = on_matrix, "", False
        self.text = controls.matrix_box(
            "Paste a stiffness matrix",
            key="matrix",
            hint=_HINT,
            rows=6,
            sizing_mode="stretch_width",
        )
        self.unit = controls.choice("", list(units.MODULI), key="matrix-unit", value="GPa", width=7)
        self.notation = controls.button_group(NOTATIONS, key="notation")
        self.message = html()
        for widget in (self.text, self.unit, self.notation):
            widget.param.watch(self._read, "value")
        # A click on this button takes the focus from the box, which is what sends its text.
        show = controls.button("Show", self._read, main=True)
        row = toolbar(show, self.unit, self.notation, *actions, margin=(6, 0, 4, 0))
        self.layout: pn.Column = boxed(self.text, row, self.message)

    def show(self, link: str) -> None:
        """Put a matrix that came another way, as from a link, in the box."""
        if link != self._given:
            self._given, self._is_showing = link, True
            self.text.value = link.replace(";", "\n")
            self.unit.value, self.notation.value, self.message.object = "GPa", "voigt", ""
            self._is_showing = False

    def refuse(self, error: InputError) -> None:
        self.message.object = markup.alert(in_page_words(str(error)))

    def _read(self, *events: Any) -> None:
        if self._is_showing:
            return
        link, self.message.object = "", ""
        if self.text.value.strip():
            try:
                chosen = {"unit": self.unit.value, "notation": self.notation.value}
                material = read_material(self.text.value, "The pasted matrix", **chosen)
            except InputError as error:
                self.refuse(error)
                return
            self._is_showing = True
            self.unit.value, self.notation.value = material.unit, material.notation
            self._is_showing = False
            self.message.object = markup.notes(material.warnings, "warning")
            link = as_link(material.matrix_in_gigapascals())
        self._given = link
        self._on_matrix(link)
