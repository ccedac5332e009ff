"""Runs `plica bench` at the usual size and at ten times that, and races the peers that are
installed. Writes bench.json, and results.md and costs.png, which name no file or user.

scripts/bench [--sizes 1 10] [--backends cpu gpu] [--only WORKLOAD ...] [--minutes M] [--out DIR]
"""

import argparse
import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

from results import Table

PEERS = Path(__file__).resolve().parent / "peers"


@dataclass(frozen=True)
class Timing:
    """One back end's part of a row."""

    row: Table
    backend: str

    def __getitem__(self, key: str) -> float:
        return float(self.row[self.backend][key])

    def nanoseconds(self) -> float:
        """For one of its units in one step."""
        return float(1e9 * self["seconds"] / self["steps"] / self.row["count"])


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
    name, is_on_cpu = timing.row["workload"], timing.backend == "cpu"
    entries: list[tuple[str, ...]] = []
    if name in ("jelly", "sand"):
        arch = "cpu" if is_on_cpu else "vulkan"
        entries = [(pythons.peers_python, "mpm_taichi.py", "--material", name, "--arch", arch)]
        entries += [(pythons.peers_python, "mpm_warp.py", "--material", name)] * is_on_cpu
    elif name == "cloth" and is_on_cpu:
        entries = [(pythons.blender_python, "cloth_blender.py")]
    ours = timing["seconds"]
    answers = filter(None, (peer_seconds(*entry) for entry in entries))
    return [
        row(name, timing.backend, f"{ours:.2f}", peer, f"{seconds:.2f}", f"{seconds / ours:.1f}")
        for peer, seconds in answers
    ]


def row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def heading(*cells: str) -> list[str]:
    return ["", row(*cells), "|---" * len(cells) + "|"]


def cost(timing: Timing) -> str:
    traffic = timing.row[timing.backend]["traffic"]
    each = traffic and traffic["per_step"]
    return row(
        timing.row["workload"],
        f"{timing.row['count']:,} {timing.row['unit']}",
        timing.backend,
        f"{timing['steps']:.0f}",
        f"{timing['seconds']:.1f}",
        f"{timing.nanoseconds():,.0f}",
        f"{each['readbacks']:.2f}" if each else "",
        f"{(each['bytes_up'] + each['bytes_down']) / 1e3:,.0f}" if each else "",
        f"{timing['floor_seconds']:.2f}" if each else "",
    )


def plot(timings: list[Timing], file: Path) -> None:
    figure = Figure(figsize=(8, 1 + 0.25 * len(timings)), dpi=110, layout="constrained")
    axes = figure.subplots()
    labels = [
        f"{timing.row['workload']} {timing.row['size']:g}×, {timing.backend.upper()}"
        for timing in timings
    ]
    colours = ["tab:blue" if timing.backend == "cpu" else "tab:orange" for timing in timings]
    costs = [timing.nanoseconds() for timing in timings]
    bars = axes.barh(labels, costs, color=colours, log=True)
    axes.bar_label(bars, fmt="{:,.0f}", padding=3)
    axes.set(xlabel="Nanoseconds for a vertex, element or particle in one step", xmargin=0.1)
    axes.invert_yaxis()
    figure.savefig(file)


def machine(results: Table) -> str:
    parts = [results["program"], f"{results['processor']}, {results['threads']} threads"]
    if adapter := results["adapter"]:
        parts.append(f"{adapter['name']} on {adapter['api']}")
    return "; ".join(parts) + "."


def main() -> None:
    parser = argparse.ArgumentParser(description="Runs the whole benchmark suite.")
    parser.add_argument("plica", type=Path, help="the built command")
    parser.add_argument("--out", type=Path, default=Path("out/benchmarks"))
    parser.add_argument("--sizes", nargs="+", default=["1", "10"])
    parser.add_argument("--backends", nargs="+", choices=["cpu", "gpu"], default=["cpu", "gpu"])
    parser.add_argument("--only", nargs="+", default=[], help="workloads of `plica bench`")
    parser.add_argument("--minutes", default="1000", help="for `plica bench`, without the peers")
    parser.add_argument("--peers-python", default=sys.executable, help="one with taichi or warp")
    parser.add_argument("--blender-python", default=sys.executable, help="one with bpy")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)

    file, backends = arguments.out / "bench.json", set(arguments.backends)
    file.unlink(missing_ok=True)
    command = [str(arguments.plica.resolve()), "bench", *arguments.only, f"--json={file}"]
    command += [f"--size={','.join(arguments.sizes)}", f"--minutes={arguments.minutes}"]
    command += [f"--backend={backends.pop() if len(backends) == 1 else 'both'}"]
    status = subprocess.run(command, check=False).returncode
    if not file.exists():
        raise SystemExit(status)

    results = json.loads(file.read_text("utf-8"))
    rows = sorted(results["rows"], key=lambda run: (run["workload"], run["size"]))
    timings = [Timing(run, backend) for run in rows for backend in ("cpu", "gpu") if run[backend]]
    usual = [timing for timing in timings if timing.row["size"] == 1]
    leads = [line for timing in usual for line in race(timing, arguments)]
    columns = ["Steps", "Seconds", "ns each", "Readbacks", "kB moved", "Floor, seconds"]
    lines = [machine(results), *heading("Workload", "Size", "On", *columns), *map(cost, timings)]
    if leads:
        lines += (
            heading("Workload", "On", "Seconds", "Peer", "Its seconds", "Times as fast") + leads
        )
    lines += ["", "![Costs](costs.png)"]
    for run in (run for run in rows if run["status"] != "done"):
        lines += ["", f"{run['workload']} at {run['size']:g}× has the status `{run['status']}`."]
    (arguments.out / "results.md").write_text("\n".join(lines) + "\n", "utf-8")
    if timings:
        plot(timings, arguments.out / "costs.png")
    print(f"\nSee {arguments.out / 'results.md'}")
    raise SystemExit(status)


if __name__ == "__main__":
    main()
