"""The oldest dependencies that pyproject.toml allows must work. `make floors` runs this twice.

With `pins`, it prints those versions for pip. Without, it checks that they are the ones installed,
and uses them: a run is saved, loaded, drawn and exported, files are read, and the page is opened.
"""

import sys
import tempfile
import tomllib
from importlib.metadata import version
from pathlib import Path


def floors():
    text = (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    entries = tomllib.loads(text)["project"]["dependencies"]
    return dict(entry.split(",")[0].split(">=") for entry in entries)  # Any upper bound is last.


def save_and_load(folder):
    import openpyxl
    import pandas as pd

    import scalemc
    from scalemc.cli import main

    result = scalemc.run(scalemc.Study.femur(), levels=1, nmse=1e-2, out=folder / "result.nc")
    assert (scalemc.Result.load(folder / "result.nc").mean == result.mean).all()
    main(["export", str(folder / "result.nc"), str(folder / "result.vtu")])
    assert scalemc.read_mesh(folder / "result.vtu").cell_count == result.study.mesh.cell_count
    for kind in ("pdf", "html"):
        figure = scalemc.plots.field(result) + scalemc.plots.convergence(result)
        scalemc.plots.save(figure, folder / f"figure.{kind}")
    assert len(result.to_dataframe()) == len(result.mean)
    scalemc.from_samples(pd.DataFrame({"level": 0, "fine": result.mean})).to_xarray()
    book = openpyxl.Workbook()
    for row in ([14, 5, 0], [5, 22, 0], [0, 0, 6]):
        book.active.append(row)
    book.save(folder / "matrix.xlsx")
    main(["material", str(folder / "matrix.xlsx")])


def open_the_page():
    from playwright.sync_api import sync_playwright

    import chromium
    from pages import Visitor, dashboard_server

    with dashboard_server() as (url, _), sync_playwright() as playwright:
        visitor = Visitor(chromium.launch(playwright), url, "levels=1&nmse=0.01").wait_for("Done")
        visitor.wait_drawn("Mean")
        assert 0.5 < visitor.peak() < 0.65
        for tab, title in {"Model": "Deformed shape", "Screening": "Cost of a sample"}.items():
            visitor.open_tab(tab)
            visitor.wait_drawn(title)
        assert not visitor.problems, visitor.problems


def check():
    from packaging.version import Version

    for name, floor in floors().items():
        assert Version(version(name)) == Version(floor), f"{name} is {version(name)}, not {floor}."
    with tempfile.TemporaryDirectory() as folder:
        save_and_load(Path(folder))
    open_the_page()
    print("A run, a save, a load and the page work with the oldest dependencies.")


if __name__ == "__main__":
    if sys.argv[1:] == ["pins"]:
        print("\n".join(f"{name}=={floor}" for name, floor in floors().items()))
    else:
        check()
