"""Times MPM on a falling cube of 262,144 particles, in turn with any rivals.

python benches/races.py target/release/plica [--backend gpu] [--rival 'COMMAND {material}' ...]

A rival is a command that takes the same 200 steps, and prints a line of JSON with its
`particle_steps_per_second`. docs/performance.md says which were raced.
"""

import argparse
from pathlib import Path
from statistics import median

from results import ask_rival, bench, print_heading, print_row

# Each a title, a workload and its settings. The rivals have only APIC.
RACES = [
    ("Jelly", "jelly", []),
    ("Sand", "sand", []),
    ("Jelly, 8 modes", "jelly", ["grid.transfer=polypic", "grid.modes=8"]),
    ("Jelly, 27 modes", "jelly", ["grid.transfer=polypic", "grid.modes=27"]),
]


def main() -> None:
    parser = argparse.ArgumentParser(description="Times MPM on a falling cube.")
    parser.add_argument("plica", type=Path, help="the built command")
    parser.add_argument("--backend", choices=["cpu", "gpu"], default="cpu")
    parser.add_argument("--rival", action="append", default=[], metavar="COMMAND")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    rivals = [f"Rival {number + 1}" for number in range(len(arguments.rival))]
    print_heading("Million particle-steps a second", "plica", *rivals)
    for title, material, settings in RACES:
        rounds = []
        for _ in range(arguments.rounds):
            timing = bench(arguments.plica, material, arguments.backend, *settings)
            commands = [c.replace("{material}", material) for c in arguments.rival if not settings]
            others = [ask_rival(command, "particle_steps_per_second") for command in commands]
            rounds.append([timing["particle_steps"] / timing["seconds"], *others])
        print_row(title, *(f"{median(rates) / 1e6:.2f}" for rates in zip(*rounds, strict=True)))


if __name__ == "__main__":
    main()
