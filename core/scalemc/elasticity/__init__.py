"""A loaded body of random material, on nested levels, as a model for the estimator."""
