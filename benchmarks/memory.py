"""Peak memory of a run whose finest level has 200,000 unknowns, on a square: the worst shape."""

import resource
import sys
from pathlib import Path

import scalemc
from scalemc.elasticity.memory import Sizing
from scalemc.study.build import fit_to_memory

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import meshes
import studies


def main(cells: int = 40, level: int = 3) -> None:
    study = studies.cantilever(meshes.square(cells, cells)).updated(correlation_length=0.3)
    study = study.updated(samples=[*[64] * level, 32])
    result = scalemc.run(study)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1024 if sys.platform == "linux" else 1
    )
    threads, _ = fit_to_memory(study)
    unknowns, planned = 2 * study.mesh.size_at(level)[0], Sizing(study.mesh, 100).footprint(level)
    print(f"{unknowns:,} unknowns on level {level}, {threads} thread(s), {result.seconds:.0f} s")
    print(f"Peak {peak / 1e9:.2f} GB; estimated beforehand {planned.total(threads) / 1e9:.2f} GB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
