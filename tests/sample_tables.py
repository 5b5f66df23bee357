"""Tables of samples for the tests of `from_samples`, from a model whose moments are known."""

import numpy as np
import pandas as pd


def output(level, x, y):
    """For standard normal x and y, a normal output whose corrections halve from level to level."""
    return 3 + x + 2.0**-level * (0.2 + 0.5 * y)


def drawn(counts, rng):
    """A frame with so many samples on each level, whose cost doubles from level to level."""
    frames = []
    for level, count in enumerate(counts):
        x, y = rng.normal(size=(2, count))
        coarse = output(level - 1, x, y) if level else np.nan
        columns = {"level": level, "fine": output(level, x, y), "coarse": coarse}
        frames.append(pd.DataFrame(columns | {"seconds": 2.0**level}))
    return pd.concat(frames, ignore_index=True)


SMALL = """\
level,fine,coarse,seconds
0,1.5,,0.5
0,2.25,,0.5
0,3.25,,1.5
0,5,,1.5
1,1.75,1.25,3
1,2.5,2.25,3
1,4.25,3.5,5
1,5.25,4.75,5
"""
SMALL_MEAN = 3.5
"""Level 0 has the mean 3, and the corrections have the mean 0.5."""
