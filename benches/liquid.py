"""Times the liquid's stages on two grids, or the thesis's ink drop, or makes the manual's plot.

python benches/liquid.py target/release/plica stages|ink|plot [--backend gpu]
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from results import PICTURES, Table, bench, print_heading, print_row, run

STAGES = [
    "binning",
    "walls",
    "p2g",
    "grid_update",
    "volume",
    "pressure",
    "extrapolation",
    "g2p",
]
# Martin and Moyce, Phil. Trans. R. Soc. A 244 (1952), figure 3, for a column 2.25 inches wide and
# twice as high, as PySPH has read them off: t sqrt(2 g / a), and the front over a.
MEASURED = [
    (0.832, 1.217),
    (1.219, 1.474),
    (1.997, 2.292),
    (2.547, 2.995),
    (3.345, 4.134),
    (4.034, 4.944),
    (4.418, 5.881),
    (5.091, 6.980),
    (5.685, 7.945),
    (6.306, 8.966),
]


def dam(size: list[float], domain: list[float], grid: Table, time: Table) -> Table:
    """A column of water in the low corner of a domain. A slice lies in the middle of its depth."""
    water = {
        "name": "water",
        "shape": {"type": "box", "size": size},
        "translate": [size[0] / 2, size[1] / 2, 0],
        "material": "water",
    }
    corners = [[0, 0, -domain[2] / 2], [domain[0], domain[1], domain[2] / 2]]
    grid = grid | {"domain": corners}
    return {"solver": "liquid", "grid": grid, "time": time, "particles": [water]}


def stages(plica: Path, _: Path, backend: str) -> None:
    print_heading("Grid", "Particles", "Iterations", *(f"`{name}`" for name in STAGES), "Step")
    for cells in (64, 128):
        time = "time={duration=0.2,fps=5}" if backend == "cpu" else "time={duration=0.05,fps=20}"
        timing = bench(plica, "liquid", backend, time, size=(cells / 48) ** 3)
        steps, seconds = timing["steps"], [timing["stages"][name]["seconds"] for name in STAGES]
        print_row(
            f"{cells}³",
            f"{timing['count']:,}",
            f"{timing['linear_iterations'] / steps:.1f}",
            *(f"{1e3 * stage / steps:.0f}" for stage in [*seconds, sum(seconds)]),
        )


def ink(plica: Path, folder: Path, backend: str) -> None:
    flags = ["--set", "grid.cell=0.003125", "--set", "time.duration=0.5"]
    results = run(plica, "ink-drop", folder, *flags, backend=backend)
    seconds, steps = results.column("wall_seconds")[1:], results.column("steps")[1:]
    whole = results.json("report")["seconds"]["total"]
    print_heading("Particles", "Steps a frame", "Seconds a frame", "The slowest", "With files")
    print_row(
        f"{results.column('particles')[0]:,.0f}",
        *(f"{x:.1f}" for x in (steps.mean(), seconds.mean(), seconds.max(), whole / len(steps))),
    )


def plot(plica: Path, folder: Path, backend: str) -> None:
    figure = Figure(figsize=(13, 3.5), dpi=90, layout="constrained")
    for place, (name, transfer) in enumerate(
        [("FLIP 0.99", "flip"), ("APIC", "apic"), ("PolyPIC", "polypic")], 1
    ):
        flags = ["--set", f"grid.transfer={transfer}"]
        results = run(plica, "vortex-sheet", folder, *flags, backend=backend)
        energy, axes = results.column("kinetic_energy"), figure.add_subplot(1, 4, place)
        axes.plot(*results.mesh("final/ink").vectors()[:, :2].T, ",", color="navy")
        title = f"{name} keeps {energy[-1] / energy[1]:.0%}"
        axes.set(title=title, xlim=(-0.5, 0.5), ylim=(-0.5, 0.5), aspect=1, xticks=[], yticks=[])
    width, axes = 0.05715, figure.add_subplot(1, 4, 4)
    rate = float(np.sqrt(2 * 9.81 / width))
    grid, time = {"cell": width / 32, "dimension": 2}, {"duration": 6.4 / rate, "fps": 100}
    scene = dam([width, 2 * width, 1], [12 * width, 3 * width, 1], grid, time)
    results = run(plica, scene, folder, backend=backend)
    times = rate * results.column("time")
    frames = (results.mesh(f"frames/water.{frame:04}") for frame in range(len(times)))
    fronts = [np.quantile(frame.vertices["x"], 0.999) / width for frame in frames]
    axes.plot(times, fronts, label="plica")
    axes.plot(*np.transpose(MEASURED), "o", label="Martin and Moyce")
    axes.set(title="The front of a dam break", xlabel="t √(2g / a)", ylabel="Distance over a")
    axes.legend()
    axes.grid(alpha=0.3)
    figure.savefig(PICTURES / "liquid.png")
    print_heading("Time", "Front over measured")
    for when, front in MEASURED:
        print_row(when, f"{np.interp(when, times, fronts) / front:.2f}")


def main() -> None:
    jobs = {"stages": stages, "ink": ink, "plot": plot}
    parser = argparse.ArgumentParser(description="Times and plots the liquid solver.")
    parser.add_argument("plica", type=Path, help="the built command")
    parser.add_argument("job", choices=jobs)
    parser.add_argument("--backend", choices=["cpu", "gpu"], default="cpu")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        jobs[arguments.job](arguments.plica, Path(folder) / "run", arguments.backend)


if __name__ == "__main__":
    main()
