"""The page shows the warnings on locking, and refuses a study that rounding ruins."""

from dataclasses import replace

import meshes
import studies
from scalemc_dashboard import ModelView, Store


def strip(length, **geometry):
    mesh = meshes.square(10, 2)
    study = studies.cantilever(replace(mesh, points=mesh.points * [length, 1]), geometry=geometry)
    return study.updated(levels=0, nmse=0.1, correlation_length=float("inf"))


def test_the_model_tab_warns_of_locking():
    store = Store(strip(100)).wait()
    view = ModelView(store)
    view.__panel__()
    store.wait()
    (warning,) = view._warnings.items
    assert "too stiff" in warning
    assert "Choose quadratic elements" in warning


def test_the_page_names_rounding():
    assert "rounding" in Store(strip(30_000, order=2)).wait().message
