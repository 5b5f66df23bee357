"""The scalemc dashboard, and its views for use in notebooks."""

from scalemc_dashboard.app import Dashboard
from scalemc_dashboard.report import export
from scalemc_dashboard.state.model_store import ModelStore
from scalemc_dashboard.state.study_store import Store
from scalemc_dashboard.views.anisotropy_view import AnisotropyView
from scalemc_dashboard.views.cost_view import CostView
from scalemc_dashboard.views.coupling_view import CouplingView
from scalemc_dashboard.views.fields_view import FieldsView
from scalemc_dashboard.views.how_it_works_view import HowItWorksView
from scalemc_dashboard.views.model_view import ModelView
from scalemc_dashboard.views.normalise_view import NormaliseView
from scalemc_dashboard.views.output_view import OutputView
from scalemc_dashboard.views.part_view import PartView
from scalemc_dashboard.views.race_view import RaceView
from scalemc_dashboard.views.repeats_view import RepeatsView
from scalemc_dashboard.views.risk_view import RiskView
from scalemc_dashboard.views.screening_view import ScreeningView
from scalemc_dashboard.views.sources_view import SourcesView
from scalemc_dashboard.views.telescope_view import TelescopeView

__all__ = [
    "AnisotropyView",
    "CostView",
    "CouplingView",
    "Dashboard",
    "FieldsView",
    "HowItWorksView",
    "ModelStore",
    "ModelView",
    "NormaliseView",
    "OutputView",
    "PartView",
    "RaceView",
    "RepeatsView",
    "RiskView",
    "ScreeningView",
    "SourcesView",
    "Store",
    "TelescopeView",
    "export",
]
