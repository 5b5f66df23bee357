"""Are the intervals of small chances true? Each case with a known answer is run for many seeds.

The groups are problems, unseen, bar, reverse and levels. A study file is run at each threshold of
a JSON table of plain samples, which is by default expected.json beside it:
{"samples": 4000000, "peak_displacement_above": [1.0, 1.2], "counts": [4016, 397]}.
"""

import json
import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from reliability_runs import (
    PROBLEMS,
    UNSEEN,
    chosen,
    parser_for,
    ratio_and_error,
    risk_of,
    show,
    usual_and_high,
)
from scipy import stats

import meshes
import scalemc
import studies

HEADER = (
    "case | chance | covered | only a bound | mean ratio | true error | evaluations "
    "| 90th percentile | subset"
)
BAR_CHANCES = (1e-4, 1e-6, 1e-9)
BAR_THRESHOLDS = {0.1: (0.1142502, 0.1251528, 0.1401500), 0.3: (0.2610368, 0.3759611, 0.6125635)}
"""In mm, from a separate calculation, as a check of `bar_law`."""


class Case(NamedTuple):
    run: Callable[[int], scalemc.Reliability]
    """Of a seed."""
    chance: float
    chance_error: float = 0.0
    """The standard error of a reference that was itself sampled."""
    threshold: float | None = None
    """The true threshold, if the run is given the chance and seeks that."""
    law: Callable[[float], float] | None = None
    """The true chance of passing any threshold. It turns a threshold's error into a chance's."""


def bar_law(dispersion: float):
    """The end's displacement has an inverse gamma law, because the stiffness is Wishart."""
    stiffness = studies.BONE_STIFFNESS
    freedom = (1 + np.trace(stiffness) ** 2 / (stiffness**2).sum()) / dispersion**2
    law = stats.invgamma((freedom - 2) / 2, scale=freedom / 24)
    np.testing.assert_allclose(law.isf(BAR_CHANCES), BAR_THRESHOLDS[dispersion], rtol=1e-6)
    return law


def bar(dispersion: float, chance: float, levels: int = 0, reverse: bool = False) -> Case:
    material = {**studies.BONE, "dispersion": dispersion, "correlation_length": math.inf}
    study = studies.bar(meshes.rectangle(2, 1), material, geometry={"unit": "mm"})
    # Shear turns the bar's end about the pin, but leaves its displacement along the bar uniform.
    run = partial(risk_of, study, quantity="ux", levels=levels)
    law = bar_law(dispersion)
    threshold = float(law.isf(chance))
    if reverse:
        return Case(partial(run, probability=chance), chance, threshold=threshold, law=law.sf)
    return Case(partial(run, above=threshold), chance)


def bars(label: str, chances: tuple[float, ...] = BAR_CHANCES, **options) -> dict[str, Case]:
    return {
        f"{label}, δ = {dispersion}, {chance:.0e}": bar(dispersion, chance, **options)
        for dispersion, chance in product(BAR_THRESHOLDS, chances)
    }


def of_problems(problems: dict) -> dict[str, Case]:
    return {
        name: Case(partial(risk_of, own.model(), below=0, levels=own.levels), own.chance)
        for name, own in problems.items()
    }


def of_file(path: Path, counts: Path | None) -> dict[str, Case]:
    study = scalemc.Study.load(path)
    table = json.loads((counts or path.with_name("expected.json")).read_text(encoding="utf-8"))
    (thresholds,) = (values for key, values in table.items() if key.endswith("_above"))
    cases, name = {}, path.resolve().parent.name
    for threshold, count in zip(thresholds, table["counts"], strict=True):
        chance = count / table["samples"]
        error = math.sqrt(chance * (1 - chance) / table["samples"])
        run = partial(risk_of, study, above=threshold)
        cases[f"{name}, above {threshold}"] = Case(run, chance, error)
    return cases


GROUPS = {
    "problems": of_problems(PROBLEMS),
    "unseen": of_problems(UNSEEN),
    "bar": bars("bar"),
    "reverse": bars("bar's threshold", reverse=True),
    "levels": bars("bar on levels 0 to 2", (1e-6,), levels=2),
}


def judged(case: Case, risk: scalemc.Reliability) -> tuple[bool, float]:
    """Whether the interval holds the truth, and the chance over the true one or NaN for a bound."""
    if case.law:
        band = risk.threshold
        return band.lower <= case.threshold <= band.upper, case.law(band.value) / case.chance
    band = risk.probability
    # The errors of the run and of the reference are independent, so their squares add.
    margin = band.upper - band.value if case.chance > band.value else band.value - band.lower
    covered = abs(band.value - case.chance) <= math.hypot(margin, 1.96 * case.chance_error)
    return covered, band.value / case.chance if band.lower > 0 else np.nan


def outcomes(case: Case, seeds: range) -> Iterator[tuple[float, ...]]:
    for seed in seeds:
        risk = case.run(seed)
        yield *judged(case, risk), sum(risk.evaluations), risk.method == "subset simulation"


def row(name: str, case: Case, seeds: range) -> list[str]:
    covered, ratios, evaluations, turned = np.array(list(outcomes(case, seeds))).T
    chance, is_bound = f"{case.chance:.1e}", np.isnan(ratios)
    if case.chance_error:
        chance += f" ± {case.chance_error / case.chance:.1%}"
    shares, ratios = [f"{covered.mean():.1%}", f"{is_bound.mean():.1%}"], ratios[~is_bound]
    work = [*usual_and_high(evaluations), f"{turned.mean():.0%}"]
    return [name, chance, *shares, *ratio_and_error(ratios), *work]


def main() -> None:
    parser = parser_for(__doc__, "groups, single cases or study files", seeds=200)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--counts", type=Path, help="the table of counts for a study file")
    given = parser.parse_args()
    single = {name: case for group in GROUPS.values() for name, case in group.items()}
    cases: dict[str, Case] = {}
    for name in given.cases or GROUPS:
        if name.endswith(".toml"):
            cases |= of_file(Path(name), given.counts)
        else:
            chosen(parser, [name], [*GROUPS, *single])
            cases |= GROUPS.get(name) or {name: single[name]}
    seeds = range(given.first_seed, given.first_seed + given.seeds)
    show(HEADER, (row(name, case, seeds) for name, case in cases.items()))


if __name__ == "__main__":
    main()
