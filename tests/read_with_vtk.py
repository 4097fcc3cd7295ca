"""Opens a result with VTK's own readers, runs the usual filters on it, and checks them against its report.

Usage: python read_with_vtk.py RESULT_FOLDER

The flow must run from left to right along a channel with straight ends.
"""

import json
import math
import sys
from collections import Counter
from pathlib import Path

import numpy
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkConnectivityFilter, vtkFeatureEdges
from vtkmodules.vtkFiltersFlowPaths import vtkStreamTracer
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter
from vtkmodules.vtkFiltersParallel import vtkIntegrateAttributes
from vtkmodules.vtkFiltersSources import vtkLineSource
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader


def read(reader, path):
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def apply(vtk_filter, data):
    vtk_filter.SetInputData(data)
    vtk_filter.Update()
    return vtk_filter.GetOutput()


def check_arrays(grid, report):
    cells = grid.GetCellData()
    assert grid.GetNumberOfCells() == report["cells"]
    assert set(vtk_to_numpy(cells.GetArray("rank"))) == set(range(report["ranks"]))
    assert set(vtk_to_numpy(cells.GetArray("subdomain"))) == set(range(report["subdomains"]))
    assert numpy.isfinite(vtk_to_numpy(cells.GetArray("pressure"))).all()
    # Of the patches that share a point, one gives its value.
    stream_function = vtk_to_numpy(grid.GetPointData().GetArray("stream_function"))
    assert abs(stream_function.max() - report["stream_function"]["maximum"]) <= 2 * report["stream_function"]["jump"]


def check_integrals(grid, report):
    integrals = apply(vtkIntegrateAttributes(), grid)
    area = integrals.GetCellData().GetArray("Area").GetValue(0)
    mean_velocity = vtk_to_numpy(integrals.GetPointData().GetArray("velocity"))[0, :2] / area
    assert math.isclose(area, report["area"], rel_tol=1e-9)
    assert math.dist(mean_velocity, report["mean_velocity"]) < 1e-9 * math.hypot(*report["mean_velocity"])


def check_outline(grid, report):
    """On one rank, each subdomain is one piece, whose outline is its border."""
    connectivity = vtkConnectivityFilter()
    connectivity.SetExtractionModeToAllRegions()
    apply(connectivity, grid)
    assert connectivity.GetNumberOfExtractedRegions() == report["subdomains"]
    edges = vtkFeatureEdges()
    edges.ExtractAllEdgeTypesOff()
    edges.BoundaryEdgesOn()
    outline = apply(edges, apply(vtkDataSetSurfaceFilter(), grid))
    length = apply(vtkIntegrateAttributes(), outline).GetCellData().GetArray("Length").GetValue(0)
    walls = sum(boundary["length"] for boundary in report["boundaries"].values())
    assert math.isclose(length, walls + 2 * sum(interface["length"] for interface in report["interfaces"]))


def check_streamlines(grid):
    """With the cell locator, as the manual says, every line passes the interfaces and the ranks' borders."""
    left, right, bottom, top, _, _ = grid.GetBounds()
    # An even number, since a line on the axis would end on a body.
    seeds = vtkLineSource()
    seeds.SetPoint1(left + 1e-3, bottom + 0.1 * (top - bottom), 0)
    seeds.SetPoint2(left + 1e-3, top - 0.1 * (top - bottom), 0)
    seeds.SetResolution(17)
    tracer = vtkStreamTracer()
    tracer.SetSourceConnection(seeds.GetOutputPort())
    tracer.SetCellLocatorToStaticCellLocator()
    tracer.SetIntegratorTypeToRungeKutta45()
    tracer.SetMaximumIntegrationStep(0.2)
    tracer.SetMaximumPropagation(10 * (right - left))
    tracer.SetMaximumNumberOfSteps(100_000)
    lines = apply(tracer, grid)
    ends = [lines.GetCell(line).GetBounds()[1] for line in range(lines.GetNumberOfCells())]
    assert len(ends) == 18
    assert min(ends) > right - 0.02 * (right - left), ends


def check_boundaries(lines, report):
    names = lines.GetCellData().GetAbstractArray("name")
    is_interface = vtk_to_numpy(lines.GetCellData().GetArray("is_interface"))
    walls, interfaces = Counter(), 0.0
    for line in range(lines.GetNumberOfCells()):
        length = math.sqrt(lines.GetCell(line).GetLength2())
        if is_interface[line]:
            interfaces += length
        else:
            walls[names.GetValue(line)] += length
    assert walls.keys() == report["boundaries"].keys()
    assert all(math.isclose(walls[name], boundary["length"]) for name, boundary in report["boundaries"].items())
    assert math.isclose(interfaces, sum(interface["length"] for interface in report["interfaces"]))


def main():
    folder = Path(sys.argv[1])
    report = json.loads((folder / "report.json").read_text(encoding="utf-8"))
    grid = read(vtkXMLPUnstructuredGridReader(), folder / "solution.pvtu")
    check_arrays(grid, report)
    check_integrals(grid, report)
    if report["ranks"] == 1:
        check_outline(grid, report)
    check_streamlines(grid)
    check_boundaries(read(vtkXMLUnstructuredGridReader(), folder / "boundaries.vtu"), report)
    print(f"VTK read {grid.GetNumberOfCells()} cells; its integrals, outline and streamlines agree with the report")


main()
