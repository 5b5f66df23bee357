"""Writing a course: to a file, or in the background for a visitor of the page."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from scalemc import Study
from scalemc_dashboard.course.page import page
from scalemc_dashboard.course.sampling import Cancelled, sampled
from scalemc_dashboard.html_file import check_destination, save
from scalemc_dashboard.serving.scheduler import Job
from scalemc_dashboard.session.computations import Aspect, Computation
from scalemc_dashboard.session.model_study import ModelStudy
from scalemc_dashboard.session.run_store import RunStore
from scalemc_dashboard.session.stores import Source, store_for
from scalemc_dashboard.session.tasks import Task

NAME = "scalemc-course.html"
COURSE = Computation("course", Aspect.NOTHING, "Writing the course")
"""It is of the settings at its start, and so goes on if they change."""


class CourseFile(NamedTuple):
    """How far the writing has got, and at its end the page."""

    progress: float
    page: str = ""


def write_course(
    source: Source,
    path: str | Path,
    *,
    output: str | None = None,
    progress: Callable[[str], object] | None = None,
    **options: Any,
) -> None:
    """Write an interactive course as one HTML file, which opens without a server or a network.

    The course has six lessons on multilevel Monte Carlo, and ends with the results for several
    dispersions and targets. All its samples are computed now, and stored in the file.

    Parameters
    ----------
    source : Study, Result or model
        The study or model that the course is about. Of a result, the study is run again.
    path : str or Path
        The file to write, which must end in .html or .htm.
    output : str, optional
        The name of the output that the course follows. The default is the first.
    progress : callable, optional
        It is called with a sentence as each step begins.
    **options
        Changes to the options of the study or the model, such as `levels`, `nmse`, `seed` or
        `skip_failures`.

    Raises
    ------
    InputError
        If the file cannot be written, or if the output is the same in every sample.

    Examples
    --------
    >>> from scalemc.examples.option import call
    >>> scalemc_dashboard.write_course(call, "course.html")
    >>> "The telescoping sum" in Path("course.html").read_text(encoding="utf-8")
    True
    """
    check_destination(path, "course")
    store = store_for(source, start=False)
    subject, report = store.study.updated(**options), progress or (lambda step: None)
    job = Job(lambda job: None)
    contents = sampled(subject, output or store.output, job, lambda share, step: report(step))
    save(page(contents), path, "course")


def start_writing(store: RunStore, deliver: Callable[[str, bytes], None]) -> None:
    """Write the course of a page's study and output, and give `deliver` its name and its bytes."""
    subject, output = store.study, store.output_name

    def finish(task: Task) -> None:
        store.tasks.drop(COURSE.name)
        if task.error:
            store.tell(task.error)
        elif task.value and task.value.page:
            deliver(NAME, task.value.page.encode())

    if not store.is_busy_with(COURSE.name):
        unit = subject.output(output).unit if isinstance(subject, Study) and output else ""
        task = store.launch(COURSE, lambda job: _write(subject, output, job), output, unit)
        task.on_end = finish


def _write(subject: Study | ModelStudy, output: str, job: Job) -> None:
    with suppress(Cancelled):
        contents = sampled(subject, output, job, lambda share, step: job.publish(CourseFile(share)))
        job.publish(CourseFile(1.0, page(contents)))
