"""The tabs. A new one is a file or a folder beside this one and an entry at the end of `TABS`.

A tab's place here is its number in `Dashboard.tabs.active`. The page shows it in its group.
"""

from typing import Any

from scalemc_dashboard.session.run_store import RunStore
from scalemc_dashboard.tabs.anisotropy.view import AnisotropyView
from scalemc_dashboard.tabs.cost import CostView
from scalemc_dashboard.tabs.estimates import OutputView
from scalemc_dashboard.tabs.fields.view import FieldsView
from scalemc_dashboard.tabs.how_it_works.view import HowItWorksView
from scalemc_dashboard.tabs.model import ModelView
from scalemc_dashboard.tabs.normalise import NormaliseView
from scalemc_dashboard.tabs.part.view import PartView
from scalemc_dashboard.tabs.risk.view import RiskView
from scalemc_dashboard.tabs.screening import ScreeningView
from scalemc_dashboard.tabs.sources import SourcesView
from scalemc_dashboard.widgets.view import View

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
