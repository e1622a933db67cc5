"""Every kind of body, with other packages' answers as the check."""

import itertools
import math
import threading
import tracemalloc
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import shapely
import sympy
import trimesh
from numpy.testing import assert_allclose
from scipy.spatial import ConvexHull

import chainvol


def test_a_trimesh_mesh_agrees_with_trimesh():
    mesh = trimesh.creation.torus(3, 1)
    mesh.apply_transform(trimesh.transformations.euler_matrix(0.3, 0.7, 1.1))
    mesh.apply_translation([1, 2, 3])
    mesh.density = 2.5
    report = chainvol.measure(mesh, density=2.5)
    assert_allclose([report.volume, report.surface], [mesh.volume, mesh.area], rtol=1e-13)
    assert_allclose(report.centroid, mesh.center_mass, rtol=1e-13)
    assert_allclose(report.inertia, mesh.moment_inertia, rtol=1e-12)
    assert_allclose(report.principal.moments, mesh.principal_inertia_components, rtol=1e-12)


@pytest.mark.parametrize("dimension", range(2, 8))
def test_a_hull_agrees_with_qhull(dimension):
    hull = ConvexHull(np.random.default_rng(dimension).normal(size=(25, dimension)))
    report = chainvol.measure(hull)
    assert_allclose([report.volume, report.surface], [hull.volume, hull.area], rtol=1e-12)


@pytest.mark.parametrize("dimension", range(2, 7))
@pytest.mark.parametrize("ticks", [[0, 1], [0, 0.5, 1]])
def test_a_hull_with_flat_sides_is_whole(dimension, ticks):
    """Qhull cuts such sides into simplices of which some have no volume, or fold over."""
    hull = ConvexHull(list(itertools.product(ticks, repeat=dimension)))
    report = chainvol.measure(hull, exact=True)
    assert (report.volume, report.surface, len(report.warnings)) == (1, 2 * dimension, 0)
    assert list(report.centroid) == [Fraction(1, 2)] * dimension


def test_geometries_agree_with_shapely():
    ring = shapely.Point(1, 2).buffer(3).difference(shapely.box(0, 1, 1, 2))
    for shape in [ring, ring.reverse(), shapely.MultiPolygon([ring, shapely.box(9, 9, 10, 12)])]:
        for body in [shape, shape.__geo_interface__]:
            report = chainvol.measure(body)
            assert_allclose([report.volume, report.surface], [shape.area, shape.length], rtol=1e-13)
            assert_allclose(report.centroid, shape.centroid.coords[0], rtol=1e-13)


def test_a_float_counts_at_its_binary_value():
    assert chainvol.measure(shapely.box(0, 0, 0.1, 1), exact=True).volume == Fraction(0.1)
    assert chainvol.measure([(0, 0), (0.1, 0), (0, 2)], exact=True).volume == Fraction(0.1)


def test_an_outline_agrees_with_sympy():
    points = [(0, 0), (sympy.Rational(7, 3), 0), (3, sympy.Rational(5, 7)), (1, 1), (0, 2)]
    polygon = sympy.Polygon(*points)
    across, along, product = polygon.second_moment_of_area()
    for outline in [points, points[::-1], [*points, points[0]]]:
        report = chainvol.measure(outline, exact=True)
        assert (report.volume, report.facets) == (polygon.area, 5)
        assert tuple(report.centroid) == polygon.centroid.args
        assert report.inertia.tolist() == [[across, -product], [-product, along]]


@pytest.mark.parametrize(
    ("low", "side"),
    [(10**40 + 1, 1), (2**60 + 1, 1), (0, Fraction(1, 3)), (0, Decimal("0.1")), (0, 10**5000)],
    ids=["huge", "past 2^53", "Fraction", "Decimal", "long"],
)
@pytest.mark.filterwarnings("ignore:too large")
def test_exact_numbers_stay_exact(cube, low, side):
    vertices = [[low + side * int(x) for x in vertex] for vertex in cube[0]]
    report = chainvol.measure((vertices, cube[1]), exact=True)
    assert report.volume == Fraction(side) ** 3
    assert report.centroid[0] == low + Fraction(side) / 2
    assert len(repr(report)) < 2000
    if side == 1:
        assert chainvol.measure((np.array(vertices), cube[1])).volume == 1


def test_a_large_integer_among_floats_is_not_rounded():
    far = 2**60
    assert chainvol.measure([(far + 1, 0.0), (far + 3, 0.0), (far + 1, 0.5)]).volume == 0.5


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


LAYOUTS = [
    np.asfortranarray,
    unaligned,
    np.ma.asarray,
    lambda array: np.repeat(array, 2, axis=1)[:, ::2],
    lambda array: array[::-1].copy()[::-1],
    lambda array: array.astype(array.dtype.newbyteorder()),
    lambda array: array.tolist(),
]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("dtype", [*"bBhHiIlLefdgO"])
def test_any_dtype_order_or_stride_works(cube, dtype, layout):
    if dtype == "O" and layout is unaligned:
        layout = np.array
    vertices, facets = (layout(array.astype(dtype)) for array in cube)
    report = chainvol.measure((vertices, facets))
    assert abs(report.volume - 1) <= report.bound.volume < 1e-13


def test_contiguous_floats_are_not_copied():
    sphere = trimesh.creation.icosphere(5)
    vertices, facets = np.array(sphere.vertices), np.array(sphere.faces)
    vertices.flags.writeable = False
    tracemalloc.start()
    chainvol.measure((vertices, facets))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < vertices.nbytes / 10


def test_polygons_are_faces():
    corners = list(itertools.product([0, 1], repeat=3))
    quads = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    for faces in [np.array(quads), [*quads[:5], [1, 5, 7], [1, 7, 3]]]:
        report = chainvol.measure((corners, faces), exact=True)
        assert (report.volume, report.surface, report.facets) == (1, 6, 12)


def test_paths_and_bytes():
    path = Path("examples/tetrahedron.stl")
    for body in [path, str(path), path.read_bytes()]:
        assert chainvol.measure(body, exact=True).volume == Fraction(1, 6)


def with_entry(array, value):
    changed = array.astype(np.result_type(array, value))
    changed[5, 1] = value
    return changed


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda v, f: (v.ravel(), f), r"shape \(m, n\), not \(24,\)"),
        (lambda v, f: (v, f[:, :2]), r"\(k, 3\).*\(12, 2\)"),
        (lambda v, f: (v, f.ravel()), r"\(36,\)"),
        (lambda v, f: (v.T, f), r"\(3, 8\)"),
        (lambda v, f: (v, with_entry(f, 8)), "facet 5 uses vertex 8"),
        (lambda v, f: (v, with_entry(f, -1)), "facet 5 uses vertex -1"),
        (lambda v, f: (v, with_entry(f, -1).astype(np.int32)), "facet 5 uses vertex -1"),
        (lambda v, f: (v, with_entry(f, 2**32)), "facet 5 uses vertex 4294967296"),
        (lambda v, f: (v, with_entry(f, 1.5)), r"facets\[5, 1\] is 1.5"),
        (lambda v, f: (with_entry(v, math.nan), f), "vertex 5"),
        (lambda v, f: (with_entry(v, math.inf).tolist(), f), "vertex 5"),
        (lambda v, f: (with_entry(v, 1j), f), "complex"),
        (lambda v, f: (np.ma.masked_equal(v, 1), f), "masked"),
        (lambda v, f: ([[0, 0, 0], [1, 0]], f), "several lengths"),
        (lambda v, f: v, "ConvexHull"),
    ],
)
def test_a_wrong_shape_or_index_is_named(cube, spoil, words):
    with pytest.raises(chainvol.InputError, match=words) as caught:
        chainvol.measure(spoil(*cube))
    assert caught.value.code == "unreadable"


def test_nothing_is_empty(cube):
    for body in [[], np.empty((0, 2)), (cube[0], []), (cube[0], cube[1][:0]), shapely.Polygon()]:
        with pytest.raises(chainvol.InputError) as caught:
            chainvol.measure(body)
        assert caught.value.code == "empty"
    with pytest.raises(TypeError, match="int is not a body"):
        chainvol.measure(3)


def numbers(report):
    arrays = report.centroid.tobytes(), report.inertia.tobytes()
    return report.volume, report.surface, report.mass, report.facets, repr(report.bound), *arrays


@pytest.mark.parametrize("dtype", [np.int64, np.int32])
@pytest.mark.parametrize("stretch", [1, 1e-20, 1e6, (1, 1, 1e-3)])
@pytest.mark.parametrize("options", [{}, {"threads": 1}, {"density": 7}, {"clip": "x <= 0"}])
def test_skipping_the_check_changes_no_number(dtype, stretch, options):
    mesh = trimesh.creation.icosphere(5).apply_scale(stretch)
    body = np.array(mesh.vertices), mesh.faces.astype(dtype)
    report = chainvol.measure(body, check=False, **options)
    assert numbers(report) == numbers(chainvol.measure(body, **options))
    assert report.volume == pytest.approx(mesh.volume / (1 + ("clip" in options)), rel=1e-9, abs=0)


@pytest.mark.parametrize("index", [-1, 8, 2**32])
def test_skipping_the_check_skips_no_fault_of_the_arrays(cube, index):
    vertices, facets = cube
    with pytest.raises(chainvol.InputError, match="vertex 8 has a coordinate that is NaN"):
        chainvol.measure((np.vstack([vertices, [0, np.nan, 0]]), facets), check=False)
    with pytest.warns(chainvol.ChainvolWarning, match="inside out"):
        assert chainvol.measure((vertices, facets[:, ::-1]), check=False).volume == 1
    facets[5, 1] = index
    with pytest.raises(chainvol.InputError, match=f"facet 5 uses vertex {index}"):
        chainvol.measure((vertices, facets), check=False)


@pytest.mark.parametrize("dtype", [np.uint32, np.int64])
@pytest.mark.parametrize("options", [{}, {"check": False}, {"check": False, "method": "prism"}])
def test_an_index_that_changes_during_a_call_gives_the_answer_or_an_error(dtype, options):
    mesh = trimesh.creation.icosphere(4)
    vertices, facets = np.array(mesh.vertices), mesh.faces.astype(dtype)
    right, done = facets[-9, 1], threading.Event()

    def spoil():
        while not done.is_set():
            for index in (2**31, right):
                facets[-9, 1] = index
                done.wait(1e-4)

    thread = threading.Thread(target=spoil)
    thread.start()
    try:
        for _ in range(10):
            try:
                volume = chainvol.measure((vertices, facets), **options).volume
            except chainvol.InputError as error:
                assert "uses vertex" in str(error)
            else:
                assert volume == pytest.approx(mesh.volume)
    finally:
        done.set()
        thread.join()


@pytest.mark.parametrize("index", [-1, 8])
def test_a_stray_index_is_told_by_its_polygon(cube, index):
    with pytest.raises(chainvol.InputError, match=f"facet 2 uses vertex {index}, but there are 8"):
        chainvol.measure((cube[0], [[0, 1, 2, 3], [0, 1, 2], [index, 1, 2, 3, 4]]))
