"""Showing figures in a notebook."""


def prepare_notebook() -> None:
    """Load the scripts that a notebook needs."""
