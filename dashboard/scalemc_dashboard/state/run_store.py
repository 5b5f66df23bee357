"""The path by which tabs that were written for earlier releases import `RunStore`."""

from scalemc_dashboard.session.run_store import RunStore

__all__ = ["RunStore"]
