"""Small chances beside OpenTURNS's subset sampling, and its FORM with importance sampling.

Needs `pip install -r benchmarks/reliability_peers.txt`. All get the same function, without its
gradient, and are sized for a reported error of 10%. Every evaluation counts, except the pilot runs
that size subset sampling. A run has not converged if it gives no answer, or reports over 15%.
"""

import numpy as np
from by_openturns import Failure, Outcome, like
from reliability_runs import PROBLEMS, TARGET, chosen, parser_for, ratio_and_error, risk_of, show

METHODS = "scalemc", "subset sampling", "FORM and sampling"
HEADER = " | ".join(["problem", *(f"{name} | mean ratio | true error" for name in METHODS)])
PILOT_SEEDS, PILOT_SIZE = range(10**6, 10**6 + 3), 5000
MISSED = 1.5 * TARGET


def with_scalemc(name: str, seed: int) -> Outcome:
    risk = risk_of(PROBLEMS[name].model(), seed, below=0)
    return Outcome(float(risk.probability.value), sum(risk.evaluations), risk.relative_error)


def stage_size(failure: Failure) -> int:
    """The samples of each stage with which subset sampling reports the target."""
    errors = [failure.by_subsets(seed, PILOT_SIZE).reported_error for seed in PILOT_SEEDS]
    return round(PILOT_SIZE * (np.median(errors) / TARGET) ** 2)


def cells(outcomes: list[Outcome], truth: float) -> list[str]:
    """The errors are those of all runs that gave an answer."""
    chances, evaluations, reported = np.transpose(outcomes)
    work = f"{np.median(evaluations):,.0f}"
    if missed := np.count_nonzero(reported > MISSED):
        work += f" ({missed} of {len(outcomes)} not converged)"
    return [work, *ratio_and_error(chances[np.isfinite(chances)] / truth)]


def row(name: str, seeds: range) -> list[str]:
    problem = PROBLEMS[name]
    failure = Failure(lambda x: problem.g(x.T), like(problem.inputs))
    size = stage_size(failure)
    methods = [
        [with_scalemc(name, seed) for seed in seeds],
        [failure.by_subsets(seed, size) for seed in seeds],
        [failure.by_form(seed, TARGET) for seed in seeds],
    ]
    return [name, *(cell for outcomes in methods for cell in cells(outcomes, problem.chance))]


def main() -> None:
    parser = parser_for(__doc__, "problems", seeds=200)
    given = parser.parse_args()
    names = chosen(parser, given.cases, PROBLEMS)
    show(HEADER, (row(name, range(given.seeds)) for name in names))


if __name__ == "__main__":
    main()
