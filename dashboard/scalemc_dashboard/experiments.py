"""The extra runs that a visitor can ask for."""

import scalemc
from scalemc import Result, Study
from scalemc.estimation import forecast
from scalemc.estimation.sums import STATISTICS
from scalemc_dashboard.jobs import Job

SWEEP_FACTORS = (30, 10, 3, 2, 1)
"""Multiples of the target. At 2e-4, the last three are the paper's targets."""
SWEEP_RUNS = len(SWEEP_FACTORS) * (len(STATISTICS) + 1)
_PLAIN_SECONDS = 15
"""Plain Monte Carlo is measured only as far as it is expected to take less than this."""


def other_method(study: Study, job: Job) -> None:
    """The two methods draw from separate random streams, so one seed leaves them independent."""
    wanted = study.options.settings()
    method = "mlmc" if wanted.method == "mc" else "mc"
    options = {"method": method, "nmse": wanted.nmse, "levels": wanted.levels}
    scalemc.run(study.updated(**options), progress=job.publish, cancel=job.cancel)


def sweep(study: Study, job: Job) -> None:
    """Each series tightens its target step by step, so it costs only as much as its last run."""
    wanted = study.options.settings()
    done: list[Result] = []
    for method, statistic in [*(("mlmc", s) for s in STATISTICS), ("mc", "both")]:
        earlier = None
        for nmse in (float(f"{factor * wanted.nmse:.3g}") for factor in SWEEP_FACTORS):
            if method == "mc" and forecast.plain(done[-1], nmse).seconds > _PLAIN_SECONDS:
                break
            step = study.updated(
                method=method, statistic=statistic, nmse=nmse, levels=wanted.levels
            )
            earlier = scalemc.run(step, resume=earlier, cancel=job.cancel)
            if job.cancel.is_set():
                return
            done = [*done, earlier]
            job.publish(done)
