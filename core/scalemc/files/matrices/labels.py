"""The order of a matrix's rows and columns, from labels such as XY, C6, S13 or tau_xy."""

import re

from scalemc.errors import InputError

VOIGT_INDEX = {"11": 1, "22": 2, "33": 3, "23": 4, "13": 5, "12": 6}
"""By the two axes of a component, in rising order."""

_LABEL = re.compile(r"(?i)[^\W\d]*?(\d\d?|[xyz]{2}|(?<![a-z])[xyz])")
_AXES = str.maketrans("xyz", "123")
_COMPLETE = ({1, 2, 6}, {1, 3, 5}, {2, 3, 4}, set(range(1, 7)))
_COUNTING = ({0, 1, 2}, {1, 2, 3}, set(range(6)))

Order = tuple[int, ...]
"""The positions, as written, of the first, the second and each further row in Voigt's order."""


def order_of(labels: list[str], name: str) -> Order | None:
    """None if the labels do not name components, or if they only count the rows from the top."""
    suffixes = [_suffix(label) for label in labels]
    indices = [_index(suffix) for suffix in suffixes]
    if len(labels) not in (3, 6) or len(set(indices) - {-1}) != len(labels):
        return None
    order = tuple(sorted(range(len(indices)), key=indices.__getitem__))
    in_order = indices == sorted(indices)
    if not any(len(suffix) == 2 for suffix in suffixes):
        if in_order:
            return None
        if set(indices) in _COUNTING:
            return order
    if set(indices) in _COMPLETE:
        return order
    only_normals = set(indices) == {1, 2, 3} and labels[-1][-1] in "zZ"
    if in_order and not only_normals:
        return None
    wanted = "11, 22 and 12" if len(labels) == 3 else "11, 22, 33, 23, 13 and 12"
    raise InputError(
        f"{name} is labelled {', '.join(labels)}, but its rows and columns must be the "
        f"components {wanted}. Give those, or the whole 6×6 matrix."
    )


def order_in_words(words: list[str], size: int, name: str) -> Order | None:
    """The order that a title or a comment spells out, as in "order: xx, yy, zz, xy, xz, yz"."""
    found = set()
    for start in range(len(words) - size + 1):
        run = words[start : start + size]
        suffixes = [_suffix(word) for word in run]
        # "C11, C12, C22" in a title lists constants, and says nothing about the order.
        lists_constants = size == 3 and any(re.fullmatch(r"(?i)[cdq]_?\d\d", word) for word in run)
        if lists_constants or any(len(suffix) != 2 for suffix in suffixes):
            continue
        if set(map(_index, suffixes)) in _COMPLETE:
            found.add(order_of(run, name))
    if len(found) > 1:
        raise InputError(
            f"{name} states several orders of its components. Keep the one that holds."
        )
    return found.pop() if found else None


def is_label(word: str) -> bool:
    return bool(_suffix(word))


def _suffix(label: str) -> str:
    """The digits that end a label, with axes as digits. The x of sigma_x stands for 11."""
    match = _LABEL.fullmatch(label)
    if not match or match[0].lower() in ("x", "y", "z"):
        return ""
    ending = match[1].lower()
    return (ending * 2 if ending in ("x", "y", "z") else ending).translate(_AXES)


def _index(suffix: str) -> int:
    if len(suffix) == 1:
        return int(suffix) if suffix <= "6" else -1
    return VOIGT_INDEX.get("".join(sorted(suffix)), -1)
