"""What is computed for a visitor, and which of the visitor's choices each value depends on."""

import math
from dataclasses import dataclass
from enum import Flag, auto

from scalemc import units
from scalemc_dashboard.session.choices import Choices


class Aspect(Flag):
    """A part of a visitor's choices that a computation can depend on."""

    NOTHING = 0
    SUBJECT = auto()
    """Which study or result was opened."""
    RESPONSE = auto()
    """The body, its supports and loads, the mean material, its correlation, and the outputs."""
    SCATTER = auto()
    """The dispersion or the modulus scatter, and the seed."""
    GOAL = auto()
    """The target, the method, and whatever else decides which samples are drawn."""
    LEVELS = auto()
    OUTPUT = auto()
    """Which of the run's outputs is shown."""
    POINT = auto()
    REALISATION = auto()
    PIN = auto()
    THRESHOLD = auto()
    """The threshold of the tab Risk, whatever its unit."""

    SAMPLES = SUBJECT | RESPONSE | SCATTER
    RUN = SAMPLES | GOAL
    LESSON = RUN | OUTPUT | POINT


@dataclass(frozen=True)
class Computation:
    """A kind of background work. Its value is dropped when something that it depends on changes."""

    name: str
    """The task's key. A store's parameter of this name, if there is one, receives the value."""
    depends_on: Aspect
    activity: str = ""
    """The status strip's word for long work, which Cancel stops. Short work has none."""
    is_shared: bool = True
    """Whether visitors who ask for the same value of a public study get it from one job."""


RESULT = Computation("result", Aspect.RUN, "Sampling")
PINNED = Computation("pinned", Aspect.SUBJECT | Aspect.PIN, "Pinning")
COMPARISON = Computation("comparison", Aspect.RUN, "Comparing")
SWEEP = Computation("sweep", Aspect.RUN, "Measuring")
RACE = Computation("race", Aspect.LESSON, "Racing")
REPEATS = Computation("repeats", Aspect.LESSON, "Repeating")
FAR_TAIL = Computation("far_tail", Aspect.RUN | Aspect.OUTPUT | Aspect.THRESHOLD, "Far tail")
FAILURE = Computation("failure", FAR_TAIL.depends_on, is_shared=False)
PAIRS = Computation("pairs", Aspect.LESSON)
PILOT = Computation("pilot", Aspect.RUN)
SOURCES = Computation("sources", Aspect.RUN | Aspect.OUTPUT)
# The first-order response holds for every dispersion and seed.
LINEAR = Computation("linear", Aspect.SUBJECT | Aspect.RESPONSE | Aspect.LEVELS | Aspect.OUTPUT)

_OF_SCATTER = ("dispersion", "modulus_scatter", "seed")
_OF_DISPLAY = {
    "output": Aspect.OUTPUT,
    "point": Aspect.POINT,
    "realisation": Aspect.REALISATION,
    "pin": Aspect.PIN,
}


def changed_aspects(old: Choices, new: Choices) -> Aspect:
    """The aspects in which two sets of choices differ."""
    if old.source is not new.source:
        return ~Aspect.NOTHING
    changed = Aspect.NOTHING
    for name, aspect in _OF_DISPLAY.items():
        if old.display.get(name) != new.display.get(name):
            changed |= aspect
    if not _is_same_threshold(old, new):
        changed |= Aspect.THRESHOLD
    if old.study is new.study:
        return changed
    for name in new.study.differences(old.study):
        changed |= Aspect.SCATTER if name in _OF_SCATTER else Aspect.RESPONSE
    old_goal, new_goal = old.study.options.goal(), new.study.options.goal()
    if old_goal != new_goal:
        changed |= Aspect.GOAL
    if old_goal.finest_level != new_goal.finest_level:
        changed |= Aspect.LEVELS
    return changed


def _is_same_threshold(old: Choices, new: Choices) -> bool:
    """Whether two thresholds are equal, but for the rounding of a change of unit."""

    def size(choices: Choices) -> float:
        output = choices.output_in(choices.study)
        factor = units.SIZES[output.unit] if output else 1.0
        return float(choices.display.get("threshold", math.inf) * factor)

    return math.isclose(size(old), size(new), rel_tol=1e-9)
