"""Times the shells of the material point method, and refines two of them toward exact answers.

python benches/subdivision.py target/release/plica [--backend gpu]
"""

import argparse
import tempfile
from pathlib import Path

from results import Table, bench, print_heading, print_row, run

GRAVITY = 9.81
RUBBER = {"density": 1000, "young": 2e6, "poisson": 0.3}
# Settings for the workload `shells`.
MATERIALS = {
    "Hencky": [],
    "Denting": ["shell.tube.material.yield_stress=1e3"],
    "Woven silk": ["shell.tube.material={preset='silk',model='woven'}"],
}


def scene(cell: float, seconds: float, **objects: object) -> Table:
    time = {"duration": seconds, "fps": 1 / seconds}
    return {"solver": "mpm", "grid": {"cell": cell}, "time": time, **objects}


def cube(seconds: float) -> Table:
    """As many elastic particles as the tube has of its own two kinds."""
    block = {
        "name": "cube",
        "shape": {"type": "box", "size": [0.107] * 3},
        "translate": [0, 0.06, 0],
        "velocity": [0, -1, 0],
        "material": RUBBER,
    }
    ground = {"name": "ground", "shape": {"type": "plane"}}
    return scene(0.00628, seconds, particles=[block], collider=[ground])


def time_steps(plica: Path, folder: Path, backend: str) -> None:
    frame = 1 / 24 if backend == "cpu" else 1 / 240
    solid = run(plica, cube(frame), folder, backend=backend).json("report")
    each = solid["seconds"]["solve"] / solid["particle_steps"]
    print_heading("Tube", "Million element-steps a second", "Over a particle", "Steps", "Seconds")
    for name, settings in MATERIALS.items():
        time = f"time={{duration={frame},fps={1 / frame}}}"
        report = bench(plica, "shells", backend, time, *settings)
        seconds, steps = report["seconds"], report["steps"]
        cost = seconds / report["particle_steps"] / each
        print_row(
            name, f"{0.02 * steps / seconds:.2f}", f"{cost:.1f}", f"{steps:,}", f"{seconds:.1f}"
        )


def plate_sag(plica: Path, folder: Path, cells: int) -> float:
    """Of a simply supported square under its own weight, over Navier's series."""
    side, thickness, young, gravity = 0.4, 0.01, 1e7, GRAVITY / 20
    material = {"density": 1000, "young": young, "poisson": 0.3, "thickness": thickness}
    plate = {
        "name": "plate",
        "shape": {"type": "sheet", "size": [side, side], "edge": side / cells},
        "material": material,
        "pin": [{"select": "boundary", "axes": "y"}],
    }
    setup = scene(side / cells, 0.4, shell=[plate], drag=70, gravity=[0, -gravity, 0])
    sag = -run(plica, setup, folder).mesh("final/plate").vectors()[:, 1].min()
    stiffness = young * thickness**3 / (12 * (1 - 0.3**2))
    return float(sag / (0.00406235 * 1000 * thickness * gravity * side**4 / stiffness))


def sphere_swelling(plica: Path, folder: Path, cells: int) -> float:
    """Of a sphere under pressure, over p r (1 - v) / 2 E t."""
    radius, pressure, edge = 0.1, 100, 0.4 / cells
    ball = {
        "name": "ball",
        "shape": {"type": "sphere", "radius": radius, "edge": edge},
        "material": RUBBER | {"thickness": 0.002},
        "pressure": pressure,
    }
    results = run(plica, scene(edge, 0.1, shell=[ball], drag=400, gravity=[0, 0, 0]), folder)
    before, after = (
        ((results.mesh(name).vectors() ** 2).sum(1) ** 0.5).mean()
        for name in ("frames/ball.0000", "final/ball")
    )
    return float((after / before - 1) / (pressure * radius * 0.7 / (2 * 2e6 * 0.002)))


def refine(plica: Path, folder: Path) -> None:
    counts = [4, 8, 16, 32]
    print_heading("Cell and edge, mm", *(f"{400 / cells:g}" for cells in counts))
    for name, share in (("Sag of a plate", plate_sag), ("Swelling of a sphere", sphere_swelling)):
        print_row(name, *(f"{share(plica, folder, cells) - 1:+.2%}" for cells in counts))


def main() -> None:
    parser = argparse.ArgumentParser(description="Times and refines subdivision shells.")
    parser.add_argument("plica", type=Path, help="the built command")
    parser.add_argument("--backend", choices=["cpu", "gpu"], default="cpu")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        time_steps(arguments.plica, Path(folder) / "run", arguments.backend)
        if arguments.backend == "cpu":
            print()
            refine(arguments.plica, Path(folder) / "run")


if __name__ == "__main__":
    main()
