"""Time and peak memory of reading a mesh at the limit of cells, and of refusing a larger one."""

import subprocess
import sys
import tempfile
from pathlib import Path

import meshio
import numpy as np

from scalemc.files.meshes.raw_mesh import MAX_FILE_CELLS

READ = """
import sys, time, scalemc
began = time.perf_counter()
try:
    outcome = f"{scalemc.read_mesh(sys.argv[1]).cell_count:,} cells"
except scalemc.InputError as error:
    outcome = "refused" if "limit" in str(error) else str(error)
status = open("/proc/self/status").read()
print(time.perf_counter() - began, int(status.split("VmHWM:")[1].split()[0]) / 1e6, outcome)
"""


def grid(side):
    x, y = np.mgrid[: side + 1, : side + 1].reshape(2, -1)
    first = np.flatnonzero((x < side) & (y < side))
    quads = first[:, None] + [0, side + 1, side + 2, 1]
    return meshio.Mesh(np.c_[x, y, 0 * x].astype(float), [("quad", quads.astype(np.int32))])


def main():
    with tempfile.TemporaryDirectory() as folder:
        for side in (int(MAX_FILE_CELLS**0.5), int((2 * MAX_FILE_CELLS) ** 0.5)):
            mesh, of_vtu = grid(side), None
            for suffix in ("vtu", "med", "xdmf"):
                mesh.write(path := Path(folder, f"grid.{suffix}"))
                printed = subprocess.check_output([sys.executable, "-c", READ, path], text=True)
                seconds, peak, outcome = printed.strip().split(maxsplit=2)
                of_vtu = of_vtu or float(seconds)
                print(
                    f"{side**2:>9,} cells as .{suffix:<4} {float(seconds):5.1f} s, "
                    f"{float(seconds) / of_vtu:.2f} times VTU's; {float(peak):.2f} GB; {outcome}"
                )


if __name__ == "__main__":
    main()
