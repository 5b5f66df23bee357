"""The file of a small chance: its answers for other programs, and the whole state of its run."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from scalemc._support.machine import memory_limit
from scalemc.estimation.distribution.extreme import EXTREMES
from scalemc.estimation.estimators.methods import METHODS
from scalemc.estimation.models.finer_solve import FinerSolve
from scalemc.estimation.reliability.design_points import DesignPoints
from scalemc.estimation.reliability.mixture import Mixture
from scalemc.estimation.reliability.question import TailQuestion
from scalemc.estimation.reliability.samples import COLUMNS, kept, sums_of
from scalemc.estimation.reliability.splitting import Splitting
from scalemc.estimation.reliability.state import TailGoal, TailPlan, TailState
from scalemc.estimation.reliability.ways import Way
from scalemc.estimation.statistics import TARGETED
from scalemc.estimation.stream import Stream
from scalemc.files.atomic import check_writable, replacing
from scalemc.files.netcdf import Dataset
from scalemc.files.suffixes import check_suffix
from scalemc.results.exports import NETCDF
from scalemc.results.netcdf import storage
from scalemc.results.netcdf.records import Records
from scalemc.results.reliability.assessment import Assessment
from scalemc.results.reliability.plain_data import as_dict, bands_of
from scalemc.results.subject import Subject

_CLASSES = {
    "state": TailState,
    "goal": TailGoal,
    "question": TailQuestion,
    "plan": TailPlan,
    "stream": Stream,
    "mixture": Mixture,
    "splitting": Splitting,
    "design": DesignPoints,
    "way": Way,
    "finer_solve": FinerSolve,
}
_CONSTANTS = {
    **{f"method {name}": own for name, own in METHODS.items()},
    **{f"peak {name}": own for name, own in EXTREMES.items()},
    **{f"statistic {own.name}": own for group in TARGETED.values() for own in group},
}


def check_destination(path: str | Path) -> None:
    advice = "Use .nc. scalemc.plots.report and scalemc export make a report as .html."
    check_suffix(path, NETCDF, advice)
    check_writable(path)


def save(risk: Assessment, path: str | Path) -> None:
    check_destination(path)
    with replacing(path) as temporary:
        temporary.write_bytes(reliability_bytes(risk))


def reliability_bytes(risk: Assessment) -> bytes:
    state = risk.state
    dataset = storage.new_dataset(storage.RELIABILITY, state)
    _store_answers(risk, dataset)
    records, streams = Records(dataset, _CLASSES, _CONSTANTS), []
    for stream, sums in state.sums.items():
        name = f"samples_{'level' if stream.coupled else 'plain'}{stream.level}"
        axes = *(f"{name}_{axis}" for axis in ("side", "sample", "particle")), "column"
        dataset.add(name, axes, np.array(kept(sums)), columns=" ".join(COLUMNS))
        streams.append((stream, name, sums.seconds))
    # Samples that are kept whole do not round, so it does not matter which were merged when.
    rest = records.store(replace(state, sums={}, unmerged={}))
    described = {"state": rest, "streams": records.store(streams), "records": records.table}
    return storage.file_bytes(dataset, described, risk.subject)


def _store_answers(risk: Assessment, dataset: Dataset) -> None:
    """Add the answers for other programs. scalemc derives them again from the samples."""
    answers = as_dict(risk)
    for name, band in bands_of(risk).items():
        if band is not None:
            unit = risk.unit if name.endswith("threshold") else ""
            for suffix, value in zip(("", "_lower", "_upper"), band, strict=True):
                dataset.add(name + suffix, (), float(value), units=unit)
    dataset.add("evaluations", ("level",), risk.evaluations)
    dataset.attributes |= {key: answers[key] for key in ("status", "method")}
    for key in ("question", "importance", "ways", "warnings"):
        dataset.attributes[key] = json.dumps(answers[key], ensure_ascii=False)


def load(path: str | Path) -> tuple[TailState, Subject]:
    return parse_reliability(storage.read_file(path), str(path), memory_limit())


def parse_reliability(data: bytes, name: str, limit: float) -> tuple[TailState, Subject]:
    """Read the content of such a file, whose arrays may unpack to at most `limit` bytes."""
    return storage.parse(data, name, limit, storage.RELIABILITY, _restore)


def _restore(dataset: Dataset) -> tuple[TailState, Subject]:
    described: dict[str, Any] = json.loads(dataset.attributes["run"])
    records = Records(dataset, _CLASSES, _CONSTANTS)
    records.read(described["records"])
    state, sums = records.restore(described["state"]), {}
    for stream, name, seconds in records.restore(described["streams"]):
        levels = dataset[name].astype(float)
        if (len(levels), *levels.shape[3:]) != (len(stream.levels), len(COLUMNS)):
            raise ValueError("its samples do not fit their levels")
        sums[stream] = sums_of(stream, state.plan.points[stream], list(levels), float(seconds))
    status = "done" if state.plan.status == "done" else "cancelled"
    state = replace(state, sums=sums, plan=replace(state.plan, status=status))
    subject = storage.restore_subject(described, dataset, state)
    as_dict(Assessment(state, subject))  # This fails here, and not later, if the parts do not fit.
    return state, subject
