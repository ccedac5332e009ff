"""Plots energy and momenta against the number of PolyPIC's modes, for docs/methods/mpm.md.

pip install -r benches/requirements.txt
python benches/modes.py target/release/plica
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from results import PICTURES, Array, Results, Table, print_heading, print_row, run

SQUARE_MODES = {1: "1 (PIC)", 3: "3 (APIC)", 4: "4", 6: "6", 8: "8", 9: "9"}
TRANSFERS: dict[str, Table] = {
    "PIC": {"transfer": "pic"},
    "FLIP 0.95": {"transfer": "flip", "flip": 0.95},
    "FLIP 0.99": {"transfer": "flip"},
    "APIC": {},
    **{f"{modes} modes": {"transfer": "polypic", "modes": modes} for modes in (8, 18, 27)},
}


def tumbling_block(grid: Table) -> Table:
    block = {
        "name": "block",
        "shape": {"type": "box", "size": [0.2, 0.1, 0.15]},
        "material": "jelly",
        "velocity": [0.3, 0, 0],
        "angular_velocity": [360, 90, 0],
    }
    settings = {"gravity": [0, 0, 0], "time": {"duration": 1, "fps": 25}}
    return {"solver": "mpm", "grid": {"cell": 0.0125} | grid, "particles": [block], **settings}


def drift(results: Results, name: str) -> Array:
    """Of a vector from its start, over its size there."""
    vectors = np.column_stack([results.column(f"{name}_{axis}") for axis in "xyz"])
    shares: Array = np.linalg.norm(vectors - vectors[0], axis=1) / np.linalg.norm(vectors[0])
    return shares


def main() -> None:
    parser = argparse.ArgumentParser(description="Plots what each transfer conserves.")
    parser.add_argument("plica", type=Path, help="the built command")
    parser.add_argument("--plot", type=Path, default=PICTURES / "modes.png", help="the plot")
    arguments = parser.parse_args()
    figure = Figure(figsize=(11, 3.8), dpi=90, layout="constrained")
    energy, linear, angular = (figure.add_subplot(1, 3, place) for place in (1, 2, 3))
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "run")
        print_heading("Modes", "Energy kept")
        for modes, label in SQUARE_MODES.items():
            results = run(arguments.plica, "ringing-square", out, "--set", f"grid.modes={modes}")
            total = results.column("kinetic_energy") + results.column("elastic_energy")
            energy.plot(results.column("time"), total / total[0], label=label)
            print_row(label, f"{total[-1] / total[0]:.0%}")
        print_heading("Transfer", "Drift of momentum", "Of angular momentum")
        for label, grid in TRANSFERS.items():
            results = run(arguments.plica, tumbling_block(grid), out)
            drifts = [drift(results, name) for name in ("momentum", "angular_momentum")]
            for axes, shares in zip((linear, angular), drifts, strict=True):
                axes.semilogy(results.column("time")[1:], shares[1:], label=label)
            print_row(label, *(f"{shares.max():.0e}" for shares in drifts))
    energy.set(title="Ringing square: energy over its start", ylim=(0, 1.1))
    linear.set(title="Tumbling block: drift of momentum", ylim=(1e-8, 2))
    angular.set(title="Drift of angular momentum", ylim=(1e-8, 2))
    energy.legend(title="Modes", ncols=2, loc="lower left", bbox_to_anchor=(0.15, 0.05))
    linear.legend(ncols=2)
    for axes in figure.axes:
        axes.set_xlabel("Seconds")
        axes.grid(alpha=0.3)
    figure.savefig(arguments.plot)


if __name__ == "__main__":
    main()
