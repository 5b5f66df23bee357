"""Arrays of numbers from a mesh's HDF5 file, within the limits on size."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalemc.files import hdf5
from scalemc.files.meshes.cursor import shown
from scalemc.files.meshes.raw_mesh import RawMesh


def read_array(group: Any, path: str, raw_mesh: RawMesh) -> NDArray[Any]:
    array = hdf5.member(group, path, raw_mesh.name)
    if getattr(array, "shape", None) is None or array.dtype.base.kind not in "iuf":
        raise raw_mesh.damaged(f"it has no array of numbers at {shown(path)}")
    raw_mesh.check_array(array.size)
    raw_mesh.count_unpacked(hdf5.unpacked_size(array))
    return np.asarray(array[()])
