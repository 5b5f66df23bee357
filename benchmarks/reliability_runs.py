"""What the benchmarks of small chances share: their arguments, repeated runs and tables."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import scalemc

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from reliability_cases import PROBLEMS, UNSEEN

__all__ = ["PROBLEMS", "UNSEEN"]

TARGET = 0.1
"""The relative error that every run is asked for."""


def parser_for(description: str, cases: str, seeds: int | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", nargs="*", help=f"{cases}; by default all")
    parser.add_argument("--seeds", type=int, default=seeds, help="the runs of each case")
    return parser


def chosen(parser: argparse.ArgumentParser, names: list[str], known: Iterable[str]) -> list[str]:
    known = list(known)
    if unknown := [name for name in names if name not in known]:
        parser.error(f"there is no case '{unknown[0]}'. Choose from: {'; '.join(known)}")
    return names or known


def risk_of(subject: Any, seed: int, **options: Any) -> scalemc.Reliability:
    options = {"relative_error": TARGET, "workers": 1} | options
    return scalemc.reliability(subject, seed=seed, **options)


def rms_error(ratios: ArrayLike) -> float:
    """The true relative error, from each estimate over the truth."""
    return float(np.sqrt(np.mean((np.asarray(ratios) - 1) ** 2)))


def ratio_and_error(ratios: np.ndarray) -> list[str]:
    """The cells of the mean ratio and the true error. They are empty if no run gave an estimate."""
    return [f"{ratios.mean():.2f}", f"{rms_error(ratios):.0%}"] if len(ratios) else ["", ""]


def standard_error(values: ArrayLike) -> float:
    return float(np.std(values, ddof=1) / np.sqrt(np.size(values)))


def usual_and_high(counts: ArrayLike) -> list[str]:
    """The cells of the median and the 90th percentile."""
    return [f"{own:,.0f}" for own in np.percentile(counts, [50, 90])]


def show(header: str, rows: Iterable[list[str]]) -> None:
    print(f"| {header} |\n" + "| --- " * (header.count("|") + 1) + "|")
    for cells in rows:
        print(f"| {' | '.join(cells)} |", flush=True)
    print()
