"""The commands that compute: run, screen and solve."""

from dataclasses import asdict

import numpy as np

import scalemc
from scalemc.cli.console import print_json, progress_bar
from scalemc.cli.options import NO_OPTIONS, Flag, RunOptions
from scalemc.cli.screening import screening_report, screening_text
from scalemc.elasticity.quantities import QUANTITIES
from scalemc.study.study import Study


def run(*, options: RunOptions = NO_OPTIONS, json: Flag = False) -> None:
    """Estimate the mean and variance fields of the femur.

    Parameters
    ----------
    json
        Print one JSON object in place of the table.
    """
    with progress_bar() as progress:
        result = scalemc.run(Study.femur(), progress=progress, **options.given())
    if json:
        print_json(result.to_dict())
    else:
        print(result)


def screen(*, options: RunOptions = NO_OPTIONS, json: Flag = False) -> None:
    """Draw 50 samples a level, and show the rates, the planned counts and the expected time.

    Parameters
    ----------
    json
        Print one JSON object in place of the tables.
    """
    with progress_bar() as progress:
        result = scalemc.screen(Study.femur(), progress=progress, **options.given())
    if json:
        print_json(screening_report(result))
    else:
        print(screening_text(result))


def solve(
    *,
    level: int = 0,
    quantity: str | None = None,
    unit: str | None = None,
    solver: str | None = None,
    json: Flag = False,
) -> None:
    """Solve once with the mean material.

    Parameters
    ----------
    level
        How often the mesh is refined.
    quantity
        As for run.
    unit
        Of the results. Default: the mesh's.
    solver
        batched (the default) or reference.
    json
        Print one JSON object.
    """
    loaded = Study.femur().updated(quantity=quantity, unit=unit, solver=solver)
    solution = scalemc.solve(loaded, level)
    if json:
        print_json({name: np.asarray(value).tolist() for name, value in asdict(solution).items()})
        return
    point = np.argmax(np.abs(solution.value))
    x, y = solution.nodes[point]
    print(f"Level {level}: {solution.elements:,} elements, {solution.unknowns:,} unknowns")
    print(
        f"Largest {QUANTITIES[loaded.options.quantity]}: {solution.value[point]:.6g} "
        f"{solution.unit} at ({x:.4g}, {y:.4g}) {loaded.geometry.unit}"
    )
