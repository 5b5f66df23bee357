"""The switch that shows the paper's figures beside ours."""

import panel_material_ui as pmui
import param

from scalemc_dashboard.state.run_store import RunStore
from scalemc_dashboard.views.base import View


class PaperView(View[RunStore]):
    """A view that can overlay the paper's figures on those of the femur."""

    paper = param.Boolean(True, label="Show the paper's figures")

    linked = ("paper",)

    def paper_switch(self) -> pmui.Switch:
        self.param.watch(self.redraw, "paper")
        self._switch = pmui.Switch.from_param(self.param.paper, size="small", margin=0)
        return self._switch

    def with_paper(self) -> bool:
        study = self.result.study
        self._switch.visible = study is not None and study.geometry.mesh == "femur"
        return bool(self.paper and self._switch.visible)
