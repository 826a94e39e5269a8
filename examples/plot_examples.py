#!/usr/bin/python3
"""Draws the picture of an example from the CSV files in its folder.

    plot_examples.py brownian|boomerangs|microrollers|flagellum|viscosity FOLDER PICTURE
"""
import sys
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure


def read(path: Path) -> Any:
    return np.genfromtxt(path, delimiter=",", names=True)


def brownian(folder: Path) -> Figure:
    table = read(folder / "heights.csv")
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axis = figure.subplots()
    axis.plot(table["height"], table["gibbs_boltzmann"], "k", label="Gibbs-Boltzmann")
    axis.plot(table["height"], table["with_drift"], "o", markersize=4, label="with the drift")
    axis.plot(table["height"], table["without_drift"], "x", markersize=4, label="without")
    axis.set(xlabel="height of the centre, in radii", ylabel="probability density", xlim=(0, 5))
    axis.legend()
    return figure


def boomerangs(folder: Path) -> Figure:
    figure = Figure(figsize=(10, 4), layout="constrained")
    above, heights = figure.subplots(1, 2)
    path, blobs, table = (read(folder / f"{name}.csv") for name in ("path", "blobs", "heights"))
    above.plot(path["x"], path["y"], color="0.7", linewidth=0.5, zorder=0)
    dots = above.scatter(blobs["x"], blobs["y"], c=blobs["z"], s=9, linewidths=0)
    above.set(aspect="equal", title="from above, with the path of one", xlabel="x, in µm", ylabel="y, in µm")
    figure.colorbar(dots, ax=above, label="height, in µm")
    heights.plot(table["height"], table["gibbs_boltzmann"], "k", label="Gibbs-Boltzmann")
    heights.plot(table["height"], table["sampled"], "o", markersize=4, label="the steps")
    heights.set(xlabel="height of the corner, in µm", ylabel="probability density")
    heights.legend()
    return figure


def viscosity(folder: Path) -> Figure:
    figure = Figure(figsize=(5.5, 4), layout="constrained")
    axis = figure.subplots()
    table = read(folder / "viscosity.csv")
    axis.plot(table["fraction"], table["ladd"], "k", label="Ladd (1990)")
    axis.plot(table["fraction"], table["lubrication"], "o", label="Contacts::lubrication")
    axis.plot(table["fraction"], table["none"], "x", label="Contacts::none, which is Einstein's law")
    axis.set(xlabel="volume fraction", ylabel="high-frequency viscosity, over the fluid's", xlim=(0, None))
    axis.legend()
    return figure


def microrollers(folder: Path) -> Figure:
    figure = Figure(figsize=(10, 7), layout="constrained")
    axes = figure.subplots(3, 1, height_ratios=(1, 1.3, 2.9))
    whole, early, late = (np.sort(read(folder / f"quarter_{n}.csv"), order="z") for n in (4, 1, 4))
    middle = whole["y"].mean()
    titles = ("the whole strip at the end", "a part of it, after a quarter of the steps", "and at the end")
    for centres, axis, title in zip((whole, early, late), axes, titles):
        dots = axis.scatter(centres["y"], centres["x"], c=centres["z"], s=0.4 if centres is whole else 4,
                            linewidths=0, vmin=1, vmax=12)
        axis.set(ylabel="x, in radii", aspect="equal", title=title)
        if centres is not whole:
            axis.set_xlim(middle - 450, middle + 450)
    axes[-1].set_xlabel("y, in radii")
    figure.colorbar(dots, ax=axes, label="height, in radii", shrink=0.6)
    return figure


def flagellum(folder: Path) -> Figure:
    figure = Figure(figsize=(9, 4), layout="constrained")
    axes = figure.subplot_mosaic([["body", "paths"], ["height", "paths"]])
    body, wall, free = (read(folder / f"{name}.csv") for name in ("body", "wall", "free"))
    axes["body"].plot(body["x"], body["z"], ".", markersize=3)
    axes["body"].set(aspect="equal", title="the blobs")
    axes["height"].plot(wall["z"])
    axes["height"].set(xlabel="distance swum", ylabel="height of the head", ylim=(1, None))
    axes["paths"].plot(wall["x"], wall["y"], label="near the wall")
    axes["paths"].plot(free["x"], free["y"], label="in free space")
    axes["paths"].set(aspect="equal", title="seen from above, in radii of the head",
                      xlim=(1.2 * wall["x"].min() - 5, 1.5 * wall["x"].max()))
    axes["paths"].legend(loc="center")
    return figure


if __name__ == "__main__":
    PICTURES = {"brownian": brownian, "boomerangs": boomerangs, "microrollers": microrollers,
                "flagellum": flagellum, "viscosity": viscosity}
    if len(sys.argv) != 4 or sys.argv[1] not in PICTURES:
        sys.exit(__doc__)
    PICTURES[sys.argv[1]](Path(sys.argv[2])).savefig(sys.argv[3], dpi=110)
