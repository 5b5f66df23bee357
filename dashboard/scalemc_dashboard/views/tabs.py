"""The tabs. A new one is a file in this folder and an entry at the end of `TABS`.

A tab's place here is its number in `Dashboard.tabs.active`. The page shows it in its group.
"""

from typing import Any

from scalemc_dashboard.state.run_store import RunStore
from scalemc_dashboard.views.anisotropy_view import AnisotropyView
from scalemc_dashboard.views.base import View
from scalemc_dashboard.views.cost_view import CostView
from scalemc_dashboard.views.fields_view import FieldsView
from scalemc_dashboard.views.how_it_works_view import HowItWorksView
from scalemc_dashboard.views.model_view import ModelView
from scalemc_dashboard.views.normalise_view import NormaliseView
from scalemc_dashboard.views.output_view import OutputView
from scalemc_dashboard.views.part_view import PartView
from scalemc_dashboard.views.risk_view import RiskView
from scalemc_dashboard.views.screening_view import ScreeningView
from scalemc_dashboard.views.sources_view import SourcesView

TABS: tuple[type[View[Any]], ...] = (
    FieldsView,
    OutputView,
    ModelView,
    AnisotropyView,
    ScreeningView,
    CostView,
    NormaliseView,
    SourcesView,
    PartView,
    HowItWorksView,
    RiskView,
)


def tabs_for(store: RunStore) -> list[type[View[Any]]]:
    return [tab for tab in TABS if isinstance(store, tab.store_type)]
