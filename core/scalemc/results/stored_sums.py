"""A level's moments as arrays of a result file, and back."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from scalemc.estimation.estimate import Stream
from scalemc.estimation.statistics.moments import Moments
from scalemc.estimation.sums import LevelSums, Term

_TERMS = ("fine", "correction", "controlled")
_LAYOUT = "rows: the k means, the k*k sums of x*x', the k sums of q*x, the sum of q*q; q = x'Ax"


def store(sums: LevelSums, stream: Stream, variables: dict[str, Any]) -> dict[str, Any]:
    """Add the arrays to `variables`, and return the description that `restore` needs."""
    prefix = f"moments_{'level' if stream.coupled else 'plain'}{stream.level}"
    names: dict[int, str] = {}

    def add(moments: Moments, name: str) -> str:
        if id(moments) not in names:  # On level 0, one object plays every part.
            names[id(moments)] = name
            size = len(moments.form)
            parts = moments.mean, moments.second.reshape(size**2, -1), moments.third, moments.fourth
            about = {"count": moments.count, "form": moments.form.ravel(), "comment": _LAYOUT}
            variables[name] = ((f"sums_of_{size}", "point"), np.vstack(parts), about)
        return names[id(moments)]

    terms = {
        role: [
            add(term.linear, f"{prefix}_{role}"),
            add(term.quadratic, f"{prefix}_{role}_squares"),
        ]
        for role in _TERMS
        if (term := getattr(sums, role)) is not None
    }
    if sums.controlled:
        variables[f"{prefix}_known"] = (("statistic", "point"), sums.controlled.known)
    known = f"{prefix}_known" if sums.controlled else None
    return {"known": known, "shape": sums.shape, "seconds": sums.seconds, "terms": terms}


def restore(described: dict[str, Any], dataset: xr.Dataset) -> LevelSums:
    shape = tuple(map(int, described["shape"]))
    pairs = {role: tuple(names) for role, names in described["terms"].items()}
    moments = {name: _moments(dataset[name], shape) for pair in pairs.values() for name in pair}
    terms = {pair: Term(moments[pair[0]], moments[pair[1]]) for pair in pairs.values()}
    roles: dict[str, Any] = {role: terms[pairs[role]] for role in _TERMS if role in pairs}
    if "controlled" in roles:
        known = dataset[described["known"]].to_numpy().reshape(2, math.prod(shape))
        roles["controlled"] = replace(roles["controlled"], known=known)
    return LevelSums(shape=shape, seconds=float(described["seconds"]), **roles)


def _moments(array: xr.DataArray, shape: tuple[int, ...]) -> Moments:
    form = np.atleast_1d(array.attrs["form"]).astype(float)
    size = math.isqrt(len(form))
    rows = array.to_numpy().astype(float).reshape((size + 1) ** 2, math.prod(shape))
    if not np.isfinite(rows).all():
        raise ValueError("its moments are not finite")
    mean, second, third, fourth = np.split(rows, np.cumsum([size, size**2, size]))
    count = int(array.attrs["count"])
    return Moments(
        form.reshape(size, size), count, mean, second.reshape(size, size, -1), third, fourth[0]
    )
