"""Common random numbers: pseudo-random inputs that depend on a sample's number, not on its block.

Two runs to one target end their rounds at different counts. Their blocks then begin at different
samples, and `PseudoRandom` gives those blocks unrelated numbers although the seed is the same.
"""

import math

import numpy as np

from scalemc._support.arrays import Floats

_GROUP = 8
"""So many consecutive samples share one generator."""


def common_normals(rng: np.random.Generator, n: int, dimension: int) -> Floats:
    """Return standard normal variables for the n samples of a block, as (n, dimension).

    Variable j of a stream's sample i is the same for any division into blocks, and for any
    dimension. The block is recognised by the spawn key that `PseudoRandom` gave to `rng`. Any other
    generator, and one that has been drawn from before, simply gives its next numbers.
    """
    sequence = rng.bit_generator.seed_seq
    if not isinstance(sequence, np.random.SeedSequence) or len(sequence.spawn_key) != 3:
        return rng.standard_normal((n, dimension))
    if rng.bit_generator.state != np.random.default_rng(sequence).bit_generator.state:
        return rng.standard_normal((n, dimension))
    rng.random()  # This marks the generator as used, so that a second call repeats no sample.
    level, kind, start = sequence.spawn_key
    first, skipped = divmod(start, _GROUP)
    groups = np.empty((math.ceil((skipped + n) / _GROUP), dimension, _GROUP))
    for number, group in enumerate(groups, first):
        own = np.random.SeedSequence(sequence.entropy, spawn_key=(level, kind, number, 1))
        np.random.default_rng(own).standard_normal(out=group)
    return groups.transpose(0, 2, 1).reshape(-1, dimension)[skipped : skipped + n]
