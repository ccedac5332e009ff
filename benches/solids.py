"""Times tetrahedra against as many elastic particles, and measures the memory of a million.

python benches/solids.py target/release/plica [--backend gpu]
"""

import argparse
import resource
import statistics
import sys
import tempfile
from pathlib import Path

from results import Table, print_heading, print_row, run

ROUNDS = 3


def thrown(kind: str, cells: int, seconds: float) -> Table:
    """A cube that strikes the ground. It has 5 tetrahedra or 8 particles in each cell."""
    side = 0.01 * cells
    shape = {"type": "box", "size": [side] * 3} | ({"edge": 0.01} if kind == "solid" else {})
    cube = {
        "name": "cube",
        "shape": shape,
        "translate": [0, side / 2 + 0.002, 0],
        "velocity": [0, -1, 0],
        "material": "jelly",
    }
    return {
        "solver": "mpm",
        "grid": {"cell": 0.01},
        "time": {"duration": seconds, "fps": 1 / seconds},
        "collider": [{"name": "ground", "shape": {"type": "plane"}}],
        kind: [cube],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Times tetrahedral solids.")
    parser.add_argument("plica", type=Path, help="the built command")
    parser.add_argument("--backend", choices=["cpu", "gpu"], default="cpu")
    arguments = parser.parse_args()
    seconds = 0.05 if arguments.backend == "cpu" else 0.01

    def rate(kind: str, cells: int, count: int) -> float:
        with tempfile.TemporaryDirectory() as folder:
            scene = thrown(kind, cells, seconds)
            results = run(arguments.plica, scene, Path(folder) / "run", backend=arguments.backend)
            report = results.json("report")
        return float(count * report["steps"] / report["seconds"]["solve"] / 1e6)

    sizes = [("particles", 32, 8 * 32**3), ("solid", 38, 5 * 38**3), ("solid", 60, 5 * 60**3)]
    rounds = [[rate(*size) for size in sizes] for _ in range(ROUNDS)]
    print_heading("Cube", "Million steps a second")
    for (kind, _, count), rates in zip(sizes, zip(*rounds, strict=True), strict=True):
        name = "tetrahedra" if kind == "solid" else kind
        print_row(f"{count:,} {name}", f"{statistics.median(rates):.1f}")
    unit = 1 if sys.platform == "darwin" else 1024
    peak = unit * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(f"\nThe most memory that any took is {peak / 1e9:.2f} GB.")


if __name__ == "__main__":
    main()
