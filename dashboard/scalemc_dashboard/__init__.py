"""The scalemc dashboard, and its views for use in notebooks."""

from scalemc_dashboard.app import Dashboard
from scalemc_dashboard.report import export
from scalemc_dashboard.state import ModelStore, Store
from scalemc_dashboard.views.anisotropy import AnisotropyView
from scalemc_dashboard.views.cost import CostView
from scalemc_dashboard.views.fields import FieldsView
from scalemc_dashboard.views.model import ModelView
from scalemc_dashboard.views.normalise import NormaliseView
from scalemc_dashboard.views.output import OutputView
from scalemc_dashboard.views.part import PartView
from scalemc_dashboard.views.screening import ScreeningView
from scalemc_dashboard.views.sources import SourcesView

__all__ = [
    "AnisotropyView",
    "CostView",
    "Dashboard",
    "FieldsView",
    "ModelStore",
    "ModelView",
    "NormaliseView",
    "OutputView",
    "PartView",
    "ScreeningView",
    "SourcesView",
    "Store",
    "export",
]
