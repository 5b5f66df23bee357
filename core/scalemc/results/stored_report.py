"""What a result from stored samples shows beside its estimates: its rates and its plan."""

from collections.abc import Sequence
from typing import Any

from scalemc._support.words import listed
from scalemc.estimation.error.estimate import Estimate
from scalemc.estimation.error.rates import PowerLaw
from scalemc.estimation.models.model import ASSUMED_GROWTH
from scalemc.estimation.state import RunState
from scalemc.results.run_record import RunRecord
from scalemc.results.subject import DescribedOutput


def rate_table(estimate: Estimate) -> list[list[str]]:
    """Return a header, and a row with the rates α, β and γ for each statistic."""

    def cell(law: PowerLaw | None) -> str:
        return f"{law.rate:.2f}" if law else "unknown"

    found = estimate.screening
    rows = [
        [name, cell(decay.alpha), cell(decay.beta), cell(found.gamma)]
        for name, decay in found.decays.items()
    ]
    return [["rates", "α (corrections)", "β (their variance)", "γ (cost)"], *rows]


def plan_table(state: RunState) -> list[list[str]]:
    """Return a header with the table's own levels, and the samples that each has and needs."""
    rows = [
        ["level in the table" if state.table_levels[0] else "level", *map(str, state.table_levels)],
        ["samples", *(f"{count:,}" for count in state.samples)],
    ]
    if any(further := RunRecord(state).further_samples):
        rows.append(["further samples", *(f"{count:,}" for count in further)])
    return rows


def plan_text(state: RunState) -> str:
    """Say what the target is, whether it is met, and what the plan for it rests on."""
    own = [f"{target:g} for {name}" for name, target in state.goal.targets]
    target = f"NMSE {state.goal.nmse:g}" + (f" ({listed(own, 'and')})" if own else "")
    if not any(RunRecord(state).further_samples):
        return f"The sampling error meets the target of {target}, so no level needs more samples."
    text = f"The target of {target} needs about so many further samples, by the variances so far."
    if seconds := _further_seconds(state):
        text += f" They take about {_duration(seconds)}, added over all jobs."
    if _assumes_costs(state):
        text += (
            f" The costs are unknown, so the plan assumes that a sample costs {ASSUMED_GROWTH:g} "
            "times as much as one of the level below. If that is wrong, these counts serve as "
            "well, but are not the cheapest. To give the costs, add a column seconds or cost."
        )
    return text


def stored_keys(outputs: Sequence[DescribedOutput]) -> dict[str, Any]:
    """Return the keys that stored samples add to the JSON of a result. A run adds none."""
    state = outputs[0].estimate.state
    if not state.is_stored:
        return {}
    assumed = list(state.costs_or_assumed.values())
    return {
        "seconds": state.seconds or None,
        "table_levels": list(state.table_levels),
        "target_nmse": state.goal.nmse,
        "further_samples": RunRecord(state).further_samples,
        "further_seconds": _further_seconds(state),
        "assumed_costs": assumed if _assumes_costs(state) else None,
        "screening": outputs[0].estimate.screening.to_dict(),
    }


def _assumes_costs(state: RunState) -> bool:
    return not state.plan.costs and len(state.streams) > 1


def _further_seconds(state: RunState) -> float | None:
    """Return the time of the further samples, or None if the table has no times."""
    if not state.seconds:
        return None
    each = [state.sums[stream].seconds / state.count(stream) for stream in state.streams]
    further = RunRecord(state).further_samples
    return sum(count * seconds for count, seconds in zip(further, each, strict=True))


def _duration(seconds: float) -> str:
    size, unit = (3600, "h") if seconds >= 7200 else (60, "min") if seconds >= 120 else (1, "s")
    return f"{float(f'{seconds / size:.2g}'):,.10g} {unit}"
