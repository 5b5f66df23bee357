"""Fine meshes: plane ones beside the default femur run, growing solids, and the choice of solver.

make bench-large ARGS="plane solids solvers"
"""

import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from processes import run_of
from study_files import saved

import scalemc
from scalemc import Mesh, Study
from scalemc._support.blas import single_threaded_blas
from scalemc.elasticity.memory import PROGRAM_BYTES
from scalemc.study.build import bytes_needed, forget

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import meshes
import solids
import studies

ROUNDS = 5


def sheet(mesh: Mesh) -> Study:
    """Clamped on the left and sheared on the right, with the femur's scatter."""
    x, y = mesh.points.max(axis=0).tolist()
    places = {
        "support": [{"box": [0, 0, 0, y]}],
        "load": [{"box": [x, 0, x, y], "force": [0, 500]}],
    }
    study = studies.cantilever(mesh, **places)
    return study.updated(dispersion=0.1, correlation_length=0.35 * x, method="auto")


def plane() -> None:
    print("| plane mesh | cells | time (s) | samples | over the default femur run |")
    print("| --- | --- | --- | --- | --- |")
    shapes = {
        "square of triangles": meshes.square(159, 159, "triangles").scaled(100),
        "square of quadrilaterals": meshes.square(224, 224).scaled(100),
        "strip of quadrilaterals": meshes.rectangle(400, 125),
    }
    run_of("femur", 2)  # This compiles the kernels.
    with tempfile.TemporaryDirectory() as folder:
        for name, mesh in shapes.items():
            path, pairs = saved(sheet(mesh), mesh, Path(folder)), []
            for seed in map(str, range(ROUNDS)):
                ours = run_of(path, 2, "--seed", seed).printed
                femur = run_of("femur", 2, "--seed", seed).printed
                assert max(ours["nmse"].values()) <= 2e-4
                pairs.append((ours["seconds"], ours["seconds"] / femur["seconds"], ours["samples"]))
            (seconds, _, samples), ratios = sorted(pairs)[ROUNDS // 2], [pair[1] for pair in pairs]
            over = f"{median(ratios):.1f} ({min(ratios):.1f} to {max(ratios):.1f})"
            print(f"| {name} | {mesh.cell_count:,} | {seconds:.1f} | {sum(samples)} | {over} |")


def growing_solids() -> None:
    print("| solid | unknowns | time (s) | peak memory (GB) | estimated (GB) |")
    print("| --- | --- | --- | --- | --- |")
    bodies = [("cube of hexahedra", "hexahedra", (n, n, n)) for n in (23, 34, 51)]
    bodies += [("bar of tetrahedra", "tetrahedra", (5 * n, n, n)) for n in (13, 20, 30)]
    with tempfile.TemporaryDirectory() as folder:
        for name, kind, counts in bodies:
            mesh = solids.cube(counts, kind).scaled(100)
            mesh = solids.mapped(mesh, lambda x, y, z, c=counts: np.c_[x, y, z] * c / c[0])
            material = {"preset": "cortical-bone", "dispersion": 0.1, "correlation_length": 35.0}
            study = solids.cantilever(mesh, material=material)
            study = study.updated(method="mlmc-cv", samples=[64], workers=2)
            run, gigabytes = run_of(saved(study, mesh, Path(folder)), 2)
            estimated = (bytes_needed(study) + PROGRAM_BYTES) / 1e9
            cells = f"{3 * mesh.node_count:,}", f"{run['seconds']:.0f}"
            print("|", name, *(f"| {c}" for c in cells), f"| {gigabytes:.1f} | {estimated:.1f} |")


def sample_seconds(study: Study) -> float:
    sampler, rng, times = scalemc.sampler_for(study), np.random.default_rng(0), []
    for _ in range(4):
        began = time.perf_counter()
        sampler(0, sampler.block_size(0), rng)
        times.append((time.perf_counter() - began) / sampler.block_size(0))
    return median(times[1:])


def solvers() -> None:
    """How many times quicker `iterative` is than `batched`, for a sample on a square."""
    dispersions = 0.1, 0.2, 0.3, 0.5
    print("| nodes |", " | ".join(f"δ = {dispersion}" for dispersion in dispersions), "|")
    print("| ---" * (1 + len(dispersions)), "|")
    for side in (50, 100, 140, 224):
        study, gains = sheet(meshes.square(side, side).scaled(100)), []
        with single_threaded_blas():
            for dispersion in dispersions:
                batched, iterative = (
                    sample_seconds(study.updated(dispersion=dispersion, solver=solver))
                    for solver in ("batched", "iterative")
                )
                gains.append(f"{batched / iterative:.2f}")
        print(f"| {study.mesh.node_count:,} |", " | ".join(gains), "|", flush=True)
        forget()


if __name__ == "__main__":
    PARTS = {"plane": plane, "solids": growing_solids, "solvers": solvers}
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
        print()
