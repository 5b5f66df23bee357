"""A study: the description of a body, its material and its loads, and the model built from it."""
