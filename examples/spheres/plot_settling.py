"""Draws three frames of stewald_sphere_settling side by side."""

import argparse
import json
from pathlib import Path

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.colors import Normalize
from numpy.typing import NDArray

Array = NDArray[np.float64]

ELEVATION = np.radians(20)
# Rows: the picture's right and up, and the direction towards the viewer.
VIEW = np.array([[1, 0, 0],
                 [0, np.sin(ELEVATION), np.cos(ELEVATION)],
                 [0, -np.cos(ELEVATION), np.sin(ELEVATION)]])


def read_frame(path: Path) -> tuple[Array, Array]:
    """The centres and the settling speeds."""
    lines = path.read_text().splitlines()
    header = next(i for i, line in enumerate(lines) if line.startswith("POINTS"))
    count = int(lines[header].split()[1])

    def vectors_after(line: int) -> Array:
        return np.loadtxt(lines[line + 1:line + 1 + count], ndmin=2)

    return vectors_after(header), -vectors_after(lines.index("VECTORS velocity double"))[:, 2]


def add_ellipses(axes: Axes, centres: Array, width: float, height: float,
                 **style: object) -> EllipseCollection:
    ellipses = EllipseCollection(width, height, 0, units="xy", offsets=(centres @ VIEW.T)[:, :2],
                                 offset_transform=axes.transData, **style)
    axes.add_collection(ellipses)
    return ellipses


def draw(axes: Axes, centres: Array, speeds: Array, reach: float, scale: Normalize) -> EllipseCollection:
    """The wall, the spheres' shadows on it, and the spheres from back to front."""
    axes.axhspan(-reach * VIEW[1, 1], reach * VIEW[1, 1], color="#e9e5dd", zorder=0)
    add_ellipses(axes, centres * np.array([1, 1, 0]), 2, 2 * VIEW[1, 1], facecolors="#c4beb2")
    order = np.argsort(centres @ VIEW[2])
    return add_ellipses(axes, centres[order], 2, 2, array=speeds[order], norm=scale, cmap="viridis",
                        edgecolors="white", linewidths=0.4)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the simulation's output")
    parser.add_argument("picture", type=Path)
    arguments = parser.parse_args()
    index = arguments.folder / "frames.vtk.series"
    entries = json.loads(index.read_text())["files"] if index.is_file() else []
    if not entries:
        parser.error(f"{arguments.folder} holds no frames")

    shown = [entries[0], entries[len(entries) // 2], entries[-1]]
    frames = [read_frame(arguments.folder / entry["name"]) for entry in shown]
    reach = max(np.abs(centres[:, :2]).max() for centres, _ in frames) + 4
    top = max(reach * VIEW[1, 1], *((centres @ VIEW[1]).max() + 2 for centres, _ in frames))
    scale = Normalize(0, max(speeds.max() for _, speeds in frames))

    figure, panels = plt.subplots(1, len(shown), figsize=(11, 3.2), layout="constrained")
    for axes, entry, (centres, speeds) in zip(panels, shown, frames):
        spheres = draw(axes, centres, speeds, reach, scale)
        axes.set(xlim=(-reach, reach), ylim=(-reach * VIEW[1, 1], top), aspect="equal",
                 title=f"t = {entry['time']:.1f}")
        axes.set_axis_off()
    figure.colorbar(spheres, ax=panels, shrink=0.75, label="settling speed / Stokes speed")
    figure.savefig(arguments.picture, dpi=130)


if __name__ == "__main__":
    main()
