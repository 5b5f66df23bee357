"""Flow through a random medium in 1D: `--model scalemc.examples.diffusion:pressure`."""

from dataclasses import dataclass

import numpy as np

from scalemc._support.arrays import Floats
from scalemc.estimation import sampling
from scalemc.estimation.models.model import Model
from scalemc.estimation.sampling import Source

CELLS = 16
POINTS = np.linspace(0, 1, CELLS + 1)
"""The points at which the model returns the pressure, which are the nodes of level 0."""


@dataclass
class LognormalDiffusion(Model):
    """The diffusion equation −(a·u′)′ = 1 on (0, 1), with u = 0 at both ends, on 16·2^level cells.

    log a is a stationary Gaussian field with the standard deviation `sigma`: a Fourier series of
    period 2 and `terms` frequencies, with the spectrum of a Matérn-3/2 correlation.
    """

    sigma: float = 0.5
    correlation_length: float = 0.1
    terms: int = 32

    cost_per_second = 2e6

    def __call__(self, level: int, n: int, rng: Source) -> tuple[Floats, Floats | None]:
        if isinstance(rng, np.random.Generator):
            normals = rng.standard_normal((n, 2 * self.terms))
        else:
            # The lowest frequencies take the first inputs, a cosine and a sine in turn.
            by_frequency = sampling.normals(rng, n, 2 * self.terms)
            normals = np.hstack([by_frequency[:, ::2], by_frequency[:, 1::2]])
        return self.solve(level, normals), self.solve(level - 1, normals) if level else None

    def solve(self, level: int, normals: Floats) -> Floats:
        """The pressure at `POINTS` for each row of `normals`, by linear finite elements.

        No system is solved: the flux a·u′ is c − x, with c such that u returns to zero at x = 1.
        """
        cells = CELLS * 2**level
        centres = (np.arange(cells) + 0.5) / cells
        frequencies = np.pi * np.arange(self.terms)
        spectrum = (3 + (frequencies * self.correlation_length) ** 2) ** -2.0
        spectrum[0] /= 2  # The other frequencies stand for their negatives too.
        amplitudes = self.sigma * np.sqrt(spectrum / spectrum.sum())[:, None]
        phases = np.outer(frequencies, centres)
        resistance = np.exp(
            -normals @ np.vstack([amplitudes * np.cos(phases), amplitudes * np.sin(phases)])
        )

        inflow = resistance @ centres / resistance.sum(axis=1)
        rises = np.cumsum((inflow[:, None] - centres) * resistance / cells, axis=1)
        return np.pad(rises[:, 2**level - 1 : -1 : 2**level], ((0, 0), (1, 1)))

    def cost(self, level: int) -> float:
        return 2.0**level + 1  # Drawing the normals costs about as much as level 0.

    def input_count(self, level: int) -> int:
        return 2 * self.terms


pressure = LognormalDiffusion()
