#!/usr/bin/python3
"""Draws the figures of the docs from the CSV files of the benchmark programs.

    plots.py paper CSV_FOLDER FIGURE_FOLDER
    plots.py calibration CSV_FILE FIGURE_FOLDER
    plots.py clusters CSV_FILE FIGURE_FOLDER
    plots.py scaling CSV_FILE FIGURE_FOLDER
"""
import csv
import math
import sys
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

Row = dict[str, str]
KERNELS = ("stokeslet", "stresslet", "rotlet")
DOMAINS = {"wall": ("half-space", "tab:red"), "free": ("free space", "tab:blue")}
KERNEL_COLOURS = dict(zip(KERNELS, ("tab:blue", "tab:orange", "tab:green")))


def read(path: Path) -> list[Row]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def column(rows: list[Row], name: str, **where: str) -> list[float]:
    return [float(row[name]) for row in rows if all(row[key] == value for key, value in where.items())]


def panels(count: int, **options: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(max(6.0, 3.7 * count), 3.8), layout="constrained")
    axes = figure.subplots(1, count, squeeze=False, **options)[0]
    for axis in axes:
        axis.grid(alpha=0.3)
    return figure, axes


def truncation(rows: list[Row], label: str, path: Path) -> None:
    figure, axes = panels(3, sharey=True)
    for kernel, axis in zip(KERNELS, axes):
        for domain, (name, colour) in DOMAINS.items():
            x, measured, estimate = (column(rows, key, case=f"{kernel}_{domain}")
                                     for key in ("x", "measured", "estimate"))
            axis.semilogy(x, estimate, color=colour, linewidth=1, label=f"{name}, estimate")
            axis.semilogy(x, [error or math.nan for error in measured], ".", color=colour, label=name)
        axis.set(title=kernel, xlabel=label, ylim=(1e-16, 1e2))
    axes[0].set_ylabel("relative RMS error")
    axes[0].legend(fontsize="small")
    figure.savefig(path, dpi=90)


def break_even(rows: list[Row], case: str, method: str) -> float:
    """The size from which the method stays faster than the direct sum, interpolated in logarithms."""
    sizes = column(rows, "points", case=case, method="direct")
    gains = [math.log(direct / fast) for direct, fast in
             zip(column(rows, "total", case=case, method="direct"),
                 column(rows, "total", case=case, method=method))]
    slower = [i for i, gain in enumerate(gains) if gain < 0]
    if not slower or slower[-1] + 1 == len(gains):
        return math.nan
    i = slower[-1]
    return sizes[i] * math.pow(sizes[i + 1] / sizes[i], gains[i] / (gains[i] - gains[i + 1]))


def run_times(rows: list[Row], path: Path) -> None:
    figure, axes = panels(3)
    for (domain, (name, _)), axis in zip(DOMAINS.items(), axes):
        for kernel, colour in KERNEL_COLOURS.items():
            for method, style in (("direct", ":"), ("paper", "--"), ("default", "-")):
                where = {"case": f"{kernel}_{domain}", "method": method}
                axis.loglog(column(rows, "points", **where), column(rows, "total", **where), style,
                            color=colour, label=f"{kernel}, {method}")
        axis.set(title=name, xlabel="N", ylabel="seconds", ylim=(1e-4, 10))
    axes[0].legend(fontsize="x-small")
    for kernel, colour in KERNEL_COLOURS.items():
        wall, free = (column(rows, "total", case=f"{kernel}_{domain}", method="direct") for domain in DOMAINS)
        ratios = [a / b for a, b in zip(wall, free)]
        axes[2].semilogx(column(rows, "points", case=f"{kernel}_wall", method="direct"), ratios, ".-",
                         color=colour, label=kernel)
        print(f"{kernel}: direct half-space / free space, median {sorted(ratios)[len(ratios) // 2]:.1f}")
    axes[2].axhspan(3.3, 3.7, color="grey", alpha=0.2, label="paper")
    axes[2].set(title="direct sum: half-space / free space", xlabel="N", ylim=(0, 6))
    axes[2].legend(fontsize="small")
    figure.savefig(path, dpi=90)


def stages(rows: list[Row], path: Path) -> None:
    figure, axes = panels(2, sharey=True)
    for method, axis in zip(("paper", "default"), axes):
        where = {"case": "stresslet_wall", "method": method}
        for stage in ("near", "spread", "fft", "scale", "gather", "plan"):
            axis.loglog(column(rows, "points", **where), column(rows, stage, **where),
                        "k:" if stage == "plan" else ".-", label=stage)
        axis.set(title=f"half-space stresslet, {method} method", xlabel="N")
    axes[0].set_ylabel("seconds")
    axes[1].legend(fontsize="small", ncol=2)
    figure.savefig(path, dpi=90)


def paper(folder: Path, figures: Path) -> None:
    truncation(read(folder / "fourier_space.csv"), r"$k_\infty / \xi$", figures / "paper_fourier_space.png")
    truncation(read(folder / "real_space.csv"), "cutoff", figures / "paper_real_space.png")
    rows = read(folder / "run_times.csv")
    run_times(rows, figures / "paper_run_times.png")
    stages(rows, figures / "paper_stages.png")
    for case in (f"{kernel}_{domain}" for domain in DOMAINS for kernel in KERNELS):
        for method in ("paper", "default"):
            error, seconds = (column(rows, key, case=case, method=method, points="20000")[0]
                              for key in ("error", "total"))
            print(f"{case}, {method}: break-even {break_even(rows, case, method):.0f}; "
                  f"at N = 20,000 error {error:.1e} in {seconds:.3f} s")


def calibration(path: Path, figures: Path) -> None:
    everything = read(path)
    rows = [row for row in everything if row["error"]]
    colours = KERNEL_COLOURS | {"regularised": "C4"}
    figure, axes = panels(2, sharey=True)
    for strengths, axis in zip(("random", "aligned"), axes):
        for shift, (kernel, colour) in zip((0.6, 0.85, 1.2, 1.7), colours.items()):
            own = [row for row in rows if row["case"].startswith(kernel) and row["strengths"] == strengths
                   and row["direct"] == "0"]
            axis.loglog([shift * x for x in column(own, "tolerance")], column(own, "error"), ".",
                        color=colour, markersize=3, alpha=0.5, label=kernel)
        axis.loglog([1e-13, 1], [1e-13, 1], "k", linewidth=1, label="tolerance")
        axis.loglog([1e-13, 1], [1e-13 / 30, 1 / 30], "k:", linewidth=1, label="tolerance / 30")
        axis.set(title=f"{strengths} strengths", xlabel="tolerance", ylim=(1e-17, 1))
        sums = [row for row in rows if row["strengths"] == strengths]
        print(f"{strengths}: {len(sums)} sums, {sum(row['repeats'] != '0' for row in sums)} repeated, "
              f"{sum(row['direct'] == '1' for row in sums)} ended direct, "
              f"{sum(row['reported'] == '1' for row in sums)} reported a miss, largest error / tolerance "
              f"{max(float(row['error']) / float(row['tolerance']) for row in sums):.2f}")
    print(f"{len(everything) - len(rows)} refused")
    axes[0].set_ylabel("measured error")
    axes[0].legend(fontsize="small")
    figure.savefig(figures / "calibration.png", dpi=100)


def clusters(path: Path, figures: Path) -> None:
    rows = [row for row in read(path) if row["variant"] == "stokeslet"]
    figure = Figure(figsize=(7.5, 3.8), layout="constrained")
    axis = figure.subplots()
    names = [row["set"].replace("_", " ") for row in rows if row["points"] == "100000"]
    for shift, points in ((-0.2, 100_000), (0.2, 1_000_000)):
        seconds = column(rows, "seconds", points=str(points))
        axis.bar([i + shift for i in range(len(seconds))], [1e6 * t / points for t in seconds], 0.4,
                 label=f"N = {points:,}")
    axis.set_xticks(range(len(names)), names, rotation=35, ha="right")
    axis.set_ylabel("microseconds a point")
    axis.legend()
    figure.savefig(figures / "clusters.png", dpi=100)
    patches(read(path.with_name("patches.csv")), figures / "patches.png")


def patches(rows: list[Row], path: Path) -> None:
    """The side view, whole and magnified around the finest patches."""
    boxes = [row for row in rows if row["level"] != "-1"]
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    axes = figure.subplots(1, 2)
    for axis, frame in zip(axes, (boxes[0], boxes[max(len(boxes) - 2, 0)])):
        axis.plot(column(rows, "x0", level="-1"), column(rows, "z0", level="-1"), "k.", markersize=0.6)
        for box in boxes:
            x0, x1, z0, z1 = (float(box[key]) for key in ("x0", "x1", "z0", "z1"))
            axis.plot([x0, x1, x1, x0, x0], [z0, z0, z1, z1, z0], color=f"C{box['level']}",
                      label=f"level {box['level']}")
        axis.set(xlim=(1.1 * float(frame["x0"]), 1.1 * float(frame["x1"])), aspect="equal", xlabel="x",
                 ylim=(0, 1.1 * float(frame["z1"])), ylabel="z")
    axes[0].legend(fontsize="small")
    figure.savefig(path, dpi=100)


def scaling(path: Path, figures: Path) -> None:
    rows = read(path)
    figure, axes = panels(2)
    curves = [(kernel, "default", ".-") for kernel in KERNELS] + [("stokeslet", "direct", ":")]
    for kernel, method, style in curves:
        sizes, seconds = (column(rows, key, case=f"{kernel}_wall", method=method)
                          for key in ("points", "total"))
        axes[0].loglog(sizes, seconds, style, color=KERNEL_COLOURS[kernel], label=f"{kernel}, {method}")
        axes[1].semilogx(sizes, [1e6 * t / n for t, n in zip(seconds, sizes)], style,
                         color=KERNEL_COLOURS[kernel])
    axes[0].set(xlabel="N", ylabel="seconds an apply")
    axes[1].set(xlabel="N", ylabel="microseconds a point", ylim=(0, 10))
    axes[0].legend(fontsize="small")
    figure.savefig(figures / "scaling.png", dpi=100)


if __name__ == "__main__":
    COMMANDS = {"paper": paper, "calibration": calibration, "clusters": clusters, "scaling": scaling}
    if len(sys.argv) != 4 or sys.argv[1] not in COMMANDS:
        sys.exit(__doc__)
    Path(sys.argv[3]).mkdir(parents=True, exist_ok=True)
    COMMANDS[sys.argv[1]](Path(sys.argv[2]), Path(sys.argv[3]))
