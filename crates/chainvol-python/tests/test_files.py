"""Files that other programs write, and their objects. Each body has a volume known by hand."""

from fractions import Fraction

import meshio
import mpmath
import numpy as np
import pytest
import shapely
import sympy
import trimesh

import chainvol

CUBE = np.array([(x, y, z) for z in (0, 1) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]], float)

# A unit cube, a wedge of 1/2 against it, a pyramid of 1/3 on top, and a tetrahedron on the wedge.
POINTS = np.vstack([CUBE, [(2, 0, 0), (2, 0, 1), (0.5, 0.5, 2), (1, 0, -3)]])
SOLIDS = [
    ("hexahedron", [range(8)]),
    ("wedge", [(1, 8, 2, 5, 9, 6)]),
    ("pyramid", [(4, 5, 6, 7, 10)]),
    ("tetra", [(1, 2, 8, 11)]),
]
VOLUME = 1 + 1 / 2 + 1 / 3 + 1 / 2

ENCODINGS = [
    *[("vtk", {"fmt_version": v, "binary": b}) for v in ("4.2", "5.1") for b in (False, True)],
    ("vtu", {"binary": False}),
    *[
        ("vtu", {"compression": c, "header_type": h})
        for c in (None, "zlib", "lzma")
        for h in ("UInt32", "UInt64")
    ],
    *[
        ("gmsh", {"fmt_version": v, "binary": b})
        for v in ("2.2", "4.0", "4.1")
        for b in (False, True)
    ],
]


def written(folder, points, cells, module, options):
    mesh = meshio.Mesh(points, [(kind, np.array(rows)) for kind, rows in cells])
    if options.get("fmt_version") == "4.1" and len(cells) > 1:
        # This version gives each block an entity, which must have a node.
        blocks = range(1, len(cells) + 1)
        tags = [(mesh.cells[0].dim, 1)] * len(points)
        tags[: len(cells)] = [
            (block.dim, tag) for block, tag in zip(mesh.cells, blocks, strict=True)
        ]
        mesh.point_data["gmsh:dim_tags"] = np.array(tags)
        for key in ("gmsh:geometrical", "gmsh:physical"):
            mesh.cell_data[key] = [
                np.full(len(it), tag) for it, tag in zip(mesh.cells, blocks, strict=True)
            ]
    path = folder / "mesh"
    # meshio writes some text through `repr`, which must give bare numbers.
    with np.printoptions(legacy="1.25"):
        getattr(meshio, module).write(str(path), mesh, **options)
    return path


@pytest.mark.parametrize(("module", "options"), ENCODINGS)
def test_meshio_files_give_their_volumes(tmp_path, module, options):
    def measured(points, cells):
        return chainvol.measure(written(tmp_path, points, cells, module, options), exact=True)

    solid = measured(POINTS, [("triangle", [(0, 1, 2)]), *SOLIDS])
    assert solid.volume == Fraction(7, 3)
    plate = measured(POINTS, [("quad", [(0, 1, 2, 3)]), ("triangle", [(1, 8, 2)])])
    assert (plate.dimension, plate.volume) == (2, Fraction(3, 2))
    assert plate.surface == pytest.approx(4 + 2**0.5, rel=1e-15)
    box = trimesh.creation.box((1, 2, 3))
    assert measured(box.vertices, [("triangle", box.faces)]).volume == 6
    with pytest.raises(chainvol.InputError, match="curved"):
        measured(POINTS, [("tetra10", [range(10)])])


def test_a_meshio_mesh_is_a_body():
    mesh = meshio.Mesh(POINTS, [(kind, np.array(rows)) for kind, rows in SOLIDS])
    assert chainvol.measure(mesh).volume == pytest.approx(VOLUME, rel=1e-15)
    flat = meshio.Mesh(CUBE[:4, :2], [("quad", np.array([range(4)]))])
    assert chainvol.measure(flat).surface == 4
    with pytest.raises(chainvol.InputError, match="tetra10"):
        chainvol.measure(meshio.Mesh(POINTS, [("tetra10", np.array([range(10)]))]))


def scene():
    """One box of volume 6 three times: as it is, turned and doubled, and mirrored."""
    turned = trimesh.transformations.rotation_matrix(0.7, (1, 2, 3)) @ np.diag([2, 2, 2, 1])
    turned[:3, 3] = 20, 0, 0
    mirrored = np.diag([-1.0, 1, 1, 1])
    mirrored[:3, 3] = 0, 10, 0
    whole = trimesh.Scene()
    whole.add_geometry(trimesh.creation.box((1, 2, 3)), geom_name="box", node_name="first")
    whole.graph.update("second", matrix=turned, geometry="box")
    whole.graph.update("third", matrix=mirrored, geometry="box")
    return whole


@pytest.mark.parametrize("kind", ["3mf", "glb", "gltf", "embedded", None])
def test_trimesh_scenes_keep_their_instances(tmp_path, kind):
    body = scene()
    if kind in ("gltf", "embedded"):
        files = trimesh.exchange.gltf.export_gltf(body, embed_buffers=kind == "embedded")
        for name, content in files.items():
            (tmp_path / name).write_bytes(content)
        body = tmp_path / "model.gltf"
    elif kind is not None:
        body = body.export(file_type=kind)
    report = chainvol.measure(body)
    assert report.volume == pytest.approx(60, rel=1e-6)
    assert report.centroid == pytest.approx([16, 1, 0], abs=1e-5)
    assert report.unit == {"3mf": "millimetres", None: None}.get(kind, "metres")


def test_trimesh_writes_collada():
    content = trimesh.creation.box((1, 2, 3)).export(file_type="dae")
    assert chainvol.measure(content, exact=True).volume == 6


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["<f8", ">f4", "<i2", ">i8", "u1"])
def test_numpy_files(tmp_path, order, dtype):
    def saved(array):
        np.save(tmp_path / "a.npy", np.array(array, dtype=dtype, order=order))
        return tmp_path / "a.npy"

    assert chainvol.measure(saved([(0, 0), (4, 0), (4, 1), (0, 3)])).volume == 8
    assert chainvol.measure(saved(CUBE * (1, 2, 3)), hull=True).volume == pytest.approx(6)
    with pytest.raises(chainvol.InputError, match="point cloud"):
        chainvol.measure(saved(CUBE))
    mask = np.zeros((3, 4, 5))
    mask[1, 2, 1:] = 1
    report = chainvol.measure(saved(mask), exact=True)
    assert (report.volume, report.centroid.tolist()) == (4, [1, 2, 2.5])


@pytest.mark.parametrize("spacing", [(1, 1, 1), (0.5, 1, 1.5), (1, 1)])
def test_the_surface_of_voxels_is_that_of_the_ball_that_they_sample(spacing):
    axes = np.meshgrid(*(np.arange(-22, 22, h) + 0.3 for h in spacing), indexing="ij")
    mask = (sum(x**2 for x in axes) <= 400).astype(np.uint8) * 7
    body = chainvol.voxels(mask, spacing=spacing, origin=-21.7)
    report, true = chainvol.measure(body), np.pi * (1600 if len(spacing) == 3 else 40)
    assert report.surface == pytest.approx(true, rel=0.002 if spacing == (1, 1, 1) else 0.01)
    assert abs(report.surface - true) <= report.estimate.surface
    assert chainvol.area(body).surface == report.surface

    centres, voxel = np.stack([x[mask > 0] for x in axes], axis=1), np.prod(spacing)
    assert abs(report.volume - len(centres) * voxel) <= report.bound.volume
    assert report.centroid == pytest.approx(centres.mean(axis=0), abs=1e-11)
    second = np.cov(centres.T, bias=True) + np.diag(np.square(spacing)) / 12
    inertia = (np.trace(second) * np.eye(len(spacing)) - second) * report.volume
    assert report.inertia == pytest.approx(inertia, abs=1e-5)


def test_voxels_in_any_dimension_may_touch_along_edges():
    for n in (2, 3, 4, 5):
        mask = np.random.default_rng(n).random((3, 3, 2, 2, 2)[:n]) < 0.5
        body = chainvol.voxels(mask, spacing="0.1")
        assert chainvol.measure(body, exact=True, only="volume").volume == Fraction(
            int(mask.sum()), 10**n
        )
    cube = chainvol.measure(chainvol.voxels(np.ones((30, 30, 30))))
    assert 0 < 5400 - cube.surface <= cube.estimate.surface


def test_implicit_warns_of_a_mask_of_numbers():
    mask = np.zeros((5, 5), int)
    mask[2, 2] = 1
    with pytest.warns(chainvol.ChainvolWarning, match="chainvol.voxels"):
        assert chainvol.implicit(mask, spacing=1).volume > 8


def test_masks_are_never_dropped():
    triangles = np.ma.masked_equal([[(0, 0), (2, 0), (0, 2)], [(0, 0), (4, 0), (0, 2)]], 4)
    facets = np.ma.masked_equal([(0, 1, 2), (0, 2, 3)], 3)
    for job in [
        lambda: chainvol.integrate_many(triangles, 1),
        lambda: chainvol.integrate_many(list(triangles), 1),
        lambda: chainvol.integrate_many((CUBE[:, :2], facets), 1),
        lambda: chainvol.area((CUBE, facets)),
        lambda: chainvol.area((CUBE, list(facets))),
        lambda: chainvol.simplices(CUBE, facets),
        lambda: chainvol.voxels(facets),
        lambda: chainvol.implicit(lambda p: np.ma.sqrt(p[:, 0]) - 1, box=[(-1, 2)] * 2),
        lambda: chainvol.integrate(triangles[0], lambda p: np.ma.sqrt(p[:, 0] - 1)),
    ]:
        with pytest.raises(chainvol.InputError, match="masked"):
            job()


def test_a_polygon_with_heights_has_its_own_area():
    roof = shapely.Polygon([(0, 0, 0), (2, 0, 0), (2, 4, 3), (0, 4, 3)])
    assert chainvol.area(roof).surface == 10
    assert (
        chainvol.area(shapely.MultiPolygon([roof, shapely.affinity.translate(roof, 5)])).surface
        == 20
    )
    assert chainvol.measure(roof).volume == 8


def test_rings_and_lists_are_bodies():
    clockwise, other = [(0, 0), (0, 3), (4, 0)], [(5, 0), (7, 0), (5, 1.5)]
    ring = shapely.LinearRing(clockwise)
    assert chainvol.measure(ring).volume == 6
    for bodies in [
        [ring, shapely.Polygon(other)],
        [clockwise, other],
        (np.array(clockwise), shapely.Polygon(other)),
    ]:
        assert chainvol.measure(bodies, exact=True).volume == Fraction(15, 2)
    box = trimesh.creation.box((1, 2, 3))
    parts = [box, (box.vertices + 5, box.faces[:, ::-1]), chainvol.hull(CUBE + 9)]
    assert chainvol.measure(parts, exact=True).volume == 13
    with pytest.raises(chainvol.UsageError, match="part 2"):
        chainvol.measure([box, ring])


def test_floats_of_any_precision_keep_their_values():
    with mpmath.workprec(200):
        long = 1 + mpmath.ldexp(1, -150)
        matrix = mpmath.matrix([[0, 0], [long, 0], [0, 2]])
    expected = 1 + Fraction(1, 2**150)
    for number in (long, sympy.Float(long, 70)):
        assert chainvol.measure([(0, 0), (number, 0), (0, 2)], exact=True).volume == expected
    assert chainvol.measure(matrix, exact=True).volume == expected


def test_a_projected_frame_is_not_in_degrees():
    class Frame:
        __geo_interface__ = shapely.box(0, 0, 3, 4).__geo_interface__

        def __init__(self, is_geographic):
            self.crs = type("CRS", (), {"is_geographic": is_geographic})

    assert "degrees" in chainvol.measure(Frame(True)).notes[0]
    assert chainvol.measure(Frame(False)).notes == []
