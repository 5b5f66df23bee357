"""The errors that scalemc raises on purpose, and the checks that raise them."""

import difflib
import math
import numbers
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """The error for an argument, option or file that cannot be used. It is a `ValueError`.

    Its message names the cause and the remedy.

    Parameters
    ----------
    message : str
        The explanation for the user, which `str(error)` returns.

    Examples
    --------
    >>> try:
    ...     scalemc.Study.femur(seed=-1)
    ... except scalemc.InputError as error:
    ...     print(error)
    seed must be a whole number, 0 or more, not -1.
    """


class RunError(RuntimeError):
    """The error for a run that started and could not be finished. It is a `RuntimeError`.

    Attributes
    ----------
    result : Result, Reliability or None
        The work done before the failure, if any. Pass it as `resume=` to continue the run.

    Examples
    --------
    >>> def sampler(level, n, rng):
    ...     if level == 1:
    ...         raise OSError("The licence has run out.")
    ...     return rng.random(n), None
    >>> try:
    ...     scalemc.estimate(sampler, levels=1)
    ... except scalemc.RunError as error:
    ...     print(error.result.status)
    cancelled
    """

    result: Any = None


def unknown(kind: str, name: object, known: Iterable[str], note: str = "") -> InputError:
    """The error for a name that is not one of `known`, suggesting the nearest one.

    A `note` says what the name is instead. Only a longer form of the name is then suggested.
    """
    options, folded = list(dict.fromkeys(known)), str(name).casefold()
    names = {own.casefold(): own for own in options if not note or folded in own.casefold()}
    nearest = difflib.get_close_matches(folded, names, n=1)
    hint = f" {note}" if note else ""
    hint += f" Did you mean '{names[nearest[0]]}'?" if nearest else ""
    choices = f"Choose from: {', '.join(options)}." if options else "There are none."
    return InputError(f"Unknown {kind} '{name}'.{hint} {choices}")


def choose(kind: str, name: object, known: Iterable[str], note: str = "") -> str:
    """The member of `known` that `name` spells, in any letter case."""
    options = list(known)
    if name in options:
        return str(name)
    matches = [option for option in options if option.casefold() == str(name).strip().casefold()]
    if len(matches) != 1:
        raise unknown(kind, name, options, note)
    return matches[0]


def positive(name: str, value: object) -> float:
    """Return `value` as a float, or raise InputError unless it is finite and above zero."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value)
        if 0 < number < math.inf:
            return number
    raise InputError(f"{name} must be a finite number greater than 0, not {value!r}.")


def probability(name: str, value: object) -> float:
    """Return `value` as a float, or raise InputError unless it is strictly between 0 and 1."""
    number = float(value) if isinstance(value, numbers.Real) else math.nan
    if 0 < number < 1:
        return number
    hint = f" For {number:g}%, write {number / 100:g}." if 1 < number < 100 else ""
    raise InputError(f"{name} must lie between 0 and 1, not {value!r}.{hint}")


def whole(name: str, value: object, least: int) -> int:
    """Return `value` as an int, or raise InputError unless it is an integer ≥ `least`."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool) and int(value) >= least:
        return int(value)
    raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}.")
