"""Opens a result with VTK's own reader, and checks it against its report.

Usage: python read_with_vtk.py RESULT_FOLDER
"""

import json
import math
import sys
from pathlib import Path

import numpy
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersParallel import vtkIntegrateAttributes
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader

folder = Path(sys.argv[1])
report = json.loads((folder / "report.json").read_text(encoding="utf-8"))
reader = vtkXMLPUnstructuredGridReader()
reader.SetFileName(str(folder / "solution.pvtu"))
reader.Update()
grid = reader.GetOutput()
cells = grid.GetCellData()

assert grid.GetNumberOfCells() == report["cells"]
assert set(vtk_to_numpy(cells.GetArray("rank"))) == set(range(report["ranks"]))
assert set(vtk_to_numpy(cells.GetArray("subdomain"))) == set(range(report["subdomains"]))
assert numpy.isfinite(vtk_to_numpy(cells.GetArray("pressure"))).all()
stream_function = vtk_to_numpy(grid.GetPointData().GetArray("stream_function"))
assert math.isclose(stream_function.max(), report["stream_function"]["maximum"], rel_tol=1e-12)

integrator = vtkIntegrateAttributes()
integrator.SetInputData(grid)
integrator.Update()
integrals = integrator.GetOutput()
area = integrals.GetCellData().GetArray("Area").GetValue(0)
mean_velocity = vtk_to_numpy(integrals.GetPointData().GetArray("velocity"))[0, :2] / area
assert math.isclose(area, report["area"], rel_tol=1e-9)
assert math.dist(mean_velocity, report["mean_velocity"]) < 1e-9 * math.hypot(*report["mean_velocity"])
print(f"VTK read {grid.GetNumberOfCells()} cells, with the report's area and mean velocity")
