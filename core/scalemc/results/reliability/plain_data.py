"""A small chance as plain lists and numbers, for JSON and for a result file."""

from contextlib import suppress
from typing import Any

import numpy as np

from scalemc.errors import InputError
from scalemc.estimation.distribution.band import Band, as_lists
from scalemc.results.reliability.answers import WayToFail
from scalemc.results.reliability.assessment import (
    USUAL_TARGET,
    Assessment,
    checked_target,
    index_of,
)

_BANDS = "probability", "index", "threshold", "allowable_load"


def bands_of(risk: Assessment) -> dict[str, Band | None]:
    """Return the answers that have limits, and then the same with the bias. None is unknown."""
    found: dict[str, Band | None] = {}
    for prefix, bias in (("", False), ("converged_", True)):
        chance = index = threshold = load = None
        if risk.ready and (chance := risk.converged_probability if bias else risk.probability):
            index = index_of(chance)
            threshold = risk.converged_threshold if bias else risk.threshold
            with suppress(InputError):  # It says why this run has no allowable load.
                load = risk.allowable_load(bias=bias)
        bands = chance, index, threshold, load
        found |= {prefix + name: band for name, band in zip(_BANDS, bands, strict=True)}
    return found


def as_dict(risk: Assessment, target: float = USUAL_TARGET) -> dict[str, Any]:
    question, ready, target = risk.question, risk.ready, checked_target(target)
    verdict = None
    if ready and risk.limit is not None:
        verdict = {"target": target, **risk.verdict(target)._asdict()}
    return {
        "question": {
            "output": risk.output.name if risk.output else risk.label,
            "peak": risk.extreme.name,
            "threshold": None if question.threshold is None else risk.limit,
            "probability": question.probability,
            "relative_error": question.relative_error,
        },
        **{name: band and band.to_dict() for name, band in bands_of(risk).items()},
        "relative_error": _finite(risk.relative_error) if ready else None,
        "unit": risk.unit,
        "limit": risk.limit,
        "median": _finite(risk.median),
        "bias": _finite(risk.bias) if ready and risk.knows_bias else None,
        "verdict": verdict,
        "importance": _by_name(risk.importance) if ready else {},
        "ways": list(map(_way, risk.ways)) if ready else [],
        "method": risk.method,
        "levels": risk.finest_level,
        "seed": risk.state.goal.seed,
        "evaluations": list(map(int, risk.evaluations)),
        "seconds": risk.seconds,
        "status": risk.status,
        "warnings": risk.warnings,
    }


def _way(way: WayToFail) -> dict[str, Any]:
    """The scores are left out, since a random field has thousands."""
    shown = {name: value for name, value in way._asdict().items() if name != "scores"}
    return shown | {"inputs": _by_name(way.inputs), "importance": _by_name(way.importance)}


def _by_name(values: dict[str, float]) -> dict[str, Any]:
    return {name: _finite(value) for name, value in values.items()}


def _finite(values: Any) -> Any:
    return as_lists(np.asarray(values, dtype=float))
