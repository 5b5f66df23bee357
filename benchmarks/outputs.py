"""What a distribution and a second output cost by `auto` at NMSE 2e-4, on all cores.

The set-up is counted, and the libraries are loaded beforehand. The cases take turns, seed by seed,
so that they share the machine's drift.
"""

from functools import partial
from itertools import product
from unittest.mock import patch

import numpy as np
from auto import timed

import scalemc
from scalemc import Study
from scalemc.elasticity.elastic_model import ElasticModel

SEEDS = range(7)
AVERAGED = {"averaging_radius": 0.5}
CASES = {
    "displacement": ("femur", {}),
    "stress": ("femur", AVERAGED | {"quantity": "von_mises"}),
    "both": ("femur", AVERAGED | {"quantity": ["displacement", "von_mises"]}),
    "`femur3d` on level 0": ("femur3d", {"levels": 0}),
}


def measured(name: str, **options: object) -> tuple[float, int]:
    """Return the seconds of a run, and its solves of random samples with those of pilot runs."""
    example, own = CASES[name]
    run = partial(scalemc.run, Study.example(example), method="auto", **own)
    solves, solve = [], ElasticModel._output

    def counted(*arguments):
        solves.append(len(arguments[-1]))
        return solve(*arguments)

    with patch.object(ElasticModel, "_output", counted):
        return timed(run, **options)[0], sum(solves)


def main() -> None:
    for name in CASES:
        measured(name, nmse=1e-2, points="sobol", distribution=True)  # This loads the libraries.
    runs = {key: [] for key in product((False, True), CASES)}
    for seed, (distribution, name) in product(SEEDS, runs):
        figures = measured(name, nmse=2e-4, seed=seed, distribution=distribution)
        runs[distribution, name].append(figures)
    print("| output | distribution | time (s) | solves |\n" + "| --- " * 4 + "|")
    for (distribution, name), own in runs.items():
        seconds, solves = np.median(own, axis=0)
        print(f"| {name} | {'yes' if distribution else 'no'} | {seconds:.1f} | {solves:,.0f} |")
    for distribution, words in {False: "without", True: "with"}.items():
        ratios = np.divide(runs[distribution, "both"], runs[distribution, "stress"])[:, 0]
        print(
            f"Both outputs over the stress alone, {words} distributions: "
            f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})"
        )


if __name__ == "__main__":
    main()
