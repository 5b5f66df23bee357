"""A level's moments as arrays of a result file, and back.

Whatever is listed by statistic follows the order of the run's reported statistics.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.estimation.statistics import MEAN, VARIANCE
from scalemc.estimation.statistics.moments import Moments
from scalemc.estimation.statistics.replicates import ReplicatedMoments, Rotation
from scalemc.estimation.statistics.statistic import Statistic
from scalemc.estimation.stream import Stream
from scalemc.estimation.sums import Exact, LevelSums, Term
from scalemc.estimation.tally import RawSamples, Unmerged
from scalemc.files.netcdf import Dataset, Variable

_ROLES = ("fine", "correction", "controlled")
_SUFFIXES = {MEAN: "", VARIANCE: "_squares"}
"""Of the variables' names. Any other statistic adds its own name."""
_LAYOUT = "rows: the k means, the k*k sums of x*x', the k sums of q*x, the sum of q*q; q = x'Ax"
_BY_REPLICATE = "_by_replicate"
_REPLICATE_LAYOUT = "rows: the k sums of x and the sum of q, with x centred on the pooled mean"


def prefix_of(stream: Stream) -> str:
    return f"moments_{'level' if stream.coupled else 'plain'}{stream.level}"


def store(
    sums: LevelSums, prefix: str, statistics: Sequence[Statistic], dataset: Dataset
) -> dict[str, Any]:
    """Add the arrays to `dataset`, and return the description that `restore` needs."""
    names: dict[Moments, str] = {}

    def name_of(term: Term, role: str, statistic: Statistic) -> str:
        moments = term.moments[statistic]
        if moments not in names:  # On level 0, one object plays every part.
            names[moments] = f"{prefix}_{role}" + _SUFFIXES.get(statistic, f"_{statistic.name}")
            dataset.variables[names[moments]] = _variable(moments)
            if isinstance(moments, ReplicatedMoments):
                dataset.variables[names[moments] + _BY_REPLICATE] = _replicate_variable(moments)
        return names[moments]

    terms = {
        role: [name_of(term, role, statistic) for statistic in statistics]
        for role in _ROLES
        if (term := getattr(sums, role)) is not None
    }
    known = None
    if sums.controlled:
        known = f"{prefix}_known"
        dataset.variables[known] = stacked(sums.controlled.known, statistics)
    return {"known": known, "shape": sums.shape, "seconds": sums.seconds, "terms": terms}


def restore(
    described: dict[str, Any], statistics: Sequence[Statistic], dataset: Dataset
) -> LevelSums:
    """Roles and statistics that shared their moments when they were stored share them again."""
    shape = tuple(map(int, described["shape"]))
    points = math.prod(shape)
    names = {role: tuple(listed) for role, listed in described["terms"].items()}
    moments = {name: _moments(dataset, name, points) for row in names.values() for name in row}
    terms = {
        row: Term({s: moments[name] for s, name in zip(statistics, row, strict=True)})
        for row in names.values()
    }
    controlled = None
    if "controlled" in names:
        rows = dataset[described["known"]].reshape(len(statistics), points)
        controlled = replace(terms[names["controlled"]], known=unstacked(rows, statistics))
    fine, correction = terms[names["fine"]], terms[names["correction"]]
    return LevelSums(shape, fine, correction, float(described["seconds"]), controlled)


def store_unmerged(
    unmerged: Unmerged, prefix: str, statistics: Sequence[Statistic], dataset: Dataset
) -> dict[str, Any]:
    """As `store`, for the last few samples of an interrupted round and the sums before them."""
    earlier, samples = unmerged
    name, outputs = f"{prefix}_unmerged", np.array(samples.outputs)
    dataset.add(name, (f"{name}_output", f"{name}_value"), outputs.reshape(len(outputs), -1))
    return {
        "earlier": store(earlier, f"{prefix}_earlier", statistics, dataset) if earlier else None,
        "outputs": name,
        "seconds": samples.seconds,
    }


def restore_unmerged(
    described: dict[str, Any], whole: LevelSums, statistics: Sequence[Statistic], dataset: Dataset
) -> Unmerged:
    """`whole` are the stream's sums, which say what kind of samples it has."""
    earlier = restore(described["earlier"], statistics, dataset) if described["earlier"] else None
    start = earlier.count if earlier else 0
    outputs = dataset[described["outputs"]].astype(float)
    moments, rotation = whole.fine.corrections, None
    if isinstance(moments, ReplicatedMoments):
        rotation = Rotation(len(moments.counts), start % len(moments.counts))
    samples = RawSamples(
        list(outputs.reshape(len(outputs), whole.count - start, *whole.shape)),
        statistics,
        whole.controlled.known if whole.controlled else None,
        rotation,
        float(described["seconds"]),
    )
    return Unmerged(earlier, samples)


def stacked(exact: Exact, statistics: Sequence[Statistic]) -> Variable:
    """One row for each statistic, which is NaN if the control gave no value for it."""
    absent = np.full_like(exact[MEAN], np.nan)
    rows = np.array([exact.get(statistic, absent) for statistic in statistics])
    return Variable(("statistic", "point"), rows, {})


def unstacked(rows: Floats, statistics: Sequence[Statistic]) -> Exact:
    pairs = zip(statistics, rows, strict=True)
    return {statistic: row for statistic, row in pairs if not np.isnan(row[0])}


def _variable(moments: Moments) -> Variable:
    size = len(moments.form)
    parts = moments.mean, moments.second.reshape(size**2, -1), moments.third, moments.fourth
    about = {"count": moments.count, "form": moments.form.ravel(), "comment": _LAYOUT}
    return Variable((f"sums_of_{size}", "point"), np.vstack(parts), about)


def _replicate_variable(moments: ReplicatedMoments) -> Variable:
    rows = np.concatenate([moments.sums, moments.totals[None]])
    axes = f"replicate_sums_of_{len(moments.form)}", f"replicate_of_{len(moments.counts)}"
    about = {"counts": moments.counts, "comment": _REPLICATE_LAYOUT}
    return Variable((*axes, "point"), rows, about)


def _moments(dataset: Dataset, name: str, points: int) -> Moments:
    pooled = _pooled_moments(dataset.variables[name], points)
    if name + _BY_REPLICATE not in dataset.variables:
        return pooled
    variable = dataset.variables[name + _BY_REPLICATE]
    counts = np.asarray(variable.attributes["counts"], dtype=np.int64)
    rows = variable.values.astype(float).reshape(len(pooled.form) + 1, len(counts), points)
    if not np.isfinite(rows).all() or counts.sum() != pooled.count:
        raise ValueError("its replicates do not fit its moments")
    return ReplicatedMoments.extending(pooled, counts, rows[:-1], rows[-1])


def _pooled_moments(variable: Variable, points: int) -> Moments:
    form = np.atleast_1d(variable.attributes["form"]).astype(float)
    size = math.isqrt(len(form))
    rows = variable.values.astype(float).reshape((size + 1) ** 2, points)
    if not np.isfinite(rows).all():
        raise ValueError("its moments are not finite")
    mean, second, third, fourth = np.split(rows, np.cumsum([size, size**2, size]))
    count = int(variable.attributes["count"])
    return Moments(
        form.reshape(size, size), count, mean, second.reshape(size, size, -1), third, fourth[0]
    )
