"""The switch that shows the figures of Shivanand and Rosić's paper beside this run's."""

from typing import Any

import param

from scalemc_dashboard import markup
from scalemc_dashboard.session.opening import example
from scalemc_dashboard.session.run_store import RunStore
from scalemc_dashboard.widgets import controls
from scalemc_dashboard.widgets.cards import html
from scalemc_dashboard.widgets.view import View

_OTHER_STUDY = (
    "The paper's figures are left out: they are of the femur's total displacement, with the "
    "material and the load that it starts with."
)


class PaperView(View[RunStore]):
    """A view that can overlay the paper's figures, where its study is the paper's."""

    paper = param.Boolean(True)

    group = "Method"
    linked = ("paper",)

    def paper_controls(self) -> list[Any]:
        """The switch for the paper's figures, and the note that replaces it for another study."""
        self.param.watch(self.redraw, "paper")
        self._switch = controls.tied(controls.switch("Show the paper's figures"), self, "paper")
        self._reason = html(markup.paragraph(_OTHER_STUDY), sizing_mode=None)
        return [self._switch, self._reason]

    def with_paper(self) -> bool:
        """Whether to draw the paper's figures. This also hides the switch if they do not apply."""
        study = self.result.study
        changed = set(study.differences(example("femur"))) - {"seed"} if study else {"mesh"}
        self._switch.visible = not changed
        self._reason.visible = bool(changed) and "mesh" not in changed
        return bool(self.paper and not changed)
