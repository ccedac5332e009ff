"""Times the cloth solver: the curtain against its uniform mesh, and a drape against any rivals.

python benches/cloth.py target/release/plica [--rival COMMAND ...]

A rival is a command that simulates the same drape, and prints a line of JSON with its
`seconds_per_simulated_second`. docs/performance.md says which was raced.
"""

import argparse
import tempfile
from pathlib import Path
from statistics import median

from results import Table, ask_rival, print_heading, print_row, run

CELLS = 64


def write_square(file: Path, cells: int = CELLS) -> None:
    """A metre wide at z = 0.3, with alternating diagonals."""
    side = cells + 1
    lines = [f"v {k // side / cells - 0.5} {k % side / cells - 0.5} 0.3" for k in range(side**2)]
    for row, column in (divmod(k, cells) for k in range(cells**2)):
        a = 1 + row * side + column
        quad = [a, a + side, a + side + 1, a + 1]
        p, q, r, s = quad if (row + column) % 2 == 0 else quad[1:] + quad[:1]
        lines += [f"f {p} {q} {r}", f"f {p} {r} {s}"]
    file.write_text("\n".join(lines) + "\n")


def drape(mesh: Path) -> Table:
    material = {"density": 200, "young": 1e6, "poisson": 0.3, "thickness": 1e-3, "bend_young": 1e5}
    return {
        "solver": "cloth",
        "gravity": [0, 0, -9.81],
        "time": {"duration": 1, "fps": 60},
        "cloth": {"generations": 0},
        "contact": {"distance": 2e-3},
        "shell": [{"name": "sheet", "mesh": str(mesh), "material": material}],
        "collider": [{"name": "ball", "shape": {"type": "sphere", "radius": 0.25, "edge": 0.019}}],
    }


def race_drape(plica: Path, folder: Path, rivals: list[str], rounds: int) -> None:
    write_square(folder / "square.obj")
    scene, out, times = drape(folder / "square.obj"), folder / "drape", []
    for _ in range(rounds):
        chosen = run(plica, scene, out).json("report")["seconds"]
        short = run(plica, scene, out, "--set", "time.step=0.005").json("report")["seconds"]
        others = [ask_rival(rival, "seconds_per_simulated_second") for rival in rivals]
        times.append([chosen["solve"], chosen["total"], short["solve"], *others])
    names = [f"Rival {number + 1}" for number in range(len(rivals))]
    print_heading("Drape", "Steps", "With files", "Steps of 4.2 ms", *names)
    print_row("Seconds", *(f"{median(column):.1f}" for column in zip(*times, strict=True)))


def race_curtain(plica: Path, folder: Path) -> None:
    print_heading("Curtain", "Mean triangles", "Most", "Seconds", "Adaptation")
    for title, uniform in (("Adaptive", "false"), ("Uniform", "true")):
        flags = ["--set", "time.duration=7", "--set", f"cloth.uniform={uniform}"]
        results = run(plica, "curtain", folder / "curtain", *flags)
        report, triangles = results.json("report"), results.column("triangles")
        stages = [report["stages"].get(name, {}) for name in ("adaptation", "curvature")]
        seconds = report["seconds"]["solve"]
        share = sum(stage.get("seconds", 0) for stage in stages) / seconds
        sizes = (f"{size:,.0f}" for size in (triangles.mean(), triangles.max()))
        print_row(title, *sizes, f"{seconds:.1f}", f"{share:.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Times the cloth solver.")
    parser.add_argument("plica", type=Path, help="the built command")
    parser.add_argument("--rival", action="append", default=[], metavar="COMMAND")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        race_curtain(arguments.plica, Path(folder))
        print()
        race_drape(arguments.plica, Path(folder), arguments.rival, arguments.rounds)


if __name__ == "__main__":
    main()
