"""Running a study for every combination of some settings."""

from scalemc.sweeps.running import sweep

__all__ = ["sweep"]
