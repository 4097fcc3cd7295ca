"""Checks that VTK's own shape functions give the flow of cases/quadratic.toml between the nodes of every cell.

Usage: python read_quadratic_with_vtk.py RESULT_FOLDER
"""

import sys
from pathlib import Path

import numpy
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader

reader = vtkXMLPUnstructuredGridReader()
reader.SetFileName(str(Path(sys.argv[1]) / "solution.pvtu"))
reader.Update()
grid = reader.GetOutput()
velocity, pressure, vorticity = (
    vtk_to_numpy(grid.GetPointData().GetArray(name)) for name in ("velocity", "pressure", "vorticity")
)

s, t = 0.2, 0.35
assert grid.GetNumberOfCells() > 0
for index in range(grid.GetNumberOfCells()):
    cell = grid.GetCell(index)
    nodes = [cell.GetPointId(node) for node in range(cell.GetNumberOfPoints())]
    place, weights = [0.0] * 3, [0.0] * len(nodes)
    cell.EvaluateLocation(reference(0), (s, t, 0.0), place, weights)
    x, y, _ = place
    assert numpy.allclose(weights @ velocity[nodes], (x * y + y * y, x * x - y, 0), rtol=0, atol=1e-8)
    assert abs(weights @ pressure[nodes] - (x - y)) < 1e-8
    assert abs(weights @ vorticity[nodes] - (x - 2 * y)) < 1e-7
    # Nodes in a wrong order would still interpolate, but on a tangled cell.
    corners = vtk_to_numpy(cell.GetPoints().GetData())[: cell.GetNumberOfEdges()]
    shares = [1 - s - t, s, t] if len(corners) == 3 else [(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t]
    assert numpy.allclose(place, shares @ corners)
print(f"VTK read {grid.GetNumberOfCells()} cells of {len(nodes)} nodes, with the exact flow")
