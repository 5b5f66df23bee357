"""Mean and variance of a simulation by scale-invariant multilevel Monte Carlo."""

from importlib.metadata import version

from scalemc.api import estimate, run, screen, solve
from scalemc.errors import InputError, RunError
from scalemc.estimation.adapters import OneSample, UMBridge
from scalemc.estimation.execution.blocks import SampleError
from scalemc.estimation.model import ControlledModel, Model
from scalemc.mesh.mesh import Mesh
from scalemc.results.first_order import FirstOrder, linearise
from scalemc.results.result import Result, Solution
from scalemc.study.study import Study

__version__ = version("scalemc")

__all__ = [
    "ControlledModel",
    "FirstOrder",
    "InputError",
    "Mesh",
    "Model",
    "OneSample",
    "Result",
    "RunError",
    "SampleError",
    "Solution",
    "Study",
    "UMBridge",
    "estimate",
    "linearise",
    "run",
    "screen",
    "solve",
]
