"""Makes the manual's pictures of scenes: the README's gallery, and one for each solver's page."""

import argparse
import re
import tempfile
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.image import imread

from results import DOCS, PICTURES, Array, run

# Each scene's solver, and the overrides that stop it at a telling moment.
SCENES = {
    "drape": ("progressive", []),
    "can": ("progressive", []),
    "cloth-on-sphere": ("cloth", ["time.duration=1.5"]),
    "sand-on-jelly": ("mpm", ["time.duration=1"]),
    "slush-cup": ("mpm", ["time.duration=0.5"]),
    "pinwheels": ("mpm", ["time.duration=0.6"]),
    "dam-break": ("liquid", ["time.duration=0.42"]),
}
GALLERY = ["drape", "can", "cloth-on-sphere", "sand-on-jelly", "pinwheels", "dam-break"]
ON_PAGES = ["drape", "cloth-on-sphere", "sand-on-jelly", "slush-cup", "pinwheels", "dam-break"]
# For trying the layout.
QUICK = {
    "drape": ["shell.sheet.shape.edge=0.03", "progressive.levels=2"],
    "can": ["shell.can.shape.edge=0.006", "progressive.levels=1", "time.fps=4"],
    "cloth-on-sphere": ["cloth.generations=2", "time.duration=1"],
    "sand-on-jelly": ["time.duration=0.1"],
    "slush-cup": ["time.duration=0.05"],
    "pinwheels": ["time.duration=0.1"],
    "dam-break": ["grid.cell=0.025"],
}
COLUMNS = 3
# Of a panel of picture.png above its caption, in pixels.
WIDTH, HEIGHT = 800, 636
TILE_WIDTH = 560
MAX_PAGE_BYTES = 60_000


def final_panel(picture: Path, solver: str) -> Array:
    """Progressive runs put the preview before it, and cloth runs the mesh after it."""
    pixels = imread(picture)[:HEIGHT]
    return pixels[:, -WIDTH:] if solver == "progressive" else pixels[:, :WIDTH]


def tutorial_scene() -> str:
    block = re.search(r"```toml\n(.*?)```", (DOCS / "tutorial.md").read_text("utf-8"), re.DOTALL)
    if block is None:
        raise SystemExit("docs/tutorial.md has no scene")
    return block[1]


def report(file: Path) -> None:
    print(f"{file}: {file.stat().st_size / 1000:.0f} kB", flush=True)


def save_for_page(pixels: Array, file: Path) -> None:
    """As wide as a panel, at the best quality that keeps the file small."""
    figure = Figure(figsize=(1, pixels.shape[0] / pixels.shape[1]), dpi=WIDTH)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.imshow(pixels, aspect="auto")
    axes.set_axis_off()
    for quality in range(90, 0, -5):
        figure.savefig(file, pil_kwargs={"quality": quality, "optimize": True})
        if file.stat().st_size < MAX_PAGE_BYTES:
            break
    report(file)


def save_gallery(panels: dict[str, Array], file: Path) -> None:
    rows = -(-len(GALLERY) // COLUMNS)
    # An inch to a tile.
    figure = Figure(figsize=(COLUMNS, rows * HEIGHT / WIDTH), dpi=TILE_WIDTH)
    grid = figure.add_gridspec(rows, COLUMNS, left=0, right=1, bottom=0, top=1)
    grid.update(wspace=0.01, hspace=0.01 * WIDTH / HEIGHT)
    for place, name in enumerate(GALLERY):
        axes = figure.add_subplot(grid[place])
        axes.imshow(panels[name], aspect="auto")
        label = f"{name} ({SCENES[name][0]})"
        axes.text(0.025, 0.025, label, transform=axes.transAxes, size=2.6, color="#282c34")
        axes.set_axis_off()
    figure.savefig(file, pil_kwargs={"quality": 90, "subsampling": 0, "optimize": True})
    report(file)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plica", type=Path)
    parser.add_argument("--out", type=Path, default=PICTURES, help="the folder for the pictures")
    parser.add_argument("--quick", action="store_true", help="with coarse, short runs")
    arguments = parser.parse_args()

    arguments.out.mkdir(parents=True, exist_ok=True)
    panels = {}
    with tempfile.TemporaryDirectory() as scratch:
        table = Path(scratch, "table.toml")
        table.write_text(tutorial_scene(), "utf-8")
        results = run(arguments.plica, str(table), Path(scratch, "table"))
        save_for_page(imread(results.folder / "picture.png"), arguments.out / "tutorial.jpg")
        for name, (solver, overrides) in SCENES.items():
            print(name, flush=True)
            settings = overrides + (QUICK[name] if arguments.quick else [])
            flags = [f"--set={setting}" for setting in settings]
            results = run(arguments.plica, name, Path(scratch, name), *flags)
            panels[name] = final_panel(results.folder / "picture.png", solver)
            if name in ON_PAGES:
                save_for_page(panels[name], arguments.out / f"{name}.jpg")
    save_gallery(panels, arguments.out / "gallery.jpg")


if __name__ == "__main__":
    main()
