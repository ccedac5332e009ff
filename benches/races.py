"""Times MPM on a falling cube of 262,144 particles, in turn with any rivals.

python benches/races.py target/release/plica [--backend gpu] [--rival 'COMMAND {material}' ...]

A rival is a command that takes the same 200 steps, and prints a line of JSON with its
`particle_steps_per_second`. docs/performance.md says which were raced.
"""

import argparse
import tempfile
from pathlib import Path
from statistics import median

from results import Table, ask_rival, print_heading, print_row, run

STEP, STEPS = 2e-4, 200
POLYPIC = {"transfer": "polypic", "modes": 8}
# Each a title, a material and the grid's settings. The rivals have only APIC.
RACES: list[tuple[str, str, Table]] = [
    ("Jelly", "jelly", {}),
    ("Sand", "sand", {}),
    ("Jelly, 8 modes", "jelly", POLYPIC),
    ("Jelly, 27 modes", "jelly", POLYPIC | {"modes": 27}),
]


def falling_cube(material: str, grid: Table) -> Table:
    cube = {
        "name": "cube",
        "shape": {"type": "box", "size": [0.25] * 3},
        "translate": [0.5, 0.3, 0.5],
        "material": {"preset": material, "density": 1000, "young": 5e4},
        "sampling": "lattice",
        "velocity": [0, -2, 0],
    }
    ground = {"name": "ground", "shape": {"type": "plane"}, "translate": [0, 0.12501, 0]}
    return {
        "solver": "mpm",
        "grid": {"cell": 1 / 128} | grid,
        "time": {"duration": STEPS * STEP, "fps": 1 / (STEPS * STEP), "step": STEP},
        "contact": {"friction": 0},
        "particles": [cube],
        "collider": [ground],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Times MPM on a falling cube.")
    parser.add_argument("plica", type=Path, help="the built command")
    parser.add_argument("--backend", choices=["cpu", "gpu"], default="cpu")
    parser.add_argument("--rival", action="append", default=[], metavar="COMMAND")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    rivals = [f"Rival {number + 1}" for number in range(len(arguments.rival))]
    print_heading("Million particle-steps a second", "plica", *rivals)
    with tempfile.TemporaryDirectory() as folder:
        for title, material, grid in RACES:
            scene, out, rounds = falling_cube(material, grid), Path(folder, "cube"), []
            for _ in range(arguments.rounds):
                report = run(arguments.plica, scene, out, backend=arguments.backend).json("report")
                commands = [c.replace("{material}", material) for c in arguments.rival if not grid]
                others = [ask_rival(command, "particle_steps_per_second") for command in commands]
                rounds.append([report["particle_steps"] / report["seconds"]["solve"], *others])
            print_row(title, *(f"{median(rates) / 1e6:.2f}" for rates in zip(*rounds, strict=True)))


if __name__ == "__main__":
    main()
