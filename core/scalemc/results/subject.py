"""What a result is of: a study, or a user's own model."""

from dataclasses import dataclass

import numpy as np

from scalemc import units
from scalemc.estimation import diagnostics
from scalemc.estimation.estimate import Estimate
from scalemc.study.study import Study


@dataclass(frozen=True, eq=False)
class Subject:
    """It gives the estimator's bare numbers a unit and a place."""

    study: Study | None = None
    model: str = ""
    """The label of a user's model."""

    @property
    def unit(self) -> str:
        return self.study.unit if self.study else ""

    @property
    def scale(self) -> float:
        """The factor from the model's outputs to `unit`."""
        return 1 / units.SIZES[self.study.unit] if self.study else 1.0

    def differences(self, other: "Subject") -> list[str]:
        """What keeps their samples apart. A model with no label is taken on trust."""
        if self.study and other.study:
            return self.study.differences(other.study)
        labels_differ = self.model and other.model and self.model != other.model
        return ["model"] if self.study or other.study or labels_differ else []

    def warnings(self, estimate: Estimate) -> list[str]:
        """The estimate's warnings, with its points named as a user knows them."""

        def place(point: int) -> str:
            if self.study:
                return self.study.place(point)
            index = np.unravel_index(point, estimate.state.shape)
            return f"point {', '.join(map(str, index))}"

        return list(diagnostics.warnings(estimate, place))
