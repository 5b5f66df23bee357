"""What a run returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.errors import InputError, choose, positive, unknown
from scalemc.estimation.bias import Bias
from scalemc.estimation.estimate import Estimate
from scalemc.estimation.forecast import Forecast, predict
from scalemc.estimation.methods import METHODS
from scalemc.estimation.run_state import RunState, Status
from scalemc.estimation.screening import Screening
from scalemc.estimation.statistics import MEAN, TARGETED, VARIANCE
from scalemc.estimation.statistics.statistic import Statistic
from scalemc.results import storage
from scalemc.results.exports import EXPORTS
from scalemc.results.subject import Subject
from scalemc.results.summary import Summary
from scalemc.study.study import Study

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The estimates of a run, with their errors. It shows itself as a table.

    What is given by statistic is a dict with the keys "mean" and "variance".

    >>> result = scalemc.run(scalemc.Study.femur(), nmse=1e-2, levels=1, unit="mm")
    >>> result.mean.shape, result.unit, result.status
    ((206,), 'mm', 'done')
    >>> lower, upper = result.interval("variance")
    >>> bool(np.all(lower <= result.variance) and np.all(result.variance <= upper))
    True
    """

    state: RunState
    subject: Subject = field(default_factory=Subject)

    @cached_property
    def estimate(self) -> Estimate:
        return Estimate(self.state, self.subject.scale)

    @property
    def summary(self) -> Summary:
        return Summary(self.estimate, self.subject)

    # What the result is of.

    @property
    def study(self) -> Study | None:
        """The study, or None for a user's own model."""
        return self.subject.study

    @property
    def model(self) -> str:
        """The label of a user's own model, if it has one."""
        return self.subject.model

    @property
    def unit(self) -> str:
        """The unit of the mean; the variance is in its square. It is empty for a user's model."""
        return self.subject.unit

    @property
    def nodes(self) -> Floats | None:
        """Where a study's values are: the nodes of level 0, in the mesh's unit."""
        return self.study.mesh.points if self.study else None

    # The estimates and their errors.

    @cached_property
    def mean(self) -> Floats:
        """The estimated mean, in the shape of one sample."""
        return self.estimate.value(MEAN)

    @cached_property
    def variance(self) -> Floats:
        """The estimated variance. As a telescoped sum it can be negative where it is tiny."""
        return self.estimate.value(VARIANCE)

    def value(self, statistic: str) -> Floats:
        """The estimate of the statistic with this name."""
        return self.estimate.value(self._statistic(statistic))

    @cached_property
    def standard_error(self) -> dict[str, Floats]:
        """By statistic, the sampling error at every point."""
        return {s.name: self.estimate.standard_error(s) for s in self.estimate.statistics}

    def interval(self, statistic: str, confidence: float = 0.95) -> tuple[Floats, Floats]:
        """Lower and upper confidence limits at every point, for the sampling error alone."""
        return self.estimate.interval(self._statistic(statistic), confidence)

    @property
    def doubtful_intervals(self) -> list[str]:
        """The statistics whose samples are too few for their tails."""
        return [statistic.name for statistic in self.estimate.doubtful_intervals]

    @property
    def mse(self) -> dict[str, float]:
        """By statistic, the sampling MSE at the worst point, in the statistic's unit squared."""
        return {name: float(np.max(error) ** 2) for name, error in self.standard_error.items()}

    @property
    def nmse(self) -> dict[str, float]:
        """By statistic, the sampling MSE at the worst point over λ: the same in any unit."""
        return _by_name(self.estimate.nmse)

    @property
    def normalisers(self) -> dict[str, float]:
        """By statistic, λ. It is in the model's own unit, which for a study is mm or MPa."""
        return _by_name(self.estimate.normalisers)

    @property
    def bias(self) -> dict[str, Bias]:
        """By statistic, the discretisation error that is left, and how well it is known."""
        return _by_name(self.estimate.bias)

    @property
    def bias_nmse(self) -> dict[str, float]:
        """By statistic, bias²/λ at the worst point. The total NMSE is this plus `nmse`."""
        return {name: bias.nmse for name, bias in self.bias.items()}

    @property
    def screening(self) -> Screening:
        """The rates α, β and γ and the checks of the coupling, from all samples so far."""
        return self.estimate.screening

    @cached_property
    def warnings(self) -> list[str]:
        """What a careful reader should know before trusting the numbers."""
        return self.subject.warnings(self.estimate)

    # How the run went.

    @property
    def method(self) -> str:
        return self.state.goal.method.name

    @property
    def points(self) -> str:
        """It is "sobol" if any level takes Sobol points, and otherwise "random"."""
        return self.state.points

    @property
    def choices(self) -> str:
        """What the method `auto` chose, as a sentence. It is empty for the other methods."""
        return self.summary.choices()

    @property
    def samples(self) -> list[int]:
        """The samples of each level that the estimate is made of."""
        return self.state.samples

    @property
    def planned_samples(self) -> list[int]:
        """The samples of each level that the run expects to end on."""
        return self.state.per_level(self.state.planned)

    @property
    def failures(self) -> list[int]:
        """The samples of each level that failed and were left out of `samples`."""
        return self.state.per_level(self.state.failed)

    @property
    def finest_level(self) -> int:
        """The finest level that is sampled."""
        return self.state.goal.finest_level

    @property
    def linear_level(self) -> int:
        """The finest level that is used at all, which a control takes beyond the sampled ones."""
        return self.state.linear_level

    @property
    def seconds(self) -> float:
        """The wall time of set-up and sampling."""
        return self.state.seconds

    @property
    def status(self) -> Status:
        return self.state.status

    @property
    def ready(self) -> bool:
        """Whether every level has enough samples for the estimate and its errors."""
        return self.state.ready

    @property
    def progress(self) -> float:
        """The share of the planned work that is done, from 0 to 1."""
        return self.state.progress

    def forecast(
        self, nmse: float, method: str | None = None, statistic: str | None = None
    ) -> Forecast:
        """The `samples` per level and the `seconds` of one core that a target would take.

        The method and the statistic are this run's unless they are given. For mlmc-cv, the
        control counts only on the levels where this run has used it.

        >>> result = scalemc.screen(scalemc.Study.femur(), levels=2)
        >>> result.forecast(1e-3, method="mc").samples
        [0, 0, 1000]
        """
        goal = self.state.goal
        strategy = goal.method if method is None else METHODS[choose("method", method, METHODS)]
        if len(self.state.coupled_sums) <= goal.finest_level:
            raise InputError("A forecast needs samples of every level, and this result lacks some.")
        choices = {
            name: group for name, group in TARGETED.items() if set(group) <= set(goal.reported)
        }
        targeted = goal.targeted
        if statistic is not None:
            targeted = choices[choose("statistic", statistic, choices)]
        return predict(self.estimate, positive("nmse", nmse), strategy, targeted)

    # Other forms of the result.

    def in_unit(self, unit: str) -> "Result":
        """The same result in another unit. Sample counts and NMSE stay as they are."""
        if self.study is None:
            raise InputError("This result has no unit, because it is not from a study.")
        return replace(self, subject=Subject(self.study.updated(unit=unit)))

    def save(self, path: str | Path) -> None:
        """Write a NetCDF file that holds everything, or by its suffix a .vtu or .csv export."""
        write = EXPORTS.get(Path(path).suffix.lower(), storage.save_result)
        write(self.estimate, self.subject, path)

    @classmethod
    def load(cls, path: str | Path) -> "Result":
        """Read a NetCDF file written by `save`."""
        return cls(*storage.load_result(path))

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, as `--json` prints them."""
        errors = self.standard_error
        return {
            "nodes": None if self.nodes is None else self.nodes.tolist(),
            **{name: self.value(name).tolist() for name in errors},
            "standard_error": {name: error.tolist() for name, error in errors.items()},
            "interval": {name: np.array(self.interval(name)).tolist() for name in errors},
            "unit": self.unit,
            "method": self.method,
            "points": self.points,
            "choices": self.choices,
            "levels": self.finest_level,
            "linear_level": self.linear_level,
            "seed": self.state.goal.seed,
            "samples": self.samples,
            "failures": self.failures,
            "nmse": self.nmse,
            "mse": self.mse,
            "bias_nmse": self.bias_nmse,
            "seconds": self.seconds,
            "status": self.status,
            "warnings": self.warnings,
        }

    def __repr__(self) -> str:
        return self.summary.as_text()

    def _repr_html_(self) -> str:
        return self.summary.as_html()

    def _statistic(self, name: str) -> Statistic:
        estimated = {statistic.name: statistic for statistic in self.estimate.statistics}
        if name not in estimated:
            raise unknown("statistic", name, estimated)
        return estimated[name]


def _by_name(values: Mapping[Statistic, Value]) -> dict[str, Value]:
    return {statistic.name: value for statistic, value in values.items()}
