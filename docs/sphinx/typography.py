"""Turns LaTeX into MathML that a browser spaces as TeX would.

latex2mathml leaves spacing and stretching to the browser's table of operators, which differs from
TeX's rules, and Chromium ignores every `mathvariant` but "normal".
"""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert

_THIN = "0.1667em"
_ORDINARY = {"|", "‖", "/", "."}
"""The symbols around which TeX leaves no space."""
_BEFORE_A_SIGN = {*"=≈<>≤≥∝([{,"}
_BOLD_DIGITS = str.maketrans("0123456789", "𝟎𝟏𝟐𝟑𝟒𝟓𝟔𝟕𝟖𝟗")


def mathml(latex: str, display: str) -> str:
    """Raises ValueError for a command that the converter would print as it is written."""
    latex = latex.replace("{aligned}", "{align*}")  # The converter aligns only under this name.
    latex = re.sub(r"\\mathrm\{([A-Za-z]+)\}", r"\\operatorname{\1}", latex)
    markup = re.sub(r' xmlns="[^"]*"', "", convert(latex, display=display))
    if unknown := re.search(r">(\\[A-Za-z]+)<", markup):
        raise ValueError(f"{unknown[1]} is not known")
    formula = ElementTree.fromstring(re.sub("&(?!#)", "&amp;", markup))
    for parent in formula.iter():
        neighbours = [None, *parent, None]
        for before, element, after in zip(neighbours, parent, neighbours[2:], strict=False):
            _mend(element, before, after)
    return ElementTree.tostring(formula, encoding="unicode", short_empty_elements=False)


def _mend(element: Element, before: Element | None, after: Element | None) -> None:
    text = element.text or ""
    if element.tag == "mover" and element[-1].text == "¯":
        element.set("accent", "true")
    elif element.tag == "mn" and element.get("mathvariant") == "bold":
        element.text = text.translate(_BOLD_DIGITS)
    elif element.tag not in ("mi", "mo"):
        return
    elif text in ("±", "∓"):
        element.tag = "mo"
    elif "Α" <= text <= "Ω":
        element.set("mathvariant", "normal")
    elif text in _ORDINARY:
        element.attrib |= {"lspace": "0", "rspace": "0"}
        element.attrib.setdefault("stretchy", "true" if "minsize" in element.attrib else "false")
    elif text == "−" and before is not None and before.text in _BEFORE_A_SIGN:
        element.set("form", "prefix")
    elif text.isascii() and text.isalpha() and (len(text) > 1 or element.tag == "mo"):
        element.tag = "mo"  # This is a name, such as that of a function.
        element.attrib |= {"lspace": _gap(before), "rspace": _gap(after) if text[1:] else "0"}


def _gap(neighbour: Element | None) -> str:
    """The space between a name and its neighbour. An operator or a bracket brings its own."""
    if neighbour is None or neighbour.tag in ("mo", "mspace", "mrow"):
        return "0"
    return _THIN
