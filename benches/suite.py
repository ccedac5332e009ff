"""Times every solver on both back ends, at its usual size and at ten times that, and races the
peers that are installed. Writes results.md and costs.png, which name no file or user.

scripts/bench [--sizes 1 10] [--backends cpu gpu] [--only WORKLOAD ...] [--out DIR]
"""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

import cloth
import liquid
import races
import solids
import subdivision
from results import Table, run

PEERS = Path(__file__).resolve().parent / "peers"


@dataclass(frozen=True)
class Workload:
    name: str
    # What is counted, and how many of it there are, from the report.
    unit: str
    count: Callable[[Table, int], float]
    # For a size, and a folder to write meshes in.
    scene: Callable[[int, Path], Table]


@dataclass(frozen=True)
class Timing:
    workload: Workload
    size: int
    backend: str
    report: Table

    def count(self) -> float:
        return self.workload.count(self.report, self.size)

    def nanoseconds(self) -> float:
        """For one of its units in one step."""
        return float(1e9 * self.report["seconds"]["solve"] / self.report["steps"] / self.count())


def drape_at_rest(size: int, _: Path) -> Table:
    shape = {"type": "sheet", "size": [1, 1], "edge": 0.0108 / size**0.5}
    sheet = {"name": "sheet", "shape": shape, "translate": [0, 0.41, 0], "material": "cotton"}
    ball = {"name": "ball", "shape": {"type": "sphere", "radius": 0.2}, "translate": [0, 0.2, 0]}
    colliders = [ball, {"name": "ground", "shape": {"type": "plane"}}]
    return {"shell": [sheet], "collider": colliders, "contact": {"friction": 0.5}}


def cloth_cells(size: int) -> int:
    return round(float(cloth.CELLS * size**0.5))


def falling_cloth(size: int, folder: Path) -> Table:
    cloth.write_square(folder / "square.obj", cloth_cells(size))
    return cloth.drape(folder / "square.obj")


def cube(material: str) -> Callable[[int, Path], Table]:
    def scene(size: int, _: Path) -> Table:
        """It lands as the usual one does, in as many steps."""
        table = races.falling_cube(material, {})
        table["particles"][0]["shape"]["size"][0] *= size
        return table

    return scene


def tube(size: int, _: Path) -> Table:
    table = subdivision.tube(subdivision.MATERIALS["Hencky"], 1 / 96)
    table["shell"][0]["shape"]["height"] *= size
    return table


def solid_cells(size: int) -> int:
    """Along a side. A box is always cut into an even number."""
    return 2 * round(float(14 * size ** (1 / 3)))


def dam(size: int, _: Path) -> Table:
    grid = {"cell": 1 / round(48 * size ** (1 / 3))}
    return liquid.dam([0.4, 0.6, 1], [1, 1, 1], grid, {"duration": 0.1, "fps": 10})


def particles(report: Table, _: int) -> float:
    return float(report["particle_steps"] / report["steps"])


WORKLOADS = [
    Workload(
        "progressive", "vertices", lambda own, _: own["levels"][-1]["vertices"], drape_at_rest
    ),
    Workload("cloth", "triangles", lambda _, size: 2 * cloth_cells(size) ** 2, falling_cloth),
    Workload("jelly", "particles", particles, cube("jelly")),
    Workload("sand", "particles", particles, cube("sand")),
    Workload("shells", "elements", lambda own, size: particles(own, size) / 2, tube),
    Workload(
        "solids",
        "tetrahedra",
        lambda _, size: 5 * solid_cells(size) ** 3,
        lambda size, _: solids.thrown("solid", solid_cells(size), 0.02),
    ),
    Workload("liquid", "particles", particles, dam),
]


def peer_seconds(python: str, script: str, *flags: str) -> tuple[str, float] | None:
    """The peer's name and its time for the same work, unless it is not installed or fails."""
    command = [python, str(PEERS / script), *flags]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    answers = [line for line in done.stdout.splitlines() if line.startswith("{")]
    if not answers:
        cause = (done.stderr.strip().splitlines() or ["it printed nothing"])[-1]
        print(f"{script} is left out: {cause}", file=sys.stderr)
        return None
    answer = json.loads(answers[-1])
    return answer["peer"], answer.get("seconds_per_simulated_second") or answer["seconds"]


def race(timing: Timing, pythons: argparse.Namespace) -> list[str]:
    name, is_on_cpu = timing.workload.name, timing.backend == "cpu"
    entries: list[tuple[str, ...]] = []
    if name in ("jelly", "sand"):
        arch = "cpu" if is_on_cpu else "vulkan"
        entries = [(pythons.peers_python, "mpm_taichi.py", "--material", name, "--arch", arch)]
        entries += [(pythons.peers_python, "mpm_warp.py", "--material", name)] * is_on_cpu
    elif name == "cloth" and is_on_cpu:
        entries = [(pythons.blender_python, "cloth_blender.py")]
    own = timing.report["seconds"]["solve"]
    answers = filter(None, (peer_seconds(*entry) for entry in entries))
    return [
        row(name, timing.backend, f"{own:.2f}", peer, f"{seconds:.2f}", f"{seconds / own:.1f}")
        for peer, seconds in answers
    ]


def row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def heading(*cells: str) -> list[str]:
    return ["", row(*cells), "|---" * len(cells) + "|"]


def cost(timing: Timing) -> str:
    report, size = timing.report, f"{timing.count():,.0f} {timing.workload.unit}"
    traffic = report["gpu"] and report["gpu"]["per_step"]
    moved = traffic and f"{(traffic['bytes_up'] + traffic['bytes_down']) / 1e3:,.0f}"
    return row(
        timing.workload.name,
        size,
        timing.backend,
        report["steps"],
        f"{report['seconds']['solve']:.1f}",
        f"{timing.nanoseconds():,.0f}",
        f"{traffic['readbacks']:.2f}" if traffic else "",
        moved or "",
    )


def plot(timings: list[Timing], file: Path) -> None:
    figure = Figure(figsize=(8, 1 + 0.25 * len(timings)), dpi=110, layout="constrained")
    axes = figure.subplots()
    labels = [f"{own.workload.name} {own.size}×, {own.backend.upper()}" for own in timings]
    colours = ["tab:blue" if own.backend == "cpu" else "tab:orange" for own in timings]
    bars = axes.barh(labels, [own.nanoseconds() for own in timings], color=colours, log=True)
    axes.bar_label(bars, fmt="{:,.0f}", padding=3)
    axes.set(xlabel="Nanoseconds for a vertex, element or particle in one step", xmargin=0.1)
    axes.invert_yaxis()
    figure.savefig(file)


def machine(timings: list[Timing]) -> str:
    adapters = {own.report["adapter"] for own in timings} - {None}
    system = f"{platform.system()} on {platform.machine()}, {os.cpu_count()} cores"
    return "; ".join([timings[0].report["program"], system, *adapters]) + "."


def main() -> None:
    names = [own.name for own in WORKLOADS]
    parser = argparse.ArgumentParser(description="Runs the whole benchmark suite.")
    parser.add_argument("plica", type=Path, help="the built command")
    parser.add_argument("--out", type=Path, default=Path("out/benchmarks"))
    parser.add_argument("--sizes", type=int, nargs="+", choices=[1, 10], default=[1, 10])
    parser.add_argument("--backends", nargs="+", choices=["cpu", "gpu"], default=["cpu", "gpu"])
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--peers-python", default=sys.executable, help="one with taichi or warp")
    parser.add_argument("--blender-python", default=sys.executable, help="one with bpy")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)

    timings: list[Timing] = []
    costs = heading(
        "Workload", "Size", "On", "Steps", "Seconds", "ns each", "Readbacks", "kB moved"
    )
    leads = heading("Workload", "On", "Seconds", "Peer", "Its seconds", "Times as fast")
    failures = []
    print("\n".join(costs))
    for workload in (own for own in WORKLOADS if own.name in arguments.only):
        for size, backend in ((s, b) for s in arguments.sizes for b in arguments.backends):
            with tempfile.TemporaryDirectory() as folder:
                scene, out = workload.scene(size, Path(folder)), Path(folder, workload.name)
                try:
                    report = run(arguments.plica, scene, out, backend=backend).json("report")
                except SystemExit as failure:
                    print(failure, file=sys.stderr)
                    failures.append(f"\n{workload.name} at {size}× failed on the {backend}.")
                    continue
            timings.append(Timing(workload, size, backend, report))
            costs.append(cost(timings[-1]))
            print(costs[-1], flush=True)
            leads += race(timings[-1], arguments) if size == 1 else []
            # After each, so that an interrupted suite has something to show.
            lines = [machine(timings), *costs, *leads * (len(leads) > 3), "", "![Costs](costs.png)"]
            (arguments.out / "results.md").write_text("\n".join(lines + failures) + "\n", "utf-8")
            plot(timings, arguments.out / "costs.png")
    print(f"\nSee {arguments.out / 'results.md'}")
    if failures:
        raise SystemExit("".join(failures).strip())


if __name__ == "__main__":
    main()
