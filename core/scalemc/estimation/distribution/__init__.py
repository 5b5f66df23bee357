"""The distribution function at every point, as a telescoping sum over a grid of thresholds."""
