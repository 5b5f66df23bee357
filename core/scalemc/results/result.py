"""What a run returns."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from scalemc import units
from scalemc._support.arrays import Floats
from scalemc.errors import InputError
from scalemc.estimation.estimate import Estimate
from scalemc.study.study import Study

EXPORTS = (".vtu", ".csv")
"""Suffixes of files that hold the fields, but not what is needed to go on."""


@dataclass(frozen=True, eq=False, repr=False)
class Result(Estimate):
    """An estimate, with the study that it is of. For a user's own sampler there is no study."""

    study: Study | None = None
    model: str = ""
    """The label of a user's model."""

    @property
    def unit(self) -> str:
        """Of the mean; the variance is in its square. Empty for a user's own sampler."""
        return self.study.unit if self.study else ""

    @property
    def nodes(self) -> Floats | None:
        """Where the values are: the nodes of level 0, in the mesh's unit."""
        return self.study.mesh.points if self.study else None

    def in_unit(self, unit: str) -> "Result":
        """The same result in another unit. Sample counts and NMSE stay as they are."""
        if self.study is None:
            raise InputError("This result has no unit, because it is not from a study.")
        study = self.study.updated(unit=unit)
        return replace(self, study=study, scale=1 / units.SIZES[study.unit])

    def continuing(self, earlier: "Result | None") -> "Result":
        """This fresh result with the samples of `earlier`, which must be of the same study."""
        if earlier is None:
            return self
        if self.study and earlier.study:
            changed = self.study.differences(earlier.study)
        elif self.study or earlier.study:
            changed = ["model"]
        else:
            changed = ["seed"] * (self.settings.seed != earlier.settings.seed)
            changed += ["model"] * (len({self.model, earlier.model} - {""}) > 1)
        if changed:
            raise InputError(
                f"Cannot resume: the earlier result is of a different study (its "
                f"{', '.join(changed)} differ{'s' * (len(changed) == 1)}). Use the same study, or "
                "start a new result."
            )
        kept = {
            name: getattr(earlier, name)
            for name in ("sums", "costs", "seconds", "failed", "linear_steps")
        }
        if self.settings.auto:
            kept["settings"] = replace(
                self.settings, levels=max(self.finest_level, len(earlier.hierarchy) - 1)
            )
        return replace(self, **kept)

    def place(self, point: int) -> str:
        if self.study is None:
            return super().place(point)
        x, y = self.study.mesh.points[point]
        return f"node {point}, ({x:.4g}, {y:.4g}) {self.study.geometry.unit}"

    def save(self, path: str | Path) -> None:
        """Write a NetCDF file that holds everything, or by its suffix a .vtu or .csv export."""
        from scalemc.results import exports, storage

        writers = {".vtu": exports.save_vtu, ".csv": exports.save_csv}
        writers.get(Path(path).suffix.lower(), storage.save_result)(self, path)

    @classmethod
    def load(cls, path: str | Path) -> "Result":
        """Read a NetCDF file written by `save`."""
        from scalemc.results.storage import load_result

        return load_result(path)

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, as `--json` prints them."""
        return {
            "nodes": None if self.nodes is None else self.nodes.tolist(),
            "mean": np.asarray(self.mean).tolist(),
            "variance": np.asarray(self.variance).tolist(),
            "standard_error": {s: np.asarray(e).tolist() for s, e in self.standard_error.items()},
            "interval": {s: np.asarray(self.interval(s)).tolist() for s in self.standard_error},
            "unit": self.unit,
            "method": self.settings.method,
            "levels": self.finest_level,
            "linear_level": self.linear_level,
            "seed": self.settings.seed,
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
        from scalemc.results.summary import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from scalemc.results.summary import as_html

        return as_html(self)


@dataclass(frozen=True, eq=False)
class Solution:
    """One solve with the mean material."""

    nodes: Floats
    """Of level 0, in the mesh's unit."""
    value: Floats
    """The study's quantity at `nodes`."""
    unit: str
    displacement: Floats
    """(nodes, 2), in the mesh's unit."""
    elements: int
    unknowns: int
