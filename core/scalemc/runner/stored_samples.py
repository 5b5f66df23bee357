"""A result from samples that were computed elsewhere."""


def from_samples() -> None:
    raise NotImplementedError
