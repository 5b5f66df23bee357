"""The commands that compute: run, screen and solve."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

import scalemc
from scalemc.cli.console import print_json, progress_bar
from scalemc.cli.flags import NO_OPTIONS, Flag, RunOptions
from scalemc.cli.opening import open_model, open_study
from scalemc.cli.rate_table import screening_report, screening_text


def run(
    study: Path | None = None,
    /,
    *,
    model: str | None = None,
    options: RunOptions = NO_OPTIONS,
    out: Path | None = None,
    resume: Flag = False,
    json: Flag = False,
) -> None:
    """Estimate the mean and variance fields of a study; by default, of the femur.

    Parameters
    ----------
    study
        A study file, a result file for the study in it, or an example: femur, plate, bracket.
    model
        Your own model in place of a study, as module:name or file.py:name.
    out
        Save the result, and checkpoints on the way: .nc, or .vtu or .csv for the fields alone.
    resume
        Keep the samples that are in --out already.
    json
        Print one JSON object in place of the table.
    """
    with progress_bar() as progress:
        shared: dict[str, Any] = {"out": out, "resume": resume, "progress": progress}
        if model:
            result = scalemc.estimate(open_model(model, study), **shared, **options.for_model())
        else:
            result = scalemc.run(open_study(study), **shared, **options.given())
    if json:
        print_json(result.to_dict())
    else:
        print(result)


def screen(
    study: Path | None = None,
    /,
    *,
    model: str | None = None,
    options: RunOptions = NO_OPTIONS,
    json: Flag = False,
) -> None:
    """Draw 50 samples a level, and show the rates, the planned counts and the expected time.

    Parameters
    ----------
    study
        A study file, a result file for the study in it, or an example: femur, plate, bracket.
    model
        Your own model in place of a study, as module:name or file.py:name.
    json
        Print one JSON object in place of the tables.
    """
    with progress_bar() as progress:
        subject = open_model(model, study) if model else open_study(study)
        given = options.for_model() if model else options.given()
        result = scalemc.screen(subject, progress=progress, **given)
    if json:
        print_json(screening_report(result))
    else:
        print(screening_text(result))


def solve(
    study: Path | None = None,
    /,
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
    study
        A study file, a result file for the study in it, or an example: femur, plate, bracket.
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
    loaded = open_study(study).updated(quantity=quantity, unit=unit, solver=solver)
    solution = scalemc.solve(loaded, level)
    if json:
        print_json({name: np.asarray(value).tolist() for name, value in asdict(solution).items()})
        return
    point = np.argmax(np.abs(solution.value))
    x, y = solution.nodes[point]
    print(f"Level {level}: {solution.elements:,} elements, {solution.unknowns:,} unknowns")
    print(
        f"Largest {loaded.quantity.label}: {solution.value[point]:.6g} "
        f"{solution.unit} at ({x:.4g}, {y:.4g}) {loaded.geometry.unit}"
    )
