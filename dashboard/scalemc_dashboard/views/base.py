"""The path by which tabs that were written for earlier releases import `View`."""

from scalemc_dashboard.widgets.view import StudyView, View

__all__ = ["StudyView", "View"]
