"""Running a study for every combination of some settings."""


def sweep() -> None:
    raise NotImplementedError
