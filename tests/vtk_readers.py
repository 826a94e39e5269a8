"""Checks that ParaView's reader and meshio find every point and field in the programs' VTK files."""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Callable, NamedTuple

import meshio
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from numpy.typing import NDArray
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import VTK_VERTEX
from vtkmodules.vtkIOLegacy import vtkDataSetReader
from vtkmodules.vtkIOParallel import vtkPDataSetReader

Array = NDArray[np.float64]


class Frame(NamedTuple):
    points: Array
    fields: dict[str, Array]


Reader = Callable[[Path], Frame]


def read_with_vtk(path: Path, reader: vtkDataSetReader) -> Frame:
    reader.SetFileName(str(path))
    reader.Update()
    grid = reader.GetOutputDataObject(0)
    count = grid.GetNumberOfPoints()
    cells = [(grid.GetCellType(i), grid.GetCell(i).GetPointId(0)) for i in range(grid.GetNumberOfCells())]
    assert_equal(cells, [(VTK_VERTEX, i) for i in range(count)])
    data = grid.GetPointData()
    fields = {data.GetArrayName(i): vtk_to_numpy(data.GetArray(i)) for i in range(data.GetNumberOfArrays())}
    return Frame(vtk_to_numpy(grid.GetPoints().GetData()), fields)


def read_with_meshio(path: Path) -> Frame:
    mesh = meshio.read(path)
    assert_array_equal(mesh.cells_dict["vertex"].ravel(), np.arange(len(mesh.points)))
    return Frame(mesh.points, mesh.point_data)


READERS: dict[str, Reader] = {
    "vtkPDataSetReader": lambda path: read_with_vtk(path, vtkPDataSetReader()),
    "vtkDataSetReader": lambda path: read_with_vtk(path, vtkDataSetReader()),
    "meshio": read_with_meshio,
}


def run(*command: object) -> str:
    return subprocess.run([str(word) for word in command], check=True, stdout=subprocess.PIPE,
                          text=True).stdout


def check_table(programs: Path, scratch: Path, read: Reader) -> None:
    """The VTK file holds the same doubles as the CSV output, for several points and for one."""
    sources = scratch / "sources.txt"
    several = np.array([[0, 0, 1, 1, 0, 0.5], [1e-7, -0.3, 2, 0, 0, 1], [4, 5, 6, -1e9, 2, 3]])
    for rows in (several, several[:1]):
        np.savetxt(sources, rows)
        command = (programs / "stewald_table", sources, "--method", "direct", "--threads", 1)
        table = np.loadtxt(run(*command).splitlines(), delimiter=",", skiprows=1, ndmin=2)
        run(*command, "--output", scratch / "flow.vtk")
        frame = read(scratch / "flow.vtk")
        assert_equal(list(frame.fields), ["velocity"])
        assert_array_equal(frame.points, rows[:, :3])
        assert_array_equal(frame.fields["velocity"], table[:, 3:])


def cilium_at(time: float) -> tuple[Array, Array]:
    """The positions and velocities that cilia_carpet.cpp prescribes for the ten beads of a lone cilium."""
    axis = np.array([0, np.sin(0.5), np.cos(0.5)])
    upright = np.array([0, 0, 1])
    along = axis * (axis @ upright)
    phase = 2 * np.pi * time
    direction = along + np.cos(phase) * (upright - along) + np.sin(phase) * np.cross(axis, upright)
    positions = np.outer(np.arange(1, 11) / 10, direction)
    return positions, 2 * np.pi * np.cross(axis, positions)


def check_cilia(folder: Path, report: str, read: Reader) -> None:
    """The motion is known in closed form. The forces must give the mean flow that the program reports."""
    entries = json.loads((folder / "frames.vtk.series").read_text())["files"]
    assert_equal([entry["time"] for entry in entries], [0, 1 / 3, 2 / 3])
    moments = []
    for entry in entries:
        path = folder / entry["name"]
        frame = read(path)
        positions, velocities = cilium_at(entry["time"])
        assert_equal(sorted(frame.fields), ["force", "velocity"])
        assert_allclose(frame.points, positions, atol=1e-13, rtol=0)
        assert_allclose(frame.fields["velocity"], velocities, atol=1e-13, rtol=0)
        last_block = path.read_text().splitlines()[-len(positions):]
        assert_array_equal(frame.fields["force"], np.loadtxt(last_block))
        moments.append(frame.points[:, 2] @ frame.fields["force"][:, :2])
    reported = next(line for line in report.splitlines() if line.startswith("exact")).split()[1:]
    assert_allclose(np.mean(moments, axis=0), [float(word) for word in reported], atol=1e-9, rtol=1e-9)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path, help="the folder of built programs, such as build/bin")
    programs = parser.parse_args().programs.resolve()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        report = run(programs / "stewald_cilia_carpet", 1, 3, scratch / "cilia")
        for name, read in READERS.items():
            check_table(programs, scratch, read)
            check_cilia(scratch / "cilia", report, read)
            print(f"{name}: passed")


if __name__ == "__main__":
    main()
