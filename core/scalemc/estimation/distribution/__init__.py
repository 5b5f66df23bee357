"""The distribution function at every point, as a telescoping sum over a fixed grid of thresholds."""
