"""The library's helpers that a front end, such as the dashboard, needs too.

They let a front end format units and counts as the library does, and respect the library's limits
on memory and cores, without importing the private package `_support`.
"""

from scalemc._support.arrays import Floats, Indices, Mask
from scalemc._support.blas import single_threaded_blas
from scalemc._support.keywords import spell_checked
from scalemc._support.machine import GB, memory_limit, worker_count
from scalemc._support.memo import Memo
from scalemc._support.words import counted, listed, number, raised, sentence_case, short, subscript

__all__ = [
    "GB",
    "Floats",
    "Indices",
    "Mask",
    "Memo",
    "counted",
    "listed",
    "memory_limit",
    "number",
    "raised",
    "sentence_case",
    "short",
    "single_threaded_blas",
    "spell_checked",
    "subscript",
    "worker_count",
]
