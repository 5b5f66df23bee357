"""A box to paste a stiffness matrix in."""

from collections.abc import Callable
from typing import Any

import numpy as np
import panel as pn

from scalemc import InputError, parse_matrix, units
from scalemc.study.sections.material_section import Material
from scalemc.study.study_file import read_material
from scalemc_dashboard import markup
from scalemc_dashboard.widgets import controls
from scalemc_dashboard.widgets.cards import boxed, html, toolbar
from scalemc_dashboard.wording import in_page_words

NOTATIONS = {"Voigt": "voigt", "Mandel": "mandel"}
_DEFAULTS = {"unit": "GPa", "notation": "voigt"}
"""The unit and notation of a matrix in a link that states neither."""
_HINT = "3×3 in the order 11, 22, 12, or 6×6 in the order 11, 22, 33, 23, 13, 12; or a triangle."


def as_link(material: Material) -> str:
    """A material's matrix as a link's text, with the numbers as given so that warnings recur.

    Semicolons end the rows. A symmetric matrix is written as its upper triangle.
    """
    values = np.array(material.stiffness)
    is_symmetric = np.array_equal(values, values.T)
    rows = [row[index if is_symmetric else 0 :] for index, row in enumerate(values)]
    lines = [" ".join(f"{value + 0:.12g}" for value in row) for row in rows]
    title = _differences(material, _DEFAULTS)
    return ";".join([f"({', '.join(title)})", *lines] if title else lines)


def _differences(material: Material, chosen: dict[str, str]) -> list[str]:
    """The names of the material's unit and notation, where they are not those of `chosen`."""
    names = {"unit": material.unit, "notation": material.notation.title()}
    return [name for key, name in names.items() if getattr(material, key) != chosen[key]]


class MatrixEntry:
    """A text box for a matrix, with controls for a unit and notation that the text leaves out.

    `on_matrix` is called after each edit, with the last valid matrix as `as_link` writes it, or
    with "" for none.
    """

    def __init__(self, on_matrix: Callable[[str], None], *actions: Any) -> None:
        self._on_matrix, self._link, self._is_showing = on_matrix, "", False
        self.material: Material | None = None
        """The material of the last valid matrix."""
        self.is_refused = False
        """Whether the box holds a text that is no valid matrix."""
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
            widget.param.watch(self._edited, "value")
        # A click on this button takes the focus from the box, which is what sends its text.
        show = controls.button("Show", self._edited, main=True)
        row = toolbar(show, self.unit, self.notation, *actions, margin=(6, 0, 4, 0))
        self.layout: pn.Column = boxed(self.text, row, self.message)

    def show(self, link: str) -> None:
        """Put a matrix that came another way, as from a link, in the box."""
        if link == self._link:
            return
        self._link, self.material = link, None
        text = link if "\n" in link else link.replace(";", "\n")
        self._read(text, _DEFAULTS)
        if self.material is not None:
            # The controls stay as they were chosen, so the text must state where it differs.
            stated = parse_matrix(text)
            unstated = {key: getattr(stated, key) or self._chosen[key] for key in _DEFAULTS}
            if title := _differences(self.material, unstated):
                text = f"({', '.join(title)})\n{text}"
        self._is_showing = True
        self.text.value = text
        self._is_showing = False

    def clear(self) -> None:
        self.text.value = ""

    @property
    def _chosen(self) -> dict[str, str]:
        return {"unit": self.unit.value, "notation": self.notation.value}

    def _edited(self, *events: Any) -> None:
        if self._is_showing:
            return
        self._read(self.text.value, self._chosen)
        if not self.is_refused:
            self._link = "" if self.material is None else as_link(self.material)
        self._on_matrix(self._link)

    def _read(self, text: str, given: dict[str, str]) -> None:
        try:
            material = read_material(text, "The pasted matrix", **given) if text.strip() else None
        except InputError as error:
            self.is_refused, self.message.object = True, markup.alert(in_page_words(str(error)))
            return
        self.material, self.is_refused = material, False
        self.message.object = "" if material is None else self._notes(material)

    def _notes(self, material: Material) -> str:
        stated = " and ".join(_differences(material, self._chosen))
        overruled = [f"The text states {stated}, which holds for this matrix."] if stated else []
        return markup.notes(overruled) + markup.notes(material.warnings, "warning")
