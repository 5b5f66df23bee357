"""The declarations of the options of [estimate] that say which levels a run samples."""

from typing import Annotated

from scalemc.estimation.goal import DEFAULT_FINEST_LEVEL
from scalemc.study.sections.declaration import Effect, Option, Widget
from scalemc.study.sections.parsing import Real, Whole

USUAL_BIASES = {"Not set": None} | {
    f"{100 * share:g}%": share for share in (0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)
}

LevelsOption = Annotated[
    int | str | None,
    Option(
        "The finest level, or auto to add levels until the bias meets the target too. "
        f"It is {DEFAULT_FINEST_LEVEL} unless samples or the model says otherwise, or memory "
        "allows fewer. For a solid it is 0, or 1 with refinement = order.",
        Effect.EFFORT,
        flag=str,
        widget=Widget("buttons", "Finest level", "Each refines the last; auto follows the bias."),
        fits_any_mesh=False,
    ),
]

MaxBiasOption = Annotated[
    Real | None,
    Option(
        "The bias that the mean may have, as a share of each output's largest value, such as "
        "0.02. It implies levels = auto.",
        Effect.EFFORT,
        flag=float,
        widget=Widget(
            "list",
            "Mesh error allowed",
            "Levels are added until the bias of the mean is below this share of its largest value.",
            USUAL_BIASES,
        ),
    ),
]

SamplesOption = Annotated[
    tuple[Whole, ...] | None,
    Option(
        "Fixed counts per level in place of the target, such as 12710,3127,1489,260.",
        Effect.EFFORT,
        flag=list,
        fits_any_mesh=False,
    ),
]
