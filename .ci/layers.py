"""Fails if a folder of the library includes one that is not below it, which is the only way to a circle."""

import re
import sys
from pathlib import Path

# From the bottom up. The first are the public headers that the folders themselves need.
BOTTOM = {"options.hpp", "report.hpp"}
LAYERS = ["bottom", "support", "fftw_lock.hpp", "kernels", "split", "loops", "problem", "direct", "near",
          "far", "tables", "survey", "models", "tuning", "check", "engine", "slit", "mpi", "spheres",
          "shapes", "bodies", "contacts", "solver", "top"]


def layer_of(header: str) -> int:
    name = header.split("/")[0]
    if "/" in header or name in LAYERS:
        if name not in LAYERS:
            sys.exit(f"{header}: give the folder {name} its place in {__file__}")
        return LAYERS.index(name)
    return LAYERS.index("bottom" if name in BOTTOM else "top")


def main(root: Path) -> None:
    headers = sorted(root.rglob("*.hpp"))
    faults = [f"{path.relative_to(root)} includes {included}, which is above it"
              for path in headers
              for included in re.findall(r'#\s*include\s*["<]stewald/([^">]+)', path.read_text())
              if layer_of(included) > layer_of(path.relative_to(root).as_posix())]
    faults += [f"{path.relative_to(root)} includes {included} without its path from stewald/"
               for path in headers
               for included in re.findall(r'#\s*include\s*"((?!stewald/)[^"]+)', path.read_text())]
    if faults or not headers:
        sys.exit("\n".join(faults) or f"no headers in {root}")
    print(f"{len(headers)} headers include only downwards")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
