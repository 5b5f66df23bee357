"""How alike the sampling errors of a sweep's cells are, and what sharing their set-up saves."""

import time

import numpy as np

import scalemc
from scalemc.study.build import forget

STUDY = scalemc.Study.femur(levels=1)
SEEDS = range(100)
CASES = [
    ({"dispersion": [0.1, 0.2]}, {"nmse": 1e-3}),
    ({"dispersion": [0.1, 0.2]}, {"samples": [200, 24]}),
    ({"correlation_length": [2, 5]}, {"nmse": 1e-3}),
    ({"correlation_length": [2, 5]}, {"samples": [200, 24]}),
]


def correlation(grid, options):
    data = scalemc.sweep(STUDY, grid | {"seed": SEEDS}, **options)
    return np.corrcoef(data["variance"].max("node"))[0, 1]


def set_up():
    dispersions, lengths = [0.1, 0.2, 0.3], [2, 3, 4, 5]
    scalemc.run(STUDY, nmse=1e-2).to_xarray()  # This loads the kernels and xarray.
    forget()
    began = time.perf_counter()
    scalemc.sweep(STUDY, {"dispersion": dispersions, "correlation_length": lengths}, nmse=1e-2)
    swept = time.perf_counter()
    forget()
    for dispersion in dispersions:
        for length in lengths:
            scalemc.run(STUDY, dispersion=dispersion, correlation_length=length, nmse=1e-2)
    print(f"12 cells: {swept - began:.2f} s, or {time.perf_counter() - swept:.2f} s in two loops")


if __name__ == "__main__":
    set_up()
    for grid, options in CASES:
        usual, common = (
            correlation(grid, options | {"common_random_numbers": on}) for on in (False, True)
        )
        print(f"{grid}, {options}: {usual:.2f} with one seed, {common:.2f} with common numbers")
