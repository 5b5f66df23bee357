"""Running the cells of a sweep one after another, and keeping those that finish."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from scalemc._support.keywords import check_keywords
from scalemc._support.progress import ProgressBar, bar_if_watched
from scalemc._support.warning import warn
from scalemc.api import MODEL_KEYWORDS, STUDY_KEYWORDS, estimate, run
from scalemc.errors import InputError, RunError
from scalemc.estimation.models.model import Model, Sampler, as_model
from scalemc.results.result import Result
from scalemc.study.sections.parsing import home_of
from scalemc.study.study import Study
from scalemc.sweeps.axes import Index, SweepAxis, axes_of, cell_words, running_order, settings_at
from scalemc.sweeps.stacking import stacked
from scalemc.sweeps.validation import check_cells

if TYPE_CHECKING:
    import xarray


def sweep(
    study: Study | Sampler | Model,
    grid: Mapping[str, Iterable[Any]],
    *,
    progress: bool | Callable[[Result], object] | None = True,
    **options: Any,
) -> "xarray.Dataset":
    """Run a parameter sweep: one run of a study for every combination of some keys' values.

    Each combination is called a cell, and gives what `scalemc.run` gives with the same options. All
    cells are checked before the first one runs, and they share their meshes, solver plans and
    random fields. If a cell fails, the others still run, and an interrupt returns the cells that
    are finished. Both cases give a RuntimeWarning, but the exception is raised if no cell has
    finished.

    All cells use one seed. With `common_random_numbers=True` they also give each sample the same
    random numbers, whatever their sample counts and correlation lengths. Most of the sampling error
    then cancels in the differences between cells.

    Parameters
    ----------
    study : Study, Model or callable
        A study with the keywords of `run`, or a model with those of `estimate`.
    grid : dict
        For each option or key of the material, a list, a range or an array of its values.
    progress : bool or callable
        Whether a terminal or a notebook shows a progress bar. A function takes the bar's place,
        and gets the running cell's result so far after each block.
    **options
        The keywords that all cells share, such as `nmse` or `executor`, but not `out` or `resume`.

    Returns
    -------
    xarray.Dataset
        The variables of `Result.to_xarray`, with a further dimension for each key of `grid`, and
        each cell's `status` and `warnings`. A cell that did not finish holds NaN.

    Examples
    --------
    >>> study = scalemc.Study.femur(levels=1, nmse=1e-2, common_random_numbers=True)
    >>> data = scalemc.sweep(study, {"dispersion": [0.1, 0.2]})
    >>> data["mean"].dims
    ('dispersion', 'node')
    >>> low, high = data["standard_deviation"].max("node").values
    >>> print(f"{high / low:.0f}")
    2
    """
    source = study if isinstance(study, Study) else _model(study)
    known = STUDY_KEYWORDS if isinstance(source, Study) else MODEL_KEYWORDS
    check_keywords(options, known, home_of)
    axes = axes_of(grid, known, options)
    cells = running_order(axes)
    check_cells(source, axes, cells, options)
    if callable(progress):
        options["progress"] = progress
    bar = bar_if_watched() if progress and not callable(progress) else None
    work = _Sweep(source, axes, cells, options, bar)
    work.run()
    dataset = stacked(source, axes, work.tables, work.endings)
    if missing := len(cells) - len(work.tables):
        warn(
            f"{missing} of the sweep's {len(cells)} cells did not finish, and hold NaN. The "
            f"variable status says which. {' '.join(work.causes)}"
        )
    return dataset


def _model(given: Any) -> Model:
    if not callable(given):
        raise InputError(
            f"A sweep needs a Study or a model, not a {type(given).__name__}. Open a study file "
            "with scalemc.Study.load."
        )
    return as_model(given)


@dataclass
class _Sweep:
    """A sweep under way. It keeps each cell's table, and not its result with all the sums."""

    source: Study | Model
    axes: Sequence[SweepAxis]
    cells: Sequence[Index]
    options: Mapping[str, Any]
    bar: ProgressBar | None
    tables: dict[Index, "xarray.Dataset"] = field(default_factory=dict)
    endings: dict[Index, tuple[str, str]] = field(default_factory=dict)
    """The status and the reason of each cell that began and did not finish."""
    causes: list[str] = field(default_factory=list)
    """Sentences on the first failure, and on any interrupt."""
    _first_error: Exception | None = None
    _share: float = 0.0

    def run(self) -> None:
        """Run the cells. Raise only if none finishes, so that there is nothing to lose."""
        try:
            for index in self.cells:
                self._run_cell(index)
                if self.endings.get(index, ("",))[0] == "cancelled":
                    self.causes.append("The sweep was cancelled.")
                    break
        except KeyboardInterrupt:
            if not self.tables:
                raise
            self.causes.append("The sweep was interrupted.")
        finally:
            if self.bar:
                done, count = len(self.tables), len(self.cells)
                self.bar.show(done / count, f"{done} of {count} cells finished")
                self.bar.close()
        if not self.tables:
            raise self._first_error or RunError("The sweep was cancelled before any cell finished.")

    def _run_cell(self, index: Index) -> None:
        options = {**self.options, **settings_at(self.axes, index)}
        number, words = len(self.tables) + len(self.endings), cell_words(self.axes, index)
        if bar := self.bar:
            text = f"cell {number + 1} of {len(self.cells)}: {words}"

            def show(share_of_cell: float) -> None:
                # A cell's own share falls back whenever its plan grows.
                self._share = max(self._share, (number + share_of_cell) / len(self.cells))
                bar.show(self._share, text)

            show(0)
            options["progress"] = lambda result: show(result.progress) if bar.is_due else None
        self.endings[index] = "cancelled", ""
        try:
            source = self.source
            result = (
                run(source, **options) if isinstance(source, Study) else estimate(source, **options)
            )
            if result.status == "done":
                self.tables[index] = result.to_xarray()
                del self.endings[index]
        except Exception as error:
            cause = str(error) if isinstance(error, InputError | RunError) else repr(error)
            self.endings[index] = "failed", cause
            if self._first_error is None:
                self._first_error = error
                self.causes.append(f"The first to fail has {words}: {cause}")
                error.add_note(f"This is the cell with {words}.")
