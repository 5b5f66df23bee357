"""Statistical comparisons, all at four standard errors."""

import numpy as np


def assert_within_errors(value, expected, standard_error):
    gap, bound = np.broadcast_arrays(np.abs(value - np.asarray(expected)), 4 * standard_error)
    outside = ~(gap <= bound)
    assert not outside.any(), f"off by {gap[outside]}, allowed {bound[outside]}"


def assert_averages_to(samples, expected):
    """`samples` are independent along the first axis."""
    error = samples.std(axis=0, ddof=1) / np.sqrt(len(samples))
    assert_within_errors(samples.mean(axis=0), expected, error)


def assert_estimates(result, mean, variance):
    assert_within_errors(result.mean, mean, result.standard_error["mean"])
    assert_within_errors(result.variance, variance, result.standard_error["variance"])


def assert_in_band(band, expected):
    """Each limit of a 95% band lies two standard errors from the value, on its own side."""
    value, lower, upper = map(np.asarray, band)
    reach = np.where(expected < value, value - lower, upper - value)
    assert_within_errors(value, expected, reach / 1.96)
