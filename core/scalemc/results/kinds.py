"""The two kinds of result, for the code that takes either."""

from pathlib import Path
from typing import TypeVar

from scalemc.results import exports
from scalemc.results.netcdf.storage import OtherKind
from scalemc.results.reliability import file as stored_reliability
from scalemc.results.reliability.result import Reliability
from scalemc.results.result import Result

AnyResult = Result | Reliability
Outcome = TypeVar("Outcome", Result, Reliability)


def load_any(path: str | Path) -> AnyResult:
    try:
        return Result.load(path)
    except OtherKind:
        return Reliability.load(path)


def check_destination(path: str | Path, result: AnyResult) -> None:
    """Refuse a file to which `result` cannot be saved."""
    if isinstance(result, Reliability):
        stored_reliability.check_destination(path)
    else:
        exports.check_destination(path, result.subject)
