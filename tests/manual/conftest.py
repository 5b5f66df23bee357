import pytest

from released_cases import REPOSITORY


@pytest.fixture(scope="session")
def site():
    folder = REPOSITORY / "site"
    assert (folder / "course.html").exists(), "Build the manual first, with `make docs`."
    return folder
