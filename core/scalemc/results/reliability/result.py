"""The result of a run for a small chance."""

from pathlib import Path
from typing import Any

from scalemc.results.reliability import file as stored
from scalemc.results.reliability.assessment import USUAL_TARGET, Assessment, Verdict, index_of
from scalemc.results.reliability.plain_data import as_dict
from scalemc.results.reliability.summary import TailSummary

__all__ = ["USUAL_TARGET", "Reliability", "Verdict", "index_of"]


class Reliability(Assessment):
    """A small chance of passing a threshold, or the threshold of a small chance.

    Every band has `value`, `lower` and `upper`, at a confidence of 95%. A chance that the samples
    do not resolve has `lower` = 0, and the warnings say why.

    Attributes
    ----------
    probability, index : Band
        The chance of passing the threshold anywhere, and the reliability index β = −Φ⁻¹(p).
    threshold : Band
        The value that is passed with the chance that was asked for, or else the given threshold.
    converged_probability, converged_threshold : Band or None
        The same on ever finer levels, if the bias is known.
    evaluations : list of int
        The model's evaluations on each level, with the search. An adjoint solve counts as one.
    importance : dict
        The share of each named input, the largest first.
    ways : list of WayToFail
        Where and how the threshold is passed, the likeliest way first.
    warnings : list of str

    Examples
    --------
    >>> from scipy import stats
    >>> inputs = {"strength": stats.norm(10, 1), "load": stats.norm(5, 0.75)}
    >>> margin = scalemc.Simulator(lambda level, strength, load: strength - load, inputs, levels=0)
    >>> risk = scalemc.reliability(margin, below=0)
    >>> print(f"{risk.index.value:.1f}, {risk.importance['strength']:.2f}")
    4.0, 0.64
    >>> risk.verdict(target=1e-4).outcome
    'met'
    """

    def save(self, path: str | Path) -> None:
        """Write the result to a NetCDF file, which `load` reads and a run can resume.

        Parameters
        ----------
        path : str or Path
            A suffix that names another format, such as .pdf, is refused.
        """
        stored.save(self, path)

    @classmethod
    def load(cls, path: str | Path) -> "Reliability":
        """Read the file of a run for a small chance.

        Parameters
        ----------
        path : str or Path
            A NetCDF file that was written by `save` or by the option `out`.

        Returns
        -------
        Reliability
            The whole result, with its samples, and with its study if it has one.
        """
        return cls(*stored.load(path))

    def to_dict(self, target: float = USUAL_TARGET) -> dict[str, Any]:
        """Give the result as plain lists and numbers, as `--json` prints it.

        Parameters
        ----------
        target : float
            The largest chance that the verdict allows.

        Returns
        -------
        dict
            The attributes by their names. What is unknown or not finite is None.
        """
        return as_dict(self, target)

    def __str__(self) -> str:
        return TailSummary(self).as_text()

    def __repr__(self) -> str:
        return f"<Reliability: {TailSummary(self).in_brief()}>"

    def _repr_html_(self) -> str:
        return TailSummary(self).as_html()
