"""The kinds of points that random inputs come from. A new one is an entry in `_REGISTERED`."""

import numpy as np
from scipy.special import ndtr, ndtri

from scalemc._support.arrays import Floats
from scalemc.estimation.sampling.chosen import ScoreSource
from scalemc.estimation.sampling.points import Points
from scalemc.estimation.sampling.pseudo_random import PseudoRandom
from scalemc.estimation.sampling.quasi_random import QuasiRandomSource
from scalemc.estimation.sampling.sobol import Sobol

_REGISTERED: tuple[type[Points], ...] = (
    PseudoRandom,
    Sobol,
)
POINTS = {kind.name: kind for kind in _REGISTERED}
"""The kinds of points, by the values of the option `points`."""
RANDOM, SOBOL = PseudoRandom.name, Sobol.name

Source = np.random.Generator | QuasiRandomSource | ScoreSource
"""What a model draws from. A model without an `input_count` only ever gets a generator."""

_SMALLEST_UNIFORM = 2.0**-54


def uniforms(source: Source, n: int, dimension: int) -> Floats:
    """Return the inputs of n samples, as (n, dimension), strictly between 0 and 1."""
    if isinstance(source, QuasiRandomSource):
        return source.take(n, dimension)
    if isinstance(source, ScoreSource):
        return np.clip(ndtr(source.take(n)), _SMALLEST_UNIFORM**2, 1 - 2 * _SMALLEST_UNIFORM)
    drawn = source.random((n, dimension))
    return np.maximum(drawn, _SMALLEST_UNIFORM, out=drawn)


def normals(source: Source, n: int, dimension: int) -> Floats:
    """Return independent standard normal variables for n samples, as (n, dimension)."""
    if isinstance(source, QuasiRandomSource):
        return ndtri(source.take(n, dimension))
    if isinstance(source, ScoreSource):
        return source.take(n)
    return source.standard_normal((n, dimension))
