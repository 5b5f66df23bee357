"""The output of `scalemc screen`."""

from dataclasses import asdict
from typing import Any

from scalemc._support.machine import worker_count
from scalemc.estimation.rates import PowerLaw
from scalemc.estimation.sums import STATISTICS
from scalemc.results.result import Result
from scalemc.results.summary import aligned


def expected_seconds(result: Result) -> float:
    """The planned samples at the speed measured so far, shared among the workers."""
    work = sum(n * result.sums[s].seconds / result.count(s) for s, n in result.planned.items())
    return work / worker_count(result.study.options.workers if result.study else None)


def screening_report(result: Result) -> dict[str, Any]:
    return {
        **asdict(result.screening),
        "screening_samples": result.screening.samples,
        "samples": result.planned_samples,
        "nmse": result.settings.nmse,
        "bias_nmse": result.bias_nmse,
        "expected_seconds": expected_seconds(result),
        "warnings": result.warnings,
    }


def screening_text(result: Result) -> str:
    found = result.screening

    def row(
        name: str, values: list[float], symbol: str = "", law: PowerLaw | None = None
    ) -> list[str]:
        fit = f"{symbol} = {law.rate:.2f}, c = {law.constant:.2g}" if law else ""
        return [name, *(f"{value:.3g}" for value in values), fit]

    rows = [
        ["level", *map(str, range(len(found.samples))), "fit"],
        row("|mean Y|/√λ", found.mean.corrections, "α", found.mean.alpha),
        row("|Z|/√λ", found.variance.corrections, "α", found.variance.alpha),
        row("V/λ, mean", found.mean.variances, "β", found.mean.beta),
        row("V/λ, variance", found.variance.variances, "β", found.variance.beta),
        row("cost model", found.costs, "γ", found.gamma),
        row("seconds a sample", found.seconds, "γ", found.measured_gamma),
        row("kurtosis", found.kurtosis),
        row("consistency", found.consistency),
    ]
    counts = " / ".join(f"{count:,}" for count in result.planned_samples)
    return "\n".join(
        [
            aligned(rows),
            "",
            *(f"{s.capitalize()}: {found[s].regime}" for s in STATISTICS),
            f"Planned for NMSE {result.settings.nmse:g}: {counts} samples, "
            f"about {expected_seconds(result):.2g} s.",
            *(f"Warning: {warning}" for warning in result.warnings),
        ]
    )
