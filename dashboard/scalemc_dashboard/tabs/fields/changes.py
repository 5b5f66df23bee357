"""The table that sets a pinned run beside the present one."""

import numpy as np

from scalemc import Result
from scalemc.plots.content.maps import Field
from scalemc_dashboard import markup
from scalemc_dashboard.markup import number
from scalemc_dashboard.session.settings import Settings
from scalemc_dashboard.session.typed_text import spell


def change_table(
    before: Settings, now: Settings, pinned_run: Result, node: int, pinned: Field, present: Field
) -> str:
    """The settings in which the pinned run differs, and what that does at the picked node."""
    rows = [
        [now.parameters[name].label, _shown(before, name), _shown(now, name)]
        for name, value in before.values.items()
        if value != now.values[name] and name not in ("unit", "units")
    ]
    old, new = pinned.values[node], present.values[node]
    caption = "Change a setting, and the new run is shown beside the pinned one."
    if rows and np.isfinite([old, new]).all() and old:
        factor = number(new / old, 3)
        caption = f"At node {node}, the {present.title.lower()} is {factor} times what it was."
    if pinned_run.status == "cancelled":
        caption += (
            f" The pinned run was stopped at {sum(pinned_run.samples):,} samples. A link runs it "
            "to its end."
        )
    values = [
        f"At node {node}" + (f" ({present.unit})" if present.unit else ""),
        *(number(v, 3) if np.isfinite(v) else "–" for v in (old, new)),
    ]
    return markup.table("What has changed", [["", "pinned", "present"], *rows, values], caption)


def _shown(settings: Settings, name: str) -> str:
    """A value as its control shows it."""
    value, names = settings.values[name], getattr(settings.parameters[name], "names", None) or {}
    return next((label for label, own in names.items() if own == value), spell(value))
