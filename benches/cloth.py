"""Times the cloth solver: the curtain against its uniform mesh, and a drape against any rivals.

python benches/cloth.py target/release/plica [--rival COMMAND ...]

A rival is a command that simulates the same drape, and prints a line of JSON with its
`seconds_per_simulated_second`. docs/performance.md says which was raced.
"""

import argparse
import tempfile
from pathlib import Path
from statistics import median

from results import ask_rival, bench, print_heading, print_row, run


def race_drape(plica: Path, rivals: list[str], rounds: int) -> None:
    times = []
    for _ in range(rounds):
        chosen, short = (
            bench(plica, "cloth", "cpu"),
            bench(plica, "cloth", "cpu", "time.step=0.005"),
        )
        others = [ask_rival(rival, "seconds_per_simulated_second") for rival in rivals]
        times.append([chosen["seconds"], short["seconds"], *others])
    names = [f"Rival {number + 1}" for number in range(len(rivals))]
    print_heading("Drape", "Steps", "Steps of 4.2 ms", *names)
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
    race_drape(arguments.plica, arguments.rival, arguments.rounds)


if __name__ == "__main__":
    main()
