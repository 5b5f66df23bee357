"""The scalemc dashboard, and its views for use in notebooks."""

from scalemc_dashboard.app import Dashboard
from scalemc_dashboard.course.writing import write_course
from scalemc_dashboard.report import export
from scalemc_dashboard.session.model_store import ModelStore
from scalemc_dashboard.session.study_store import Store
from scalemc_dashboard.tabs.anisotropy.view import AnisotropyView
from scalemc_dashboard.tabs.cost import CostView
from scalemc_dashboard.tabs.estimates import OutputView
from scalemc_dashboard.tabs.fields.view import FieldsView
from scalemc_dashboard.tabs.how_it_works.coupling import CouplingView
from scalemc_dashboard.tabs.how_it_works.race import RaceView
from scalemc_dashboard.tabs.how_it_works.repeats import RepeatsView
from scalemc_dashboard.tabs.how_it_works.telescope import TelescopeView
from scalemc_dashboard.tabs.how_it_works.view import HowItWorksView
from scalemc_dashboard.tabs.model import ModelView
from scalemc_dashboard.tabs.normalise import NormaliseView
from scalemc_dashboard.tabs.part.view import PartView
from scalemc_dashboard.tabs.risk.view import RiskView
from scalemc_dashboard.tabs.screening import ScreeningView
from scalemc_dashboard.tabs.sources import SourcesView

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
    "write_course",
]
