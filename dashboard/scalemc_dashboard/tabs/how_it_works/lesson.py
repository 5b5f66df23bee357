"""What the views of "How it works" share."""

from html import escape

from scalemc.estimation.statistics import BOTH
from scalemc_dashboard import markup
from scalemc_dashboard.session.run_store import RunStore
from scalemc_dashboard.widgets.view import View

STATISTIC_CHOICES = {statistic.name.capitalize(): statistic.name for statistic in BOTH}


class Lesson(View[RunStore]):
    """One step of the method, shown on real samples of one point."""

    group = "Method"

    def teach(self, text: str) -> None:
        self.introduce(f"<h2>{escape(self.title)}</h2>{markup.lead(text)}")

    def output_at(self, point: int) -> str:
        """Words for what is followed."""
        if study := self.result.study:
            return f"the {study.quantity_label} at {study.place(point)}"
        return f"the output at point {point}" if self.result.state.shape else "the model's output"
