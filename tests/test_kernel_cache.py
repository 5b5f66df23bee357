"""A cached kernel is used only for the source and the number of lanes that it was compiled for."""

import shutil
import subprocess
import sys
from pathlib import Path

import scalemc

KERNEL = """
from scalemc.lanes import LANES, kernel
from scalemc.middle import FACTOR

@kernel
def frozen():
    return FACTOR * LANES
"""
PROGRAM = """
import sys
from llvmlite import binding
features = binding.get_host_cpu_features()
features["avx512f"] = sys.argv[1] == "wide"
binding.get_host_cpu_features = lambda: features
from scalemc.example import frozen
print(frozen(), len(frozen.stats.cache_hits))
"""


def test_other_lanes_and_changed_imports_are_compiled_anew(tmp_path, monkeypatch):
    source, package = Path(scalemc.__file__).parent, tmp_path / "scalemc"
    shutil.copytree(source / "_support", package / "_support")
    shutil.copy(source / "lanes.py", package)
    files = {"__init__": "", "example": KERNEL, "middle": "from scalemc.constants import FACTOR"}
    for name, text in files.items():
        (package / f"{name}.py").write_text(text)
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def value_and_hits(processor, factor):
        (package / "constants.py").write_text(f"FACTOR = {factor}")
        line = [sys.executable, "-B", "-c", PROGRAM, processor]
        return tuple(map(int, subprocess.check_output(line, cwd=tmp_path).split()))

    assert value_and_hits("wide", 1) == (8, 0)
    assert value_and_hits("narrow", 1) == (4, 0)
    assert value_and_hits("wide", 1) == (8, 1)
    assert value_and_hits("wide", 3) == (24, 0)
