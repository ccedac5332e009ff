"""Refines the grid under water in a cup, a draining tank and a viscous film, and plots the errors.

python benches/matter.py target/release/plica
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from results import PICTURES, Table, print_heading, print_row, run

GRAVITY = 9.81
CELLS = [4, 8, 16]
# The shares of a cell by which the walls are moved off the grid.
SHIFTS = [0, 0.3, 0.7]


def slice_of(
    solver: str, cell: float, domain: list[float], seconds: float, **keys: object
) -> Table:
    """The domain is its left, bottom, right and top."""
    corners = [[*domain[:2], -1], [*domain[2:], 1]]
    grid = {"cell": cell, "dimension": 2, "domain": corners}
    return {"solver": solver, "grid": grid, "time": {"duration": seconds, "fps": 4}, **keys}


def water(solver: str, size: list[float], middle: list[float], **material: float) -> list[Table]:
    softer = {"young": 2e5} if solver == "mpm" else {}
    shape = {"type": "box", "size": [*size, 1]}
    table = {"preset": "water", **softer, **material}
    return [{"name": "water", "shape": shape, "translate": [*middle, 0], "material": table}]


def sheet(name: str, width: float, middle: list[float], degrees: float = 0) -> Table:
    shape = {"type": "sheet", "size": [width, 1]}
    return {"name": name, "shape": shape, "translate": [*middle, 0], "rotate": [0, 0, degrees]}


def level(plica: Path, folder: Path, solver: str, cells: int, shift: float) -> float:
    """The mean height of water in a mesh cup, which is so many cells deep, over its true one."""
    cell = 0.05 / cells
    floor, half = shift * cell, 0.05 + shift * cell
    walls = [sheet("floor", 0.3, [0, floor])]
    walls += [sheet(name, 0.3, [x, 0.1], 90) for name, x in (("left", -half), ("right", half))]
    fill = water(solver, [0.075, 0.07], [0, 0.05])
    scene = slice_of(solver, cell, [-0.1, -0.05, 0.1, 0.2], 1.5, particles=fill, collider=walls)
    results = run(plica, scene | {"drag": 10}, folder)
    depth = results.column("mass")[-1] / 1000 / (2 * half)
    return float((results.mesh("final/water").vectors()[:, 1].mean() - floor) / (depth / 2))


def discharge(plica: Path, folder: Path, solver: str, cells: int, shift: float) -> float:
    """Through a slot of so many cells, over Kirchhoff's pi / (pi + 2)."""
    width, cell = 0.04, 0.04 / cells
    floor = [
        sheet(name, 0.3, [side * (0.15 + width / 2) + shift * cell, 0])
        for name, side in (("left", -1), ("right", 1))
    ]
    fill = water(solver, [0.3, 0.2], [0, 0.1])
    scene = slice_of(solver, cell, [-0.15, -1.5, 0.15, 0.25], 0.5, particles=fill, collider=floor)
    results = run(plica, scene, folder)
    early, late = (
        0.2 * (results.mesh(f"frames/water.{frame:04}").vectors()[:, 1] > 0).mean()
        for frame in (1, 2)
    )
    fall = (np.sqrt(early) - np.sqrt(late)) / 0.25
    return float(0.3 / width * np.sqrt(2 / GRAVITY) * fall * (np.pi + 2) / np.pi)


def film(plica: Path, folder: Path, solver: str, cells: int, shift: float) -> float:
    """The mean speed of a film of so many cells on a slope, over Nusselt's."""
    depth, viscosity, pull = 0.04, 15, 0.5
    floor = shift * depth / cells
    ground = {"name": "ground", "shape": {"type": "plane"}, "translate": [0, floor, 0]}
    fill = water(solver, [1, depth], [0, floor + depth / 2], viscosity=viscosity)
    scene = slice_of(solver, depth / cells, [-0.55, -0.02, 0.6, 0.08], 0.25, particles=fill)
    scene |= {"collider": [ground | {"sticky": True}], "gravity": [pull, -GRAVITY, 0]}
    mesh = run(plica, scene, folder).mesh("final/water")
    speed = mesh.vectors("v")[abs(mesh.vectors()[:, 0]) < 0.1, 0].mean()
    return float(speed / (1000 * pull * depth**2 / (3 * viscosity)))


def main() -> None:
    parser = argparse.ArgumentParser(description="Refines the grid of particles and liquid.")
    parser.add_argument("plica", type=Path, help="the built command")
    plica = parser.parse_args().plica
    cases = {"Level in a mesh cup": level, "Flow through a slot": discharge, "Viscous film": film}
    figure = Figure(figsize=(11, 3.2), dpi=90, layout="constrained")
    print_heading("Cells across", *map(str, CELLS))
    with tempfile.TemporaryDirectory() as name:
        for place, (title, case) in enumerate(cases.items(), 1):
            axes = figure.add_subplot(1, len(cases), place)
            for solver in ("mpm", "liquid"):
                shares = [
                    [case(plica, Path(name, "run"), solver, n, s) for s in SHIFTS] for n in CELLS
                ]
                errors = 100 * (np.array(shares) - 1)
                print_row(
                    f"{title}, `{solver}`", *(f"{e.min():+.0f}% to {e.max():+.0f}%" for e in errors)
                )
                axes.fill_between(CELLS, errors.min(1), errors.max(1), alpha=0.4, label=solver)
            axes.axhline(0, color="black", linewidth=0.5)
            axes.set(title=title, xlabel="Cells across", ylabel="Error, %", xticks=CELLS)
            axes.legend()
    figure.savefig(PICTURES / "matter.png")


if __name__ == "__main__":
    main()
