"""Runs plica for the other scripts, and reads what it writes."""

import csv
import json
import shlex
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Table = dict[str, Any]

DOCS = Path(__file__).resolve().parent.parent / "docs"
PICTURES = DOCS / "pictures"
PLY_TYPES = {"double": "<f8", "float": "<f4", "uint": "<u4"}


@dataclass(frozen=True)
class Mesh:
    # A record for each vertex, with the file's properties.
    vertices: Array
    triangles: Array

    def vectors(self, prefix: str = "") -> Array:
        return np.column_stack([self.vertices[prefix + axis] for axis in "xyz"]).astype(float)


@dataclass(frozen=True)
class Results:
    folder: Path

    def json(self, name: str) -> Table:
        table: Table = json.loads((self.folder / f"{name}.json").read_text())
        return table

    def column(self, name: str) -> Array:
        with (self.folder / "frames.csv").open() as file:
            return np.array([float(row[name]) for row in csv.DictReader(file)])

    def mesh(self, name: str) -> Mesh:
        header, _, body = (self.folder / f"{name}.ply").read_bytes().partition(b"end_header\n")
        lines = [line.split() for line in header.decode().splitlines()]
        count = next(int(line[2]) for line in lines if line[:2] == ["element", "vertex"])
        fields = [(w[2], PLY_TYPES[w[1]]) for w in lines if w[0] == "property" and w[1] != "list"]
        vertices = np.frombuffer(body, fields, count)
        faces = np.frombuffer(body[vertices.nbytes :], [("sides", "u1"), ("corners", "<i4", 3)])
        return Mesh(vertices, faces["corners"])


def run(
    plica: Path, scene: str | Table, folder: Path, *flags: str, backend: str = "cpu"
) -> Results:
    """`scene` is a file, a built-in scene's name, or the scene itself."""
    if not isinstance(scene, str):
        file = folder.with_name(f"{folder.name}.json")
        file.write_text(json.dumps(scene))
        scene = str(file)
    command = [str(plica.resolve()), "run", scene, "--backend", backend, "--out", str(folder)]
    done = subprocess.run([*command, *flags], capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(f"{scene} failed:\n{done.stderr}")
    return Results(folder)


def bench(plica: Path, workload: str, backend: str, *settings: str, size: float = 1) -> Table:
    """The timing of one of plica's own workloads, with its `count`. Settings are as for `--set`."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "bench.json")
        command = [str(plica.resolve()), "bench", workload, f"--backend={backend}"]
        command += [f"--size={size}", "--minutes=1000", f"--json={file}"]
        command += [f"--set={setting}" for setting in settings]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise SystemExit(f"{workload} failed:\n{done.stdout}{done.stderr}")
        (row,) = json.loads(file.read_text())["rows"]
    return {"count": row["count"], **row[backend]}


def ask_rival(command: str, figure: str) -> float:
    """Runs a command that prints a line of JSON, and takes a figure from that."""
    done = subprocess.run(shlex.split(command), capture_output=True, text=True, check=True)
    answers = [line for line in done.stdout.splitlines() if line.startswith("{")]
    return float(json.loads(answers[-1])[figure])


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_heading(*cells: str) -> None:
    print_row(*cells)
    print("|---" * len(cells) + "|")
