"""Distances between meshes by sampling, with VTK's own search."""

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkDoubleArray, vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData
from vtkmodules.vtkFiltersCore import vtkImplicitPolyDataDistance


def gaps(samples, mesh):
    points, cells, data = vtkPoints(), vtkCellArray(), vtkPolyData()
    points.SetData(numpy_to_vtk(mesh.points, deep=True))
    cells.SetData(3, numpy_to_vtk(mesh.triangles.ravel(), deep=True))
    data.SetPoints(points)
    data.SetPolys(cells)
    function, found = vtkImplicitPolyDataDistance(), vtkDoubleArray()
    function.SetInput(data)
    function.FunctionValue(numpy_to_vtk(samples, deep=True), found)
    return np.abs(vtk_to_numpy(found))


def sampled_distance(one, other, count=15_000):
    chance, worst = np.random.default_rng(0), 0.0
    for a, b in ((one, other), (other, one)):
        corners = a.points[a.triangles[chance.integers(len(a.triangles), size=count)]]
        samples = np.einsum("nk,nkd->nd", chance.dirichlet([0.6] * 3, count), corners)
        worst = max(worst, gaps(np.vstack([samples, a.points]), b).max())
    return worst
