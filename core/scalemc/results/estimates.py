"""The estimates of one output and their errors, by the names of the statistics."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.errors import unknown
from scalemc.estimation.distribution.band import as_lists
from scalemc.estimation.distribution.function import Distribution
from scalemc.estimation.error.bias import Bias
from scalemc.estimation.error.estimate import Estimate
from scalemc.estimation.error.richardson import converged_interval, converged_or_nan
from scalemc.estimation.statistics import MEAN, VARIANCE
from scalemc.estimation.statistics.statistic import Statistic
from scalemc.results.chances import chance, distribution_of, has_bias_range
from scalemc.results.subject import DescribedOutput, warnings_of
from scalemc.results.tables import as_dataframe, as_dataset

if TYPE_CHECKING:
    import pandas
    import xarray

Value = TypeVar("Value")


class Estimates(ABC):
    """The members that a result and its peak have in common."""

    @property
    @abstractmethod
    def output(self) -> DescribedOutput:
        """The output that the values are of."""

    @property
    @abstractmethod
    def described(self) -> list[DescribedOutput]:
        """All outputs that the tables hold."""

    @property
    @abstractmethod
    def warnings(self) -> list[str]:
        """What a careful reader should know before trusting the numbers."""

    @property
    def estimate(self) -> Estimate:
        return self.output.estimate

    @property
    def unit(self) -> str:
        """The unit of the mean, or "" if a model declares none. The variance is in its square."""
        return self.output.unit

    @cached_property
    def mean(self) -> Floats:
        """The estimated mean, as a number or an array in the shape of one sample."""
        return self.estimate.value(MEAN)

    @cached_property
    def variance(self) -> Floats:
        """The estimated variance, in the shape of one sample.

        Because it is a telescoping sum over the levels, it can be negative where it is tiny.
        """
        return self.estimate.value(VARIANCE)

    def value(self, statistic: str) -> Floats:
        """Look up an estimate by the name of its statistic.

        Parameters
        ----------
        statistic : {"mean", "variance"}
            The statistic to return.

        Returns
        -------
        ndarray or float
            The estimate, in the shape of one sample.
        """
        return self.estimate.value(self._statistic(statistic))

    @cached_property
    def standard_error(self) -> dict[str, Floats]:
        """The standard error of sampling at every point, by statistic."""
        return {s.name: self.estimate.standard_error(s) for s in self.estimate.statistics}

    def interval(
        self, statistic: str, confidence: float = 0.95, bias: bool = False
    ) -> tuple[Floats, Floats]:
        """Return the confidence interval of the mean or the variance at every point.

        Parameters
        ----------
        statistic : {"mean", "variance"}
            The statistic whose interval is wanted.
        confidence : float
            The probability that the interval holds the true value, at each point singly.
        bias : bool
            Whether the interval is for the converged value, which ever finer levels would give. It
            then allows for the bias, by Richardson extrapolation, as well as for the sampling
            error.

        Returns
        -------
        lower, upper : ndarray or float
            The limits. With `bias` they are NaN at a point that does not converge.

        Raises
        ------
        InputError
            With `bias`, if no point converges or if the bias is unknown.
        """
        if bias:
            return converged_interval(self.estimate, self._statistic(statistic), confidence)
        return self.estimate.interval(self._statistic(statistic), confidence)

    @cached_property
    def distribution(self) -> Distribution:
        """The estimated `Distribution`, which only a run with `distribution=True` has."""
        return distribution_of(self.estimate)

    @property
    def doubtful_intervals(self) -> list[str]:
        """The statistics whose samples are too few for their tails."""
        return [statistic.name for statistic in self.estimate.doubtful_intervals]

    @property
    def mse(self) -> dict[str, float]:
        """The mean squared error of sampling at the worst point, by statistic.

        It is in the square of the statistic's unit.
        """
        regular = self.estimate.regular
        return {s.name: float(np.max(regular.standard_error(s)) ** 2) for s in regular.statistics}

    @property
    def nmse(self) -> dict[str, float]:
        """By statistic, the sampling MSE at the worst point over λ: the same in any unit."""
        return nmse_by_name(self.estimate)

    @property
    def normalisers(self) -> dict[str, float]:
        """The normaliser λ that turns a mean squared error into an NMSE, by statistic.

        It is in the model's own unit, which for a study is built from mm, N and MPa.
        """
        return _by_name(self.estimate.normalisers)

    @property
    def bias(self) -> dict[str, Bias]:
        """The discretisation error that is left on the finest level, as a `Bias` by statistic."""
        return _by_name(self.estimate.bias)

    @property
    def bias_nmse(self) -> dict[str, float]:
        """The squared bias at the worst point divided by the normaliser λ, by statistic.

        The total NMSE is this plus the sampling NMSE of the same output. It is NaN if the bias is
        unknown, as for a model with one level, or for a single mesh whose finer solve does not fit
        in memory.
        """
        return {name: bias.nmse for name, bias in self.bias.items()}

    @property
    def bias_nmse_or_none(self) -> dict[str, float | None]:
        """`bias_nmse` with None in the place of NaN, which JSON lacks."""
        return {name: as_lists(np.array(nmse)) for name, nmse in self.bias_nmse.items()}

    def to_xarray(self) -> "xarray.Dataset":
        """Return the estimates, their errors and the table by level as an xarray Dataset.

        Returns
        -------
        xarray.Dataset
            The fields of the exports under the same names, with their coordinates and the
            attributes `units` and `long_name`. Limits are those of 95% confidence intervals. With
            several outputs, each variable begins with its output's name, as in `tip__mean`.

        Examples
        --------
        >>> result = scalemc.run(scalemc.Study.femur(), samples=[40, 10], unit="mm")
        >>> data = result.to_xarray()
        >>> data["variance"].dims, data["variance"].units, data["x"].units
        (('node',), 'mm^2', 'cm')
        >>> data["samples"].values.tolist()
        [40, 10]
        """
        return as_dataset(self.described, self.warnings)

    def to_dataframe(self, by: str = "point") -> "pandas.DataFrame":
        """Return the estimates at every point, or the table by level, as a pandas DataFrame.

        Parameters
        ----------
        by : str
            "point" for a row at each node or point, with its coordinates and estimates. "level"
            for a row at each level, with its samples, its cost and the statistics of its
            correction.

        Returns
        -------
        pandas.DataFrame
            The columns have the names of the variables of `to_xarray`, and `attrs["units"]` has
            their units. Several outputs follow each other, with their names in the index and the
            unit of each one's mean in the column `unit`.

        Examples
        --------
        >>> result = scalemc.run(scalemc.Study.femur(), samples=[40, 10], unit="mm")
        >>> list(result.to_dataframe().columns[:5])
        ['x', 'y', 'unit', 'mean', 'mean_standard_error']
        >>> result.to_dataframe(by="level")["samples"].tolist()
        [40, 10]
        """
        return as_dataframe(self.described, by)

    def _as_dict(self) -> dict[str, Any]:
        errors, statistics = self.standard_error, self.estimate.statistics
        converged = {s.name: np.array(converged_or_nan(self.estimate, s)) for s in statistics}
        shown = {
            **{name: self.value(name).tolist() for name in errors},
            "standard_error": {name: error.tolist() for name, error in errors.items()},
            "interval": {name: np.array(self.interval(name)).tolist() for name in errors},
            "converged_interval": {name: as_lists(limits) for name, limits in converged.items()},
            "nmse": self.nmse,
            "mse": self.mse,
            "bias_nmse": self.bias_nmse_or_none,
        }
        if not self.estimate.state.goal.distribution:
            return shown
        distribution, asked = self.distribution, self.output.questions
        extreme = self.estimate.extreme
        for prefix, bias in (("", False), ("converged_", True)):
            quantiles = chances = None
            if not bias or has_bias_range(self.estimate):
                quantiles = {
                    repr(p): distribution.quantile(p, bias=bias).to_dict()
                    for p in asked.shown_quantiles
                }
                chances = {
                    repr(t): chance(distribution, extreme, t, bias).to_dict()
                    for t in asked.thresholds
                }
            shown |= {f"{prefix}quantiles": quantiles, prefix + extreme.key: chances}
        return shown | {
            "skewness": distribution.skewness.to_dict(),
            "kurtosis": distribution.kurtosis.to_dict(),
        }

    def _statistic(self, name: str) -> Statistic:
        estimated = {statistic.name: statistic for statistic in self.estimate.statistics}
        if name not in estimated:
            raise unknown("statistic", name, estimated)
        return estimated[name]


@dataclass(frozen=True, eq=False, repr=False)
class Peak(Estimates):
    """The estimates of each sample's extreme value over its points, from `Result.peak`.

    Singular points are left out. The peak is one number for each sample. It has the members `mean`,
    `variance`, `unit`, `standard_error`, `interval`, `distribution`, `nmse`, `mse`, `bias`,
    `bias_nmse`, `to_dict`, `to_xarray` and `to_dataframe`, which mean what they do for a `Result`.
    """

    _output: DescribedOutput
    _whole: DescribedOutput
    """The output that this is the peak of."""

    @property
    def output(self) -> DescribedOutput:
        return self._output

    @property
    def described(self) -> list[DescribedOutput]:
        return [self._output]

    @property
    def warnings(self) -> list[str]:
        return warnings_of(self.estimate.state, [self._whole])

    def to_dict(self) -> dict[str, Any]:
        return self._as_dict()

    def __repr__(self) -> str:
        deviation = np.sqrt(max(float(self.variance), 0))
        return (
            f"<Peak of mean {self.mean:.5g} and deviation {deviation:.3g} {self.unit}".strip() + ">"
        )


def nmse_by_name(estimate: Estimate) -> dict[str, float]:
    """Return an output's NMSE for each statistic, and for any distribution."""
    found = _by_name(estimate.nmse)
    if estimate.state.goal.distribution:
        found["distribution"] = estimate.distribution_nmse
    return found


def _by_name(values: Mapping[Statistic, Value]) -> dict[str, Value]:
    return {statistic.name: value for statistic, value in values.items()}
