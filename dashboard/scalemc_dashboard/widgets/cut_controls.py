"""The controls that cut a solid open. One cut holds for every tab."""

from collections.abc import Callable
from typing import Any

import panel as pn

from scalemc_dashboard import markup
from scalemc_dashboard.plots.bodies.scene import HOW_TO_MOVE, Scene
from scalemc_dashboard.session.study_store import Store
from scalemc_dashboard.widgets import controls
from scalemc_dashboard.widgets.cards import html, toolbar


class CutControls:
    """They are built when the first solid is shown, so that a plane body does not pay for them."""

    def __init__(self, store: Store, scenes: Callable[[], list[Scene]]) -> None:
        self._store, self._scenes = store, scenes
        self.layout = toolbar(visible=False)
        store.param.watch(self.apply, ["cut", "cut_at"])

    def apply(self, *events: Any) -> None:
        """Cut the view's present scenes. A view calls this after it has drawn."""
        store, scenes = self._store, self._scenes()
        if scenes and not self.layout.objects:
            slider = controls.slider("", key="cut_at", start=0, end=1, step=0.005, width=12)
            self._slider = controls.tied(slider, store, "cut_at")
            self._slider.show_value = False
            self.layout.objects = [
                html(markup.paragraph("Cut"), sizing_mode=None),
                controls.buttons_for(store, "cut"),
                self._slider,
                html(markup.paragraph(HOW_TO_MOVE, "help"), sizing_mode=None),
            ]
        with pn.io.hold():
            self.layout.visible = bool(scenes)
            for scene in scenes:
                scene.cut(store.cut, store.cut_at)
            if scenes:
                self._slider.visible = store.cut != store.param.cut.default
        if events and scenes:
            pn.io.push_notebook(self.layout)
