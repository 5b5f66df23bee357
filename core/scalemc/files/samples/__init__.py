"""Tables of samples that were computed elsewhere: text files, workbooks and data frames."""

from scalemc.files.samples.levels import StoredLevel, StoredSamples, by_level
from scalemc.files.samples.sources import read_table

__all__ = ["StoredLevel", "StoredSamples", "by_level", "read_table"]
