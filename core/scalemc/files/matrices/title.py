"""What the words around a matrix say about it: its kind, notation and unit."""

import re

from scalemc.errors import InputError
from scalemc.units import MODULI, spelled_stress

_PRESSURE = (
    r"(?:kilo|mega|giga|tera)?(?:pascal|bar)s?|[hkmgtμ]?pa|[kmg]bars?|[kmg]?psi|[kmt]si|[pkt]sf"
    r"|atm|torr|mmhg"
)
_FORCE = r"(?:da|[kmgnμ])?n|newtons?|k?lb[fs]?|pounds?|kips?|kgf?|kp|dyn(?:es?)?|ton(?:ne)?[fs]?"
_ENERGY = r"[km]?j|ergs?|m?ev|ry(?:d|dberg)?|ha(?:rtree)?|eh"
_LENGTH = r"[cmnuμ]?m|in(?:ch)?|ft|å|a|ang(?:strom)?|bohr|a0|au"
_POWER = r" ?(?:\^|\*\*)?\{?"
_QUOTIENT = (
    rf"(?:{_FORCE}|{_ENERGY})(?: ?/ ?| per )(?:(?:square|sq)[ .]*)?(?:{_LENGTH})"
    rf"(?:(?: ?\^ ?|\*\*)?\{{?[23]\}}?)?"
    rf"|(?:{_FORCE}|{_ENERGY})[ ·⋅*.]*(?:{_LENGTH})(?:\^|\*\*)?\{{?-[123]\}}?"
)
UNIT = re.compile(rf"(?i)(?<![^\W\d_])(?:{_QUOTIENT}|{_PRESSURE})(?![^\W_])")
"""What looks like a unit of stress, whether or not it is a known one."""

_DENSITY = re.compile(r"(?i)(kg|lbs?|ton(ne)?s?)\b.*3\}?")
_PER_LENGTH = re.compile(
    rf"(?i)(?<![^\W\d_])(?:(?:{_FORCE})(?: ?/ ?| per )(?:{_LENGTH})(?! ?(?:\^|\*\*))"
    rf"|(?:{_FORCE})[ ·⋅*.]*(?:{_LENGTH}){_POWER}-1"
    rf"|(?:{_ENERGY}) ?/ ?(?:{_LENGTH}){_POWER}2"
    rf"|(?:{_PRESSURE})(?: ?[·⋅*.-] ?| )(?:[cmnuμ]?m|å)|(?:{_PRESSURE})[·⋅*-]in)(?![^\W_])"
)
_INVERSE_UNIT = re.compile(
    rf"(?i)(?:(?<![\w.])[\d.]+(?:e[-+]?\d+)? ?/|[(\[] ?/|\bper ) ?\(?(?:{_PRESSURE})(?!\w)"
    rf"|(?<![^\W\d_])(?:{_PRESSURE})\)?(?:\^|\*\*)?[{{(]?-1(?![\d.])"
    rf"|\b(?:{_LENGTH}){_POWER}2\}}? ?/ ?(?:{_FORCE})\b"
)
_OTHER_UNIT = re.compile(
    r"(?i)\b(?:atomic|reduced|lj|arbitrary) units\b|\ba\.u\."
    rf"|(?<=[(\[])(?:au|{_ENERGY}|(?:{_FORCE})[ ·⋅*.-]?(?:{_LENGTH}))(?=[)\]])"
    rf"|(?<=[(\[])(?![a-z]?g/)[a-z]+/(?:{_LENGTH}){_POWER}[23](?=[)\]])"
)
_DECLARED = re.compile(r"(?i)\b(?:units? *[:=]|in units of) *[\"']?([^\s\"',;)\]]+)")
_CONDITION = re.compile(r"(?i)(\bat|@|\bunder|\bp *=|pressure\W*(of)?) *[-+]?\d[\d.,]* *$")
_ANNOUNCED = re.compile(r"(?i)([(\[,;/_\]] *|\b(in|units?)\W+|\d +|^\W*)$")
_MULTIPLE = re.compile(
    r"(?i)(?:(?:[(\[]|\bin |\bof |\bx) *(1(?:0+|(?:\.0*)?e[-+]?\d+))"
    r"|\b((?:thousand|million|billion)s?)(?: of)?) *$"
)
_FACTOR = re.compile(r"(?i)\b10 ?(\^|\*\*)\S+|[×*] ?1(0+|(\.0*)?e\S+)|\b1(0+|(\.0*)?e\S+) ?[×*]")


def check_kind(text: str, name: str) -> None:
    """Refuses a compliance, a stiffness per length, and numbers that still need a factor."""
    compliance = re.search(r"(?i)complian\w+|flexibility|nachgiebigkeit", text)
    if found := _INVERSE_UNIT.search(text) or ("stiffness" not in text.lower() and compliance):
        raise compliance_error(name, f"its title ('{found[0]}')")
    if found := _PER_LENGTH.search(text):
        raise InputError(
            f"{name} is in {found[0]}, which is a stiffness per length, as of a sheet or a "
            "laminate. Divide it by the thickness, and state the unit of stress that results."
        )
    if found := _FACTOR.search(text):
        raise _factor_error(name, found[0])


def compliance_error(name: str, evidence: str) -> InputError:
    return InputError(
        f"{name} is a compliance matrix by {evidence}. Give its inverse, the stiffness matrix, "
        "or give the engineering constants."
    )


def stated_notation(text: str, name: str) -> str | None:
    mandel = re.search(r"(?i)mandel|(?<!\d )kelvin", text)
    voigt = re.search(r"(?i)voigt", text)
    if mandel and voigt:
        raise InputError(f"{name} says both {mandel[0]} and Voigt. Keep the one that holds.")
    return "mandel" if mandel else "voigt" if voigt else None


def stated_unit(text: str, name: str) -> str | None:
    """The one unit in `text`. Anything that looks like a unit and is not known is refused."""
    words = [word for line in text.split("\n") for word in _unit_words(line, name)]
    if not words:
        words = [match[0] for match in _OTHER_UNIT.finditer(text)] + _DECLARED.findall(text)
    try:
        stated = {word: spelled_stress(word) for word in words}
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    for word, unit in stated.items():
        if unit is None:
            raise InputError(
                f"{name} is in '{word}', which is not a known unit of stress. Convert it to one "
                f"of {', '.join(MODULI)}, and state that unit."
            )
    if len(set(stated.values())) > 1:
        raise InputError(f"{name} states the units {' and '.join(stated)}. Keep the matrix's only.")
    return next(iter(stated.values()), None)


def _unit_words(line: str, name: str) -> list[str]:
    """Leaves out a density, the pressure of a measurement, and the bar of "Q bar" or "a bar"."""
    words = []
    for match in UNIT.finditer(line):
        word, before = match[0], line[: match.start()][-40:]
        if _DENSITY.fullmatch(word) or _CONDITION.search(before):
            continue
        if word.casefold() in ("bar", "bars", "pascal"):
            in_a_phrase = re.match(r" *[^\W\d]", line[match.end() :])
            in_a_symbol = re.search(r"(?i)(\b[a-z]_|\\)$", before)
            if in_a_symbol or in_a_phrase or not _ANNOUNCED.search(before):
                continue
        if multiple := _MULTIPLE.search(before):
            raise _factor_error(name, multiple[1] or multiple[2])
        words.append(word)
    return words


def _factor_error(name: str, factor: str) -> InputError:
    return InputError(
        f"{name} has the factor '{factor}'. Remove it, and multiply the numbers by it or state "
        "the unit that includes it, such as GPa."
    )
