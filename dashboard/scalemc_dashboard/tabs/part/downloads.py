"""A study or a result as the bytes of a file to download."""

from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

from scalemc import Result, Study
from scalemc_dashboard.plots.chart import file_name


def download_name(study: Study, suffix: str) -> str:
    return (file_name(PureWindowsPath(study.geometry.mesh).stem)[:60] or "part") + suffix


def result_file(result: Result, suffix: str) -> bytes:
    """What `result.save` writes to a file with this suffix."""
    with TemporaryDirectory() as folder:
        path = Path(folder, f"result{suffix}")
        result.save(path)
        return path.read_bytes()
