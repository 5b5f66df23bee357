"""What a chance near 1e-6 costs on the femurs, to 10% and on one core.

solid      the 3D femur's strain on quadratic elements, each run in a process of its own
one-level  the plane femur on level 1, beside OpenTURNS's subset sampling at the same true error
levels     the plane femur on levels 0 to 3, beside the time of a default run
agreement  its strain at δ = 0.3 near 2e-4, against a long run of OpenTURNS's subset sampling

one-level and agreement need `pip install -r benchmarks/reliability_peers.txt`.
"""

import argparse
import json
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import reliability_coverage as coverage
from processes import measured
from reliability_runs import (
    chosen,
    parser_for,
    risk_of,
    rms_error,
    show,
    standard_error,
    usual_and_high,
)

import scalemc
from scalemc import Study, units
from scalemc.estimation.distribution.extreme import LARGEST
from scalemc.estimation.reliability.limit_state import LimitState
from scalemc.estimation.stream import Stream
from scalemc.study.build import forget

CHANCE, MOST_SOLVES = 1e-6, 2500
OTHER_SEED = 10**6
"""For thresholds and references, which must be independent of the runs that they judge."""
STRAIN = {"quantity": "tensile_strain", "averaging_radius": 0.5}
OUTPUTS = {"displacement": {"quantity": "displacement"}, "strain": STRAIN}
ON_LEVEL_1 = {"method": "mc", "levels": 1}
SOLID_RUN = """
import json, sys, time, scalemc
began = time.perf_counter()
study = scalemc.Study.example("femur3d").updated(quantity="tensile_strain", averaging_radius=8.0)
risk = scalemc.reliability(study, workers=1, **json.loads(sys.argv[1]))
found = {"threshold": float(risk.threshold.value), "chance": float(risk.probability.value)}
print(json.dumps(found | {"solves": risk.evaluations, "seconds": time.perf_counter() - began}))
"""


def threshold_of(study: Study, chance: float) -> float:
    risk = risk_of(study, OTHER_SEED, probability=chance)
    return float(f"{risk.threshold.value:.4g}")


def with_unit(study: Study, threshold: float) -> str:
    return f"{threshold:g} {study.outputs[0].unit}".removesuffix(" strain")


def by_subsets(study: Study, threshold: float, given: argparse.Namespace) -> np.ndarray:
    """The chances and the solves of OpenTURNS's repeats, on the function that scalemc samples."""
    from by_openturns import Failure, standard_normals  # The other parts run without OpenTURNS.

    limit_state = LimitState(scalemc.sampler_for(study).with_peaks(LARGEST), LARGEST)
    limit, stream = threshold * units.SIZES[study.outputs[0].unit], Stream(1, coupled=False)
    failure = Failure(
        lambda scores: limit - limit_state.read(stream, scores).heights[0],
        standard_normals(limit_state.dimension(stream.level)),
    )
    outcomes = [failure.by_subsets(seed, given.per_stage) for seed in range(given.repeats)]
    return np.transpose(outcomes)[:2]


def one_level_rows(name: str, given: argparse.Namespace) -> Iterator[list[str]]:
    study = Study.femur().updated(**OUTPUTS[name], **ON_LEVEL_1)
    threshold = threshold_of(study, CHANCE)
    run = partial(risk_of, study, above=threshold)
    truth = float(run(OTHER_SEED + 1, relative_error=given.reference_error).probability.value)
    risks = map(run, range(given.seeds))
    ours = np.transpose([(risk.probability.value, sum(risk.evaluations)) for risk in risks])
    theirs = by_subsets(study, threshold, given)
    # Subset sampling's squared error falls as one over its solves.
    our_error, their_error = (rms_error(chances / truth) for chances, _ in (ours, theirs))
    equal = theirs[1].mean() * (their_error / our_error) ** 2
    case = f"{name} above {with_unit(study, threshold)}, {truth:.2e}"
    for label, method, (chances, solves), at_our_error in [
        (case, "scalemc", ours, ours[1].mean()),
        ("", "subset sampling", theirs, equal),
    ]:
        ratios = chances / truth
        yield [
            label,
            method,
            *usual_and_high(solves),
            f"{np.mean(solves > MOST_SOLVES):.0%}",
            f"{ratios.mean():.2f} ± {standard_error(ratios):.2f}",
            f"{rms_error(ratios):.1%}",
            f"{at_our_error:,.0f}",
            f"{at_our_error / ours[1].mean():.0f}",
        ]


def one_level(given: argparse.Namespace) -> None:
    header = (
        f"case | method | solves | 90th percentile | above {MOST_SOLVES:,} | mean ratio "
        "| true error | mean solves at our error | over ours"
    )
    show(header, (row for name in given.outputs for row in one_level_rows(name, given)))


def timed(run: Callable[[], Any], is_warm: bool) -> tuple[float, Any]:
    if not is_warm:
        forget()
    began = time.perf_counter()
    result = run()
    return time.perf_counter() - began, result


def spread(values: np.ndarray) -> str:
    return f"{np.median(values):.1f} ({values.min():.1f} to {values.max():.1f})"


def by_level(solves: list[list[int]]) -> str:
    return " / ".join(f"{own:,.0f}" for own in np.median(solves, axis=0))


def levels_rows(name: str, seeds: int) -> Iterator[list[str]]:
    """The runs take turns, seed by seed, so that they share the machine's drift."""
    usual = Study.femur(levels=3)
    study = usual.updated(**OUTPUTS[name])
    threshold = threshold_of(study, CHANCE)
    for own in (study, usual):  # This loads what is imported late.
        scalemc.run(own, workers=1)
    for is_warm in (True, False):
        times, solves = [], []
        for seed in range(seeds):
            seconds, risk = timed(partial(risk_of, study, seed, above=threshold), is_warm)
            runs = (partial(scalemc.run, own, seed=seed, workers=1) for own in (study, usual))
            times.append([seconds, *(timed(run, is_warm)[0] for run in runs)])
            solves.append(risk.evaluations)
        ours, *defaults = np.transpose(times)
        case = f"{name} above {with_unit(study, threshold)}"
        ratios = [spread(ours / default) for default in defaults]
        yield [case, "warm" if is_warm else "empty", by_level(solves), spread(ours), *ratios]


def levels(given: argparse.Namespace) -> None:
    header = "case | caches | solves | time (s) | over its default run | over the displacement's"
    show(header, (row for name in given.outputs for row in levels_rows(name, given.seeds)))


def solid_rows(seeds: int) -> Iterator[list[str]]:
    def run(**options: Any) -> dict[str, Any]:
        printed, gigabytes = measured(["-c", SOLID_RUN, json.dumps(options)], cores=1)
        return printed | {"gigabytes": gigabytes}

    def row(label: str, runs: list[dict[str, Any]]) -> list[str]:
        found = {key: [own[key] for own in runs] for key in runs[0]}
        return [
            label,
            f"{np.mean(found['threshold']):.4g}",
            f"{np.mean(found['chance']):.1e}",
            by_level(found["solves"]),
            f"{max(map(sum, found['solves'])):,}",
            f"{np.median(found['seconds']):.0f}",
            f"{max(found['gigabytes']):.2f}",
        ]

    reverse = run(probability=CHANCE, seed=OTHER_SEED)
    yield row("the threshold, on two levels", [reverse])
    above = float(f"{reverse['threshold']:.4g}")
    for label, options in {"two levels": {}, "`mc`": {"method": "mc"}}.items():
        yield row(label, [run(above=above, seed=seed, **options) for seed in range(seeds)])


def solid(given: argparse.Namespace) -> None:
    header = "run | threshold | chance | solves | most solves | time (s) | peak memory (GB)"
    show(header, solid_rows(given.seeds))


def agreement(given: argparse.Namespace) -> None:
    study = Study.femur(dispersion=0.3).updated(**STRAIN, **ON_LEVEL_1)
    threshold = threshold_of(study, 2e-4)
    chances, solves = by_subsets(study, threshold, given)
    run = partial(risk_of, study, above=threshold)
    case = coverage.Case(run, chances.mean(), standard_error(chances))
    name = f"strain above {with_unit(study, threshold)}, δ = 0.3"
    show(coverage.HEADER, [coverage.row(name, case, range(given.seeds))])
    print(
        f"The reference is the mean of {len(chances)} runs, of {solves.sum():,.0f} solves in all."
    )


PARTS = {"solid": solid, "one-level": one_level, "levels": levels, "agreement": agreement}
"""The solid is first, because a new process's peak memory is at least that of its parent."""
SEEDS = {"solid": 3, "one-level": 200, "levels": 7, "agreement": 200}


def main() -> None:
    parser = parser_for(__doc__, "parts", seeds=None)
    parser.add_argument("--outputs", nargs="+", choices=OUTPUTS, default=list(OUTPUTS))
    parser.add_argument("--repeats", type=int, default=30, help="of subset sampling")
    parser.add_argument("--per-stage", type=int, default=10_000, help="subset sampling's samples")
    parser.add_argument("--reference-error", type=float, default=0.01, help="of one-level's truth")
    given = parser.parse_args()
    seeds = given.seeds
    for name in chosen(parser, given.cases, PARTS):
        given.seeds = seeds or SEEDS[name]
        PARTS[name](given)


if __name__ == "__main__":
    main()
