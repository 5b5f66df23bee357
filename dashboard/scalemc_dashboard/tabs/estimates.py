"""The estimates of a user's own model: a scalar, or a curve."""

from typing import Any

from scalemc.results.stored_report import plan_table, plan_text
from scalemc_dashboard import markup
from scalemc_dashboard.session.model_store import ModelStore
from scalemc_dashboard.session.outputs import label_of
from scalemc_dashboard.session.scripts import Scripts
from scalemc_dashboard.widgets.introduction import METHOD_SOURCE
from scalemc_dashboard.widgets.output_cards import estimate_charts, estimate_tables, outputs_table
from scalemc_dashboard.widgets.view import View


class OutputView(View[ModelStore]):
    """The tab Estimates, which shows the results of your own model.

    A single number is shown level by level, and a curve point by point.

    Parameters
    ----------
    source : Model, sampler, Result or ModelStore
        The model to run, a result of one to show, or a store that other views share.

    Examples
    --------
    >>> from scalemc.examples.option import call
    >>> scalemc_dashboard.OutputView(scalemc.estimate(call, nmse=1e-3)).title
    'Estimates'
    """

    title = "Estimates"
    for_each_output = True
    store_type = ModelStore

    def build(self) -> list[Any]:
        self._all, self._text, self._charts = self.deck(), self.deck(480), self.deck(420)
        return [deck.layout for deck in self.decks]

    def draw(self) -> None:
        result, model = self.result, self.store.study.label
        name = result.estimate.output.name
        what = f"the {label_of(result)}" if name else "a random output"
        self.introduce(
            markup.lead(f"The mean and the variance of {what}: {model}.")
            + markup.paragraph(METHOD_SOURCE, "caption terms")
        )
        self._all.show(outputs_table(self.store.result))
        tables, state = estimate_tables(result, name or model), result.state
        if state.is_stored:
            tables.append(markup.table("Further samples", plan_table(state), plan_text(state)))
        self._text.show(tables)
        self._charts.show(estimate_charts(result, Scripts(self.store)))
