"""Makes the README's gallery: the final pictures of some built-in scenes, in one small image."""

import argparse
import tempfile
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.image import imread

from results import DOCS, Array, run

# Each scene's solver, and the overrides that stop it at a telling moment.
SCENES = {
    "drape": ("progressive", []),
    "can": ("progressive", []),
    "cloth-on-sphere": ("cloth", []),
    "sand-on-jelly": ("mpm", ["time.duration=1"]),
    "pinwheels": ("mpm", ["time.duration=0.6"]),
    "dam-break": ("liquid", ["time.duration=0.42"]),
}
# For trying the layout.
QUICK = {
    "drape": ["shell.sheet.shape.edge=0.03", "progressive.levels=2"],
    "can": ["shell.can.shape.edge=0.006", "progressive.levels=1", "time.fps=4"],
    "cloth-on-sphere": ["cloth.generations=2", "time.duration=1"],
    "sand-on-jelly": ["time.duration=0.1"],
    "pinwheels": ["time.duration=0.1"],
    "dam-break": ["grid.cell=0.025"],
}
COLUMNS = 3
# Of a panel of picture.png above its caption, in pixels.
WIDTH, HEIGHT = 800, 636
TILE_WIDTH = 560


def final_panel(picture: Path, solver: str) -> Array:
    """Progressive runs put the preview before it, and cloth runs the mesh after it."""
    pixels = imread(picture)[:HEIGHT]
    return pixels[:, -WIDTH:] if solver == "progressive" else pixels[:, :WIDTH]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plica", type=Path)
    parser.add_argument("--out", type=Path, default=DOCS / "gallery.jpg")
    parser.add_argument("--quick", action="store_true", help="with coarse, short runs")
    arguments = parser.parse_args()

    rows = -(-len(SCENES) // COLUMNS)
    # An inch to a tile.
    figure = Figure(figsize=(COLUMNS, rows * HEIGHT / WIDTH), dpi=TILE_WIDTH)
    grid = figure.add_gridspec(rows, COLUMNS, left=0, right=1, bottom=0, top=1)
    grid.update(wspace=0.01, hspace=0.01 * WIDTH / HEIGHT)
    with tempfile.TemporaryDirectory() as scratch:
        for place, (name, (solver, overrides)) in enumerate(SCENES.items()):
            print(name, flush=True)
            settings = overrides + (QUICK[name] if arguments.quick else [])
            flags = [f"--set={setting}" for setting in settings]
            results = run(arguments.plica, name, Path(scratch, name), *flags)
            axes = figure.add_subplot(grid[place])
            axes.imshow(final_panel(results.folder / "picture.png", solver), aspect="auto")
            label = f"{name} ({solver})"
            axes.text(0.025, 0.025, label, transform=axes.transAxes, size=2.6, color="#282c34")
            axes.set_axis_off()
    figure.savefig(arguments.out, pil_kwargs={"quality": 90, "subsampling": 0, "optimize": True})
    print(f"{arguments.out}: {arguments.out.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
