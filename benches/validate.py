"""Runs the shell benchmarks of docs/validation.md, prints its tables and draws its plot.

pip install -r benches/requirements.txt
python benches/validate.py target/release/plica
"""

import argparse
import math
import random
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from matplotlib.figure import Figure

from results import PICTURES, Table, run

Point = tuple[float, float, float]

PLOT = PICTURES / "validation.png"
# The bending model, and whether the mesh is irregular.
VARIANTS = list(product(["midedge", "hinge"], [False, True]))


@dataclass(frozen=True)
class Grid:
    """Cells of two triangles each. Column -1, if there is one, lies within a clamp."""

    columns: range
    rows: int
    place: Callable[[float, float], Point]
    is_closed: bool = False

    def vertex(self, column: int, row: int) -> int:
        return (column - self.columns.start) % len(self.columns) * (self.rows + 1) + row

    def column(self, column: int) -> list[int]:
        return [self.vertex(column, row) for row in range(self.rows + 1)]

    def points(self, is_irregular: bool) -> list[Point]:
        """Irregular meshes have their inner vertices moved by up to 0.22 of a cell each way."""
        chance, points = random.Random(1), []
        for column, row in product(self.columns, range(self.rows + 1)):
            is_inner = 0 < row < self.rows and (self.is_closed or 0 < column < self.columns[-1])
            reach = 0.22 if is_irregular and is_inner else 0.0
            u, v = (k + chance.uniform(-reach, reach) for k in (column, row))
            points.append(self.place(u, v))
        return points

    def triangles(self, is_irregular: bool) -> list[tuple[int, int, int]]:
        """Diagonals alternate, or on irregular meshes are chosen at random."""
        chance, triangles = random.Random(2), []
        for i, j in product(
            self.columns if self.is_closed else self.columns[:-1], range(self.rows)
        ):
            a, b = self.vertex(i, j), self.vertex(i + 1, j)
            c, d = b + 1, a + 1
            is_rising = chance.random() < 0.5 if is_irregular else (i + j) % 2 == 0
            triangles += [(a, b, c), (a, c, d)] if is_rising else [(a, b, d), (b, c, d)]
        return triangles


@dataclass(frozen=True)
class Case:
    grid: Grid
    material: Table
    pins: list[Table]
    loads: list[Table]
    # From the displacement of every vertex.
    measure: Callable[[list[Point]], float]
    gravity: float = 0.0
    frames: int = 10


def pin(vertices: list[int], axes: str = "xyz") -> Table:
    return {"select": {"vertices": vertices}, "axes": axes}


def load(vertex: int, force: Point) -> Table:
    ramp = {"times": [0, 1], "values": [[0, 0, 0], force]}
    return {"select": {"vertices": [vertex]}, "force": ramp}


def lift(vertices: list[int], total: float) -> list[Table]:
    """An even line load, of which each end takes half a share."""
    share, ends = total / (len(vertices) - 1), (vertices[0], vertices[-1])
    return [load(v, (0, share / 2 if v in ends else share, 0)) for v in vertices]


def cantilever(n: int) -> Case:
    grid = Grid(range(-1, 10 * n + 1), n, lambda u, v: (u / n, 0, v / n))
    tip = grid.column(10 * n)
    return Case(
        grid,
        {"young": 1.2e6, "poisson": 0, "thickness": 0.1},
        [pin(grid.column(-1) + grid.column(0))],
        lift(tip, 4),
        lambda moves: sum(moves[vertex][1] for vertex in tip) / len(tip),
    )


def slit_plate(n: int) -> Case:
    def place(u: float, v: float) -> Point:
        # Shells must start with a gap, so the ring rises by a tenth of its thickness.
        turns, radius = u / (12 * n), 6 + 4 * v / n
        angle = math.tau * turns
        return radius * math.cos(angle), 0.003 * turns, radius * math.sin(angle)

    grid = Grid(range(-1, 12 * n + 1), n, place)
    return Case(
        grid,
        {"young": 21e6, "poisson": 0, "thickness": 0.03},
        [pin(grid.column(-1) + grid.column(0))],
        lift(grid.column(12 * n), 3.2),
        lambda moves: moves[grid.vertex(12 * n, n)][1],
    )


def hemisphere(n: int) -> Case:
    def place(u: float, v: float) -> Point:
        longitude, latitude = math.tau * u / (4 * n), math.radians(72) * v / n
        radius = 10 * math.cos(latitude)
        return radius * math.cos(longitude), 10 * math.sin(latitude), radius * math.sin(longitude)

    grid = Grid(range(4 * n), n, place, is_closed=True)
    east, south, west, north = (grid.vertex(k * n, 0) for k in range(4))
    pulls = [load(east, (400, 0, 0)), load(west, (-400, 0, 0))]
    pushes = [load(south, (0, 0, -400)), load(north, (0, 0, 400))]
    return Case(
        grid,
        {"young": 6.825e7, "poisson": 0.3, "thickness": 0.04},
        # These only keep it from rolling over.
        [pin([east, west], "z"), pin([south, north], "xy")],
        pulls + pushes,
        lambda moves: (moves[north][2] - moves[south][2]) / 2,
    )


def roof(n: int) -> Case:
    def place(u: float, v: float) -> Point:
        angle = math.radians(80) * (v / n - 0.5)
        return 25 * math.sin(angle), 25 * math.cos(angle), 50 * u / length

    # The published answer is linear, so a small part of the weight is scaled back up.
    length, part = 3 * n // 2, 1e-3
    grid = Grid(range(length + 1), n, place)
    middles = [grid.vertex(length // 2, row) for row in (0, n)]
    return Case(
        grid,
        {"young": 4.32e8, "poisson": 0, "thickness": 0.25},
        [pin(grid.column(0) + grid.column(length), "xy"), pin(middles[:1], "z")],
        [],
        lambda moves: -sum(moves[vertex][1] for vertex in middles) / 2 / part,
        gravity=part * 90 / 0.25,
        frames=1,
    )


@dataclass(frozen=True)
class Benchmark:
    title: str
    case: Callable[[int], Case]
    # Cells across.
    sizes: list[int]
    published: float


BENCHMARKS = [
    Benchmark("Cantilever", cantilever, [2, 4, 8, 16], 6.698),
    Benchmark("Slit annular plate", slit_plate, [2, 4, 8, 16], 17.528),
    Benchmark("Hemisphere", hemisphere, [6, 12, 24, 48], 8.178),
    Benchmark("Scordelis-Lo roof", roof, [8, 16, 32, 64], 0.3006),
]


def solve(plica: Path, case: Case, bending: str, is_irregular: bool) -> float:
    start = case.grid.points(is_irregular)
    lines = [f"v {x!r} {y!r} {z!r}" for x, y, z in start]
    lines += [f"f {a + 1} {b + 1} {c + 1}" for a, b, c in case.grid.triangles(is_irregular)]
    material = case.material | {"density": 1, "bending": bending}
    shell = {"name": "shell", "mesh": "shell.obj", "material": material}
    scene = {
        "gravity": [0, -case.gravity, 0],
        "time": {"duration": 1, "fps": case.frames},
        "contact": {"distance": 1e-3},
        "progressive": {"tolerance": 1e-5},
        "shell": [shell | {"pin": case.pins, "load": case.loads}],
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "shell.obj").write_text("\n".join(lines))
        end = run(plica, scene, folder / "out").mesh("final/shell").vectors()
    return case.measure([(x, y, z) for x, y, z in (end - start).tolist()])


def name_of(bending: str, is_irregular: bool) -> str:
    return f"{bending}, {'irregular' if is_irregular else 'regular'}"


def errors_of(plica: Path, benchmark: Benchmark) -> list[list[float]]:
    """In percent, for each size and variant. Prints them as a table."""
    print(f"\n{benchmark.title}, against {benchmark.published}\n")
    print("| Cells across | Vertices |", " | ".join(name_of(*v) for v in VARIANTS), "|")
    print("|---" * (2 + len(VARIANTS)) + "|")
    rows = []
    for size in benchmark.sizes:
        case = benchmark.case(size)
        rows.append([100 * (solve(plica, case, *v) / benchmark.published - 1) for v in VARIANTS])
        cells = " | ".join(f"{error:+.2f}%".replace("-", "\N{MINUS SIGN}") for error in rows[-1])
        print(f"| {size} | {len(case.grid.points(False)):,} | {cells} |", flush=True)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description="Measures plica on four shell benchmarks.")
    parser.add_argument("plica", type=Path, help="the built command")
    parser.add_argument("--plot", type=Path, default=PLOT, help="where the plot goes")
    arguments = parser.parse_args()
    figure = Figure(figsize=(9, 6.4), dpi=90, layout="constrained")
    for place, benchmark in enumerate(BENCHMARKS, 1):
        axes, rows = figure.add_subplot(2, 2, place), errors_of(arguments.plica, benchmark)
        for index, (bending, is_irregular) in enumerate(VARIANTS):
            axes.loglog(
                benchmark.sizes,
                [abs(row[index]) for row in rows],
                "s--" if is_irregular else "o-",
                color="tab:blue" if bending == "midedge" else "tab:orange",
                label=name_of(bending, is_irregular),
            )
        axes.set(title=benchmark.title, xlabel="Cells across", ylabel="Size of the error, %")
        axes.set_xticks(benchmark.sizes, [str(size) for size in benchmark.sizes])
        axes.set_ylim(0.005, 100)
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    figure.legend(handles=figure.axes[0].lines, loc="outside lower center", ncols=len(VARIANTS))
    figure.savefig(arguments.plot)


if __name__ == "__main__":
    main()
