"""The parts that the course's sections are built of, as HTML. All text is escaped here."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple
from xml.etree import ElementTree

from scalemc.frontend import raised
from scalemc_dashboard import markup
from scalemc_dashboard.course.encoding import Json

_EM = 20
"""The size of the text, in the units in which formulas are drawn."""


class Chapter(NamedTuple):
    """One lesson, or the study at the end."""

    name: str
    """The id of its element, and the name of its script and of its data."""
    title: str
    html: str
    data: Json


class Prediction(NamedTuple):
    """A question that the reader answers before trying."""

    question: str
    choices: Sequence[str]
    right: int
    """The index of the choice that the stored samples bear out."""


class Formula(NamedTuple):
    latex: str
    spoken: str
    """The formula in words, for a screen reader."""


def lesson(
    name: str,
    title: str,
    *,
    opening: str,
    prediction: Prediction,
    task: str,
    experiment: Sequence[str],
    learnt: Sequence[str | Formula],
    data: Json,
) -> Chapter:
    """A lesson in its three steps. `experiment` is HTML, and all else is text."""
    choices = "".join(
        f'<label class="choice"><input type="radio" name="{name}-prediction" '
        f'value="{int(index == prediction.right)}"> {escape(choice)}</label>'
        for index, choice in enumerate(prediction.choices)
    )
    answer = prediction.choices[prediction.right]
    feedback = {
        "none": f"The answer is “{answer}”.",
        "right": f"Your prediction was right: “{answer}”.",
        "wrong": f"The samples do not bear out your prediction. The answer is “{answer}”.",
    }
    verdicts = "".join(
        f'<p class="verdict {kind}">{escape(text)}</p>' for kind, text in feedback.items()
    )
    explanation = "".join(
        formula(part) if isinstance(part, Formula) else text(part) for part in learnt
    )
    html = (
        f'{text(opening)}<fieldset class="prediction"><legend><b>Predict.</b> '
        f"{escape(prediction.question)}</legend>{choices}</fieldset>"
        f'<p><b>Try it.</b> {escape(task)}</p><div class="experiment">{"".join(experiment)}</div>'
        '<details class="learnt" data-predicted="none">'
        f"<summary>Check your prediction, and see what we have learnt</summary>"
        f"{verdicts}{explanation}</details>"
    )
    return Chapter(name, title, html, data)


def text(words: str) -> str:
    return markup.paragraph(words, "text")


def formula(own: Formula) -> str:
    """A formula as the outlines of its letters, so that it needs no font and no script.

    On a narrow screen it wraps between its equations, which `\\qquad` separates, and at
    `\\allowbreak`.
    """
    equations = [equation.split(r"\allowbreak") for equation in own.latex.split(r"\qquad")]
    html = "".join(f"<span>{' '.join(map(_typeset, parts))}</span>" for parts in equations)
    return f'<div class="formula" role="img" aria-label="{escape(own.spoken)}">{html}</div>'


def _typeset(latex: str) -> str:
    """An SVG that scales with the text around it, and stands on its baseline."""
    import ziamath  # It loads a font, which only a course needs.

    ziamath.config.svg2, ziamath.config.precision = False, 2
    drawn = ziamath.Latex(latex, size=1.15 * _EM, color="currentColor").svgxml()
    box = drawn.attrib["viewBox"]
    _, top, width, height = (float(own) / _EM for own in box.split())
    style = f"width: {width:.2f}em; vertical-align: {-(top + height):.2f}em"
    drawn.attrib = {"viewBox": box, "style": style}
    return ElementTree.tostring(drawn, encoding="unicode")


def controls(*parts: str) -> str:
    return f'<div class="controls">{"".join(parts)}</div>'


def slider(name: str, label: str, stops: Sequence[str], start: int = 0) -> str:
    """A slider whose value is an index into `stops`, which are the texts of its positions."""
    options = "".join(f"<span>{escape(stop)}</span>" for stop in stops)
    attributes = f'name="{name}" min="0" max="{len(stops) - 1}" value="{start}"'
    attributes += f' aria-label="{escape(label)}" autocomplete="off"' + " disabled" * (
        len(stops) < 2
    )
    return (
        f'<label class="slider"><span>{escape(label)}</span><input type="range" {attributes}>'
        f'<span class="stops" aria-hidden="true">{options}</span></label>'
    )


def button(name: str, label: str) -> str:
    return f'<button type="button" name="{name}">{escape(label)}</button>'


def checkbox(name: str, label: str) -> str:
    box = f'<input type="checkbox" name="{name}" autocomplete="off">'
    return f'<label class="choice">{box} {escape(label)}</label>'


def figures(*names: str) -> str:
    """A row of empty figures, which the section's script fills."""
    row = "".join(f'<figure data-name="{name}"></figure>' for name in names)
    return f'<div class="figures">{row}</div>'


def place(name: str) -> str:
    """A place for HTML that the section's script chooses from its data."""
    return f'<div data-name="{name}"></div>'


def reading(template: str = "{words}", *slots: str, **texts: str) -> str:
    """A sentence on what the experiment shows, which a screen reader announces as it changes.

    The script fills the fields of `template` that `slots` names, and `texts` fill the others.
    """
    fields = {name: f'<span data-name="{name}"></span>' for name in slots or ["words"]}
    fields |= {name: escape(words) for name, words in texts.items()}
    return f'<p class="reading" role="status">{escape(template).format(**fields)}</p>'


def amount(value: float, digits: int, unit: str) -> str:
    return f"{markup.number(value, digits)} {raised(unit)}".strip()
