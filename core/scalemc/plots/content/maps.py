"""The fields that are mapped: their values, titles, palettes and captions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scalemc._support.arrays import Floats, Indices
from scalemc._support.words import raised, sentence_case
from scalemc.analysis.first_order import FirstOrder
from scalemc.errors import choose
from scalemc.estimation.statistics import MEAN
from scalemc.estimation.statistics.statistic import Statistic
from scalemc.plots.content.colours import CIVIDIS, DIVERGING, MAGMA, VIRIDIS
from scalemc.plots.content.intervals import name_of
from scalemc.results.fields import labelled_fields
from scalemc.results.result import Result
from scalemc.study.outputs import Output
from scalemc.study.study import Study

STATISTICS = ("mean", "variance", "standard_deviation", "coefficient_of_variation")
"""The names of the fields that `statistics` gives."""
UNIT_POWERS = (1, 2, 1, 0)
"""The power of the result's unit in each of those fields."""


@dataclass(frozen=True, eq=False)
class Field:
    """Nodal values to draw as a map, with their title, colours and marks."""

    title: str
    unit: str
    values: Floats
    caption: str
    palette: tuple[str, ...] = VIRIDIS
    limits: tuple[float, float] | None = None
    flagged: Indices | None = None
    """The nodes to mark with a cross."""
    flags: str = "negative"
    """What a cross says about its node."""
    previewed: bool = False
    """Whether the field is a first-order preview, which is then stamped inside the plot."""
    quantity: str = ""
    """The name of the quantity that the field is a statistic of."""
    logarithmic: bool = False
    """Whether the colours follow the logarithm of the values' size, between positive limits."""
    study: Study | None = None
    """The study whose supports and loads are drawn, if that is not the present study."""
    output: Output | None = None
    """The output whose averaging radius is drawn, if that is not the one that the page shows."""
    singular: Sequence[int] = ()
    """The singular nodes, which are marked and which the colour scale leaves out."""
    bar: str = ""
    """What the colours stand for, if the title says more than that."""

    @property
    def regular_values(self) -> Floats:
        return np.delete(self.values, list(self.singular))

    @property
    def range(self) -> tuple[float, float]:
        return self.limits or span(self.regular_values)

    @property
    def scaled(self) -> Floats:
        """The values on the scale of the colours, which runs from 0 to 1."""
        values, (low, high) = self.values, self.range
        if self.logarithmic:
            values, (low, high) = np.log(np.maximum(np.abs(values), low)), np.log(self.range)
        return (values - low) / (high - low)

    @property
    def label(self) -> str:
        return self._with_unit(self.title)

    @property
    def bar_label(self) -> str:
        return self._with_unit(self.bar or self.title)

    @property
    def heading(self) -> str:
        """The title over the map."""
        if not self.quantity:
            return self.label
        return self._with_unit(f"{self.title}\nof the {self.quantity}")

    def _with_unit(self, text: str) -> str:
        return f"{text} ({self.unit})" if self.unit else text


def span(*fields: Floats) -> tuple[float, float]:
    """The range of the finite values, widened if they are all the same."""
    values = np.concatenate(fields)
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    return (low, high) if high - low > 1e-9 * abs(high) else (low, low + (abs(low) or 1))


def statistics(
    mean: Floats, variance: Floats, unit: str, quantity: str, singular: Sequence[int] = ()
) -> list[Field]:
    """The fields of the mean, variance, standard deviation and coefficient of variation."""
    negative = np.flatnonzero(variance < 0)
    deviation = np.sqrt(np.maximum(variance, 0))
    with np.errstate(divide="ignore", invalid="ignore"):
        relative = np.where(mean != 0, 100 * deviation / np.abs(mean), np.nan)
    regular = np.delete(relative, list(singular))
    low, high = span(regular)
    usual = float(np.nanpercentile(regular, 90)) if np.isfinite(regular).any() else 0.0
    capped = high > 3 * usual > low  # Where the mean passes through zero, the ratio has no bound.
    crosses = "; crosses mark negative estimates" if len(negative) else ""
    fields = [
        Field("Mean", raised(unit), mean, "The average over all samples."),
        Field(
            "Variance",
            raised(unit, 2),
            variance,
            f"Bright is the least predictable{crosses}.",
            MAGMA,
            flagged=negative,
        ),
        Field("Standard deviation", raised(unit), deviation, "The typical scatter.", MAGMA),
        Field(
            "Coeff. of variation",
            "%",
            relative,
            f"The scatter over the mean{', with the scale capped' if capped else ''}.",
            CIVIDIS,
            (low, 3 * usual if capped else high),
            bar="Coeff. of variation, capped" if capped else "",
        ),
    ]
    return [replace(field, quantity=quantity, singular=singular) for field in fields]


def of_result(result: Result) -> list[Field]:
    mean, variance = np.ravel(result.mean), np.ravel(result.variance)
    fields = statistics(mean, variance, result.unit, name_of(result), result.singular)
    return [replace(field, study=result.study, output=result.output.declared) for field in fields]


def named(result: Result, name: str) -> Field:
    """One of `STATISTICS`, a statistic's half width, or any other field that a result exports."""
    if name in STATISTICS:
        return of_result(result)[STATISTICS.index(name)]
    widths = {f"{own.name}_half_width": own for own in result.estimate.statistics}
    exported = labelled_fields(result.output)
    name = choose("field", name, dict.fromkeys([*STATISTICS, *widths, *exported]))
    if name in widths:
        return half_width(result, widths[name])
    if name in STATISTICS:
        return named(result, name)
    values, unit, label = exported[name]
    title, unit, values = sentence_case(label), unit_for_display(unit), np.ravel(values)
    return Field(title, unit, values, "", quantity=name_of(result), singular=result.singular)


def unit_for_display(unit: str) -> str:
    """A unit as tables and files spell it, such as "um^2", as a figure does: µm²."""
    base, _, power = unit.rpartition("^")
    return raised(base, int(power)) if base and power.isdigit() else raised(unit)


def preview(linear: FirstOrder, dispersion: float, singular: Sequence[int] = ()) -> list[Field]:
    study, variance = linear.study, linear.variance_at(dispersion)
    shown = statistics(linear.mean, variance, study.unit, study.quantity.label, singular)
    return [replace(field, previewed=True) for field in shown]


def sources(density: Floats, quantity: str, areas: Floats | None = None) -> Field:
    caption = "How densely each place adds to the variance; 1 is the body's average."
    low, high = span(density)
    if np.isfinite(density).any():
        # A narrow peak or trough would leave all else in one colour.
        low, high = span(np.percentile(density, (1, 99), weights=areas, method="inverted_cdf"))
    return Field("Sources of variance", "", density, caption, MAGMA, (low, high), quantity=quantity)


def half_width(result: Result, statistic: Statistic) -> Field:
    low, high = result.estimate.interval(statistic)
    is_doubtful = statistic.name in result.doubtful_intervals
    caveat = "; high kurtosis makes it doubtful" if is_doubtful else ""
    caption = f"The {statistic.name} is known to within ± this, with 95% confidence{caveat}."
    return Field(
        f"± of {statistic.name}",
        raised(result.unit, statistic.unit_power),
        np.ravel(high - low) / 2,
        caption,
        CIVIDIS,
        quantity=name_of(result),
        singular=result.singular,
    )


def side_by_side(first: Field, second: Field, title: str, caption: str) -> list[Field]:
    """Two fields on one scale, and the second less the first, under `title` and `caption`."""
    limits = span(np.array([*first.range, *second.range]))
    pair = [replace(field, limits=limits) for field in (first, second)]
    return [*pair, difference(first, second, title, caption)]


def difference(first: Field, second: Field, title: str, caption: str) -> Field:
    """The second field less the first, on a scale that is white at zero."""
    gap = second.values - first.values
    singular = sorted({*first.singular, *second.singular})
    regular = np.delete(gap, singular)
    reach = float(np.abs(regular[np.isfinite(regular)]).max(initial=0)) or 1.0
    quantity = second.quantity if second.quantity == first.quantity else ""
    return Field(
        title,
        second.unit,
        gap,
        caption,
        DIVERGING,
        (-reach, reach),
        quantity=quantity,
        singular=singular,
    )


def comparison(multilevel: Result, plain: Result, statistic: Statistic) -> list[Field]:
    """Fields of a statistic by plain and multilevel Monte Carlo, and of their difference."""

    def one(result: Result) -> Field:
        return Field(
            f"{result.state.goal.method.label} {statistic.name}",
            raised(result.unit, statistic.unit_power),
            result.value(statistic.name),
            f"From {sum(result.samples):,} samples in {result.seconds:.1f} s, on a shared scale.",
            VIRIDIS if statistic == MEAN else MAGMA,
            quantity=name_of(result),
            singular=result.singular,
        )

    gap = multilevel.value(statistic.name) - plain.value(statistic.name)
    errors = np.hypot(*(r.standard_error[statistic.name] for r in (multilevel, plain)))
    worst = np.abs(gap[errors > 0] / errors[errors > 0]).max(initial=0)
    caption = f"Sampling noise alone: at most {worst:.1f} standard errors at any node."
    if worst > 4:
        caption = f"Up to {worst:.1f} standard errors, which is more than noise explains."
    return side_by_side(one(plain), one(multilevel), f"Difference in {statistic.name}", caption)


def beside_pinned(pinned: Field, present: Field) -> list[Field]:
    name = present.title.lower()
    return side_by_side(
        replace(pinned, title=f"Pinned {name}", caption="The pinned run."),
        replace(present, title=f"Present {name}", caption="The present run, on the same scale."),
        f"Change in {name}",
        "Present less pinned; red is a rise.",
    )
