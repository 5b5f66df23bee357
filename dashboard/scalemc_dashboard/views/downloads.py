"""A study or a result as the bytes of a file to download."""

from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

from scalemc import Result, Study
from scalemc.results.exports import csv_bytes, save_vtu
from scalemc.results.storage import result_bytes
from scalemc_dashboard.plots.chart import file_name


def download_name(study: Study, suffix: str) -> str:
    return (file_name(PureWindowsPath(study.geometry.mesh).stem)[:60] or "part") + suffix


def result_file(result: Result, suffix: str) -> bytes:
    return {".nc": result_bytes, ".csv": csv_bytes, ".vtu": _vtu_bytes}[suffix](result)


def _vtu_bytes(result: Result) -> bytes:
    with TemporaryDirectory() as folder:
        path = Path(folder, "maps.vtu")
        save_vtu(result, path)
        return path.read_bytes()
