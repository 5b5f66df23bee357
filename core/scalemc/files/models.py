"""A user's model, by the name that they give on the command line."""

import importlib
import sys
from functools import reduce
from pathlib import Path

from scalemc.errors import InputError, unknown
from scalemc.estimation.model import Model, as_model


def import_model(spec: str) -> Model:
    """`module:name` or `path/file.py:name`. It runs the module: never pass a visitor's text."""
    source, _, name = spec.rpartition(":")
    if not source or not name:
        raise InputError(
            f"--model takes module:name, such as scalemc.examples.option:call, not '{spec}'."
        )
    path = Path(source)
    folder, module_name = (path.parent, path.stem) if path.suffix == ".py" else (Path(), source)
    sys.path.insert(0, str(folder.resolve()))
    try:
        module = importlib.import_module(module_name)
    except Exception as error:
        raise InputError(f"Cannot import '{source}': {type(error).__name__}: {error}") from error
    try:
        found = reduce(getattr, name.split("."), module)
    except AttributeError:
        offered = [key for key, value in vars(module).items() if callable(value) and key[0] != "_"]
        raise unknown("model", name, offered) from None
    if isinstance(found, type):
        raise InputError(f"{spec} is a class. Make a model of it there, and name that.")
    model = as_model(found)
    model.label = model.label or f"{module_name}:{name}"
    return model
