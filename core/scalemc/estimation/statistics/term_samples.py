"""The outputs of one block of samples, as a statistic receives them."""

from collections.abc import Callable

from scalemc._support.arrays import Floats
from scalemc.estimation.statistics.moments import SQUARE, Moments
from scalemc.estimation.statistics.replicates import Rotation, moments_of


class TermSamples:
    """Samples of one term of the telescoping sum. Every array has the shape (samples, points).

    The term is the statistic of `fine`, less that of `coarse`, less the same difference for the
    fine and coarse `controls`. On level 0, a control takes the place of the coarse output.
    """

    def __init__(
        self,
        fine: Floats,
        coarse: Floats | None = None,
        controls: tuple[Floats, Floats] | None = None,
        rotation: Rotation | None = None,
    ) -> None:
        self.fine, self.coarse, self.controls = fine, coarse, controls
        self._rotation = rotation
        self.gap = fine if coarse is None else fine - coarse
        corrections = self.gap
        if controls is not None:
            self.control_gap = controls[0] - controls[1]
            corrections = self.gap - self.control_gap
        self.moments = self.moments_of(corrections)
        """Of the corrections Y. They are computed once, since several statistics use them."""
        self.corrections = corrections

    def moments_of(self, *variables: Floats, form: Floats = SQUARE) -> Moments:
        """Of any variables with a row for each sample. Sobol points keep their replicates apart."""
        return moments_of(*variables, rotation=self._rotation, form=form)

    def mapped(self, function: Callable[[Floats], Floats]) -> "TermSamples":
        """The same samples, with `function` applied to every output and control."""
        coarse = None if self.coarse is None else function(self.coarse)
        controls = None
        if self.controls is not None:
            controls = function(self.controls[0]), function(self.controls[1])
        return TermSamples(function(self.fine), coarse, controls, self._rotation)
