"""Time of `from_samples` for 10⁴ to 10⁶ rows, as the time a row over that of the smallest table."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import scalemc

SIZES = (10**4, 10**5, 10**6)
REPEATS = 3


def table(rows):
    """Samples of four levels, in a random order."""
    rng = np.random.default_rng(0)
    level = rng.choice(4, rows, p=[0.7, 0.2, 0.07, 0.03])
    x, y = rng.normal(size=(2, rows))
    fine, coarse = (3 + x + 2.0**-own * (0.2 + 0.5 * y) for own in (level, level - 1))
    seconds = np.round(2.0**level * rng.uniform(1, 1.2, rows), 3)
    coarse[level == 0] = np.nan
    return pd.DataFrame({"level": level, "fine": fine, "coarse": coarse, "seconds": seconds})


def least_time(work):
    """The least processor time of some repeats, which other programs disturb least."""
    times = []
    for _ in range(REPEATS):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def cases(frame, folder):
    points, commas = Path(folder, "points.csv"), Path(folder, "commas.csv")
    frame.to_csv(points, index=False)
    frame.to_csv(commas, index=False, sep=";", decimal=",", na_rep="-")
    return {
        "DataFrame": partial(scalemc.from_samples, frame),
        "DataFrame, with a distribution": partial(scalemc.from_samples, frame, distribution=True),
        "CSV": partial(scalemc.from_samples, points),
        "CSV with decimal commas and dashes": partial(scalemc.from_samples, commas),
        "pandas.read_csv alone": partial(pd.read_csv, points),
    }


def main():
    times = {}
    with tempfile.TemporaryDirectory() as folder:
        for rows in SIZES:
            for name, work in cases(table(rows), folder).items():
                times.setdefault(name, []).append(least_time(work))
    print(f"{'rows':<36}" + "".join(f"{rows:>18,}" for rows in SIZES))
    for name, own in times.items():
        ratios = np.divide(own, SIZES) / (own[0] / SIZES[0])
        cells = (f"{t:.3f} s ({ratio:.2f})" for t, ratio in zip(own, ratios, strict=True))
        print(f"{name:<36}" + "".join(f"{cell:>18}" for cell in cells))


if __name__ == "__main__":
    main()
