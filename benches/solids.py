"""Times tetrahedra against as many elastic particles, and measures the memory of a million.

python benches/solids.py target/release/plica [--backend gpu]
"""

import argparse
import resource
import statistics
import sys
from pathlib import Path

from results import bench, print_heading, print_row

ROUNDS = 3
# Each a workload, its size and what it counts.
CUBES = [("jelly", 1, "particles"), ("solids", 2.5, "tetrahedra"), ("solids", 10, "tetrahedra")]


def main() -> None:
    parser = argparse.ArgumentParser(description="Times tetrahedral solids.")
    parser.add_argument("plica", type=Path, help="the built command")
    parser.add_argument("--backend", choices=["cpu", "gpu"], default="cpu")
    arguments = parser.parse_args()
    print_heading("Cube", "Million steps a second")
    for workload, size, name in CUBES:
        rounds = [
            bench(arguments.plica, workload, arguments.backend, size=size) for _ in range(ROUNDS)
        ]
        rate = statistics.median(run["count"] * run["steps"] / run["seconds"] for run in rounds)
        print_row(f"{rounds[0]['count']:,} {name}", f"{rate / 1e6:.1f}")
    unit = 1 if sys.platform == "darwin" else 1024
    peak = unit * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(f"\nThe most memory that any took is {peak / 1e9:.2f} GB.")


if __name__ == "__main__":
    main()
