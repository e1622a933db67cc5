"""Other packages' objects, as the content of a file that the library reads. None is imported."""

import json
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from ._errors import InputError
from ._numbers import numeral

_VTK_TYPES = {
    "empty": 0,
    "vertex": 1,
    "line": 3,
    "triangle": 5,
    "polygon": 7,
    "pixel": 8,
    "quad": 9,
    "tetra": 10,
    "hexahedron": 12,
    "wedge": 13,
    "pyramid": 14,
}
"""The straight cells of meshio."""


def geometry_file(body: Any, *, with_heights: bool) -> tuple[str, bytes]:
    """Writes a GeoJSON mapping, or an object that has one. Only WKT keeps heights."""
    geometry = getattr(body, "__geo_interface__", body)
    if with_heights and np.any(getattr(body, "has_z", False)):
        return "body.wkt", _wkt(geometry).encode()
    crs = getattr(body, "crs", None)
    if crs is not None and not getattr(crs, "is_geographic", True):
        geometry = {**geometry, "crs": {"type": "name"}}
    return "body.geojson", _geojson(geometry).encode()


def _polygon_of(geometry: Mapping[str, Any]) -> Mapping[str, Any]:
    """Takes a ring for the polygon inside it."""
    if geometry.get("type") != "LinearRing":
        return geometry
    return {**geometry, "type": "Polygon", "coordinates": [geometry["coordinates"]]}


def _geojson(value: Any) -> str:
    """As `json.dumps`, but a float is written in full, so that it keeps its binary value."""
    if isinstance(value, float | np.floating):
        return str(Decimal(float(value)))
    if isinstance(value, list | tuple | np.ndarray):
        return f"[{','.join(map(_geojson, value))}]"
    if isinstance(value, Integral):
        return str(Decimal(int(value)))
    if isinstance(value, Decimal | Fraction) or hasattr(value, "_mpf_"):
        return numeral(value)
    value = getattr(value, "__geo_interface__", value)
    if isinstance(value, Mapping):
        value, keys = (
            _polygon_of(value),
            ("type", "features", "geometry", "geometries", "coordinates"),
        )
        members = [f'"{key}":{_geojson(value[key])}' for key in keys if key in value]
        if "crs" in value:
            members.append(f'"crs":{json.dumps(value["crs"], default=str)}')
        return "{" + ",".join(members) + "}"
    return json.dumps(value)


def _wkt(geometry: Mapping[str, Any] | None) -> str:
    """Writes the polygons of a GeoJSON mapping, one a line."""
    geometry = _polygon_of(geometry or {})
    if geometry.get("type") not in ("Polygon", "MultiPolygon"):
        parts = [*geometry.get("features", ()), *geometry.get("geometries", ())]
        return "\n".join(
            map(_wkt, [*parts, geometry["geometry"]] if "geometry" in geometry else parts)
        )

    def nested(item: Any) -> str:
        if len(item) > 0 and np.isscalar(item[0]):
            return " ".join(map(_geojson, item[:3]))
        return f"({','.join(map(nested, item))})"

    return f"{geometry['type']} {nested(geometry['coordinates'])}"


def meshio_file(mesh: Any) -> tuple[str, bytes]:
    """Writes a meshio mesh's cells of the highest dimension."""
    top = max((block.dim for block in mesh.cells if len(block.data)), default=0)
    cells, types = [np.empty(0, int)], [np.empty(0, int)]
    for block in (block for block in mesh.cells if block.dim == top and len(block.data)):
        if block.type not in _VTK_TYPES:
            raise InputError(
                f"curved cells and general polyhedra ({block.type}) are not supported; give "
                "straight cells of first order",
                "unreadable",
            )
        rows = np.asarray(block.data)
        cells.append(np.insert(rows.astype(np.int64), 0, rows.shape[1], axis=1).ravel())
        types.append(np.full(len(rows), _VTK_TYPES[block.type]))
    return _vtk_file(mesh.points, np.concatenate(cells), np.concatenate(types))


def pyvista_file(mesh: Any) -> tuple[str, bytes]:
    """Writes any PyVista data set, or a block of them."""
    grid = mesh.combine() if hasattr(mesh, "n_blocks") else mesh.cast_to_unstructured_grid()
    return _vtk_file(grid.points, grid.cells, grid.celltypes)


def _vtk_file(points: Any, cells: Any, types: Any) -> tuple[str, bytes]:
    if np.ma.is_masked(points):
        raise InputError("some points are masked; fill them in or remove them", "unreadable")
    points, cells = np.asarray(points, dtype=float), np.asarray(cells)
    if points.ndim != 2 or points.shape[1] > 3 or cells.max(initial=0) >= 2**31:
        message = "a mesh's points must have up to 3 coordinates, and its cells must index them"
        raise InputError(f"{message}; for other dimensions use chainvol.simplices", "unreadable")
    points = np.pad(points, [(0, 0), (0, 3 - points.shape[1])])
    parts = [
        b"# vtk DataFile Version 4.2\nmesh\nBINARY\nDATASET UNSTRUCTURED_GRID",
        b"POINTS %d double" % len(points),
        points.astype(">f8").tobytes(),
        b"CELLS %d %d" % (len(types), len(cells)),
        cells.astype(">i4").tobytes(),
        b"CELL_TYPES %d" % len(types),
        np.asarray(types).astype(">i4").tobytes(),
    ]
    return "mesh.vtk", b"\n".join(parts)


def scene_arrays(scene: Any) -> tuple[Any, Any]:
    """Returns the vertices and facets of a trimesh scene's meshes, where the scene puts them."""
    vertices, facets, count = [np.empty((0, 3))], [np.empty((0, 3), int)], 0
    for node in scene.graph.nodes_geometry:
        matrix, name = scene.graph[node]
        if hasattr(mesh := scene.geometry[name], "faces"):
            vertices.append(np.asarray(mesh.vertices) @ matrix[:3, :3].T + matrix[:3, 3])
            order = -1 if np.linalg.det(matrix[:3, :3]) < 0 else 1
            facets.append(np.asarray(mesh.faces)[:, ::order] + count)
            count += len(mesh.vertices)
    return np.concatenate(vertices), np.concatenate(facets)
