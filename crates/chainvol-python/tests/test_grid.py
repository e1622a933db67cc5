"""Bodies, conditions and samples on grids, against closed forms and other programs' readers."""

import pickle
import runpy
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from math import pi
from pathlib import Path

import meshio
import numpy as np
import pytest

import chainvol

EXAMPLES = Path(__file__).parents[3] / "examples"
BALL = "(x - 0.03)^2 + (y + 0.02)^2 + z^2 <= 0.81"
TRIANGLE = [(0, 0), (1, 0), (0, 1)]


def test_exact_cells_are_fractions():
    report = chainvol.grid(TRIANGLE, box=(0, 1), cells=3, exact=True)
    assert report.volume[0].tolist() == [Fraction(1, 9), Fraction(1, 9), Fraction(1, 18)]
    assert report.centroid[0, 2].tolist() == [Fraction(1, 9), Fraction(7, 9)]
    assert report.total == Fraction(1, 2)


def test_a_polytope_is_a_body_like_any_other():
    body = chainvol.polytope("x >= 0 && y >= 0 && z >= 0 && x + y + z <= 1")
    assert chainvol.grid(body, box=(0, 1), cells=2, exact=True).volume[0, 0, 0] == Fraction(5, 48)


def test_layers_of_a_ball_are_differences_of_caps():
    heights = np.array([-1, -0.7, -0.2, 0.35, 0.8, 1])
    report = chainvol.grid(condition=BALL, edges=[np.linspace(-1, 1, 6)] * 2 + [heights])
    depth = np.clip(heights + 0.9, 0, 1.8)
    caps = pi * depth**2 * (2.7 - depth) / 3
    assert report.estimate < 1e-8
    np.testing.assert_allclose(report.volume.sum(axis=(0, 1)), np.diff(caps), rtol=1e-9)
    np.testing.assert_allclose(
        report.surface.sum(axis=(0, 1)), 1.8 * pi * np.diff(depth), rtol=1e-7
    )
    centre = np.tensordot(report.volume, report.centroid, 3) / report.total
    np.testing.assert_allclose(centre, [0.03, -0.02, 0], atol=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_flat_conditions_equal_their_polytopes_within_the_estimate(seed):
    n, random = 2 + seed % 2, np.random.default_rng(seed)
    rows = [
        *np.eye(n, dtype=int),
        *-np.eye(n, dtype=int),
        *random.integers(1, 5, (2, n)) * random.choice([-1, 1], (2, n)),
    ]
    sums = [" + ".join(f"({a})*{x}" for a, x in zip(row, "xyz", strict=False) if a) for row in rows]
    text = " && ".join(f"{it} <= {random.choice(['0.5', '0.7'])}" for it in sums)
    found = chainvol.grid(condition=text, box=(-1, 1), cells=4)
    exact = chainvol.grid(chainvol.polytope(text), box=(-1, 1), cells=4, exact=True)
    assert np.abs(found.fraction - exact.fraction).max() <= found.estimate < 1e-7
    np.testing.assert_allclose(found.surface, exact.surface, atol=1e-7)


def test_creases_in_the_planes_of_the_grid_count_on_the_side_of_the_body():
    report = chainvol.grid(condition="max(abs(x), abs(y)) <= 0.5", box=(-1, 1), cells=4)
    assert report.fraction.tolist() == np.pad(np.ones((2, 2)), 1).tolist()
    np.testing.assert_allclose(report.surface, report.fraction, atol=1e-12)


@pytest.mark.parametrize("coords, last", [("spherical", (0, 180)), ("cylindrical", (-1, 1))])
def test_a_cartesian_ball_on_a_curved_grid(coords, last):
    box = [(0, 1), (0, 360), last]
    report = chainvol.grid(condition=BALL, box=box, cells=[2, 4, 4], coords=coords, angle="deg")
    assert report.total == pytest.approx(4 / 3 * pi * 0.729, rel=1e-8)
    assert report.surface.sum() == pytest.approx(4 * pi * 0.81, rel=1e-6)
    assert 90 < report.centroid[1, 1, 1, 1] < 180


def test_functions_and_samples_agree_with_the_condition():
    edges = [np.linspace(-1, 1, 25)] * 2
    truth = chainvol.grid(condition="x^2 + y^2 <= 0.5", edges=edges)
    distance = np.hypot(*np.meshgrid(*edges, indexing="ij"))
    for found in (
        chainvol.grid(condition=lambda p: np.hypot(*p.T) - 0.5**0.5, edges=edges),
        chainvol.grid(condition=distance, level=0.5**0.5, edges=edges),
    ):
        assert np.abs(found.fraction - truth.fraction).max() <= found.estimate + truth.estimate
        assert found.estimate < 1e-2


@pytest.mark.parametrize("order", [1, 3, 5])
def test_a_rule_converges_at_its_order(order):
    def errors(cells):
        rule = chainvol.quadrature(
            condition="x^2 + y^2 <= 1", box=(-1.3, 1.2), cells=cells, order=order
        )
        (x, y), rim = rule.points.T, rule.surface
        assert (x**2 + y**2 < 1).all() and (rule.weights > 0).all() and (rim.weights > 0).all()
        np.testing.assert_allclose(rim.normals, rim.points, atol=1e-14)
        return abs(rule.weights @ np.exp(x**2 + y**2) - pi * (np.e - 1)) + abs(
            rim.weights.sum() - 2 * pi
        )

    assert errors(64) < errors(8) / 8 ** (order + 0.5) + 1e-14


def test_the_poisson_example_converges_at_second_order():
    error = runpy.run_path(str(EXAMPLES / "poisson.py"))["error"]
    assert error(32) < error(8) / 12 < 5e-3


@pytest.mark.parametrize("given", [{"condition": "x^2 + y^2 <= 0.7"}, {"body": TRIANGLE}])
def test_slabs_on_an_executor_have_the_bits_of_the_whole(given):
    class Pickling(ThreadPoolExecutor):
        def submit(self, *task):
            return super().submit(*pickle.loads(pickle.dumps(task)))

    grid = given | {"box": ("-0.1", "1.1"), "cells": [37, 9]}
    whole, out = chainvol.grid(**grid), {"fraction": np.empty((37, 9))}
    with Pickling(2) as executor:
        slabs = chainvol.grid(**grid, executor=executor)
    for name in ("volume", "fraction", "centroid", "surface"):
        assert getattr(slabs, name).tobytes() == getattr(whole, name).tobytes()
    assert chainvol.grid(**grid, out=out).volume is None
    assert (out["fraction"] == whole.fraction).all()
    assert (chainvol.grid(**grid, layers=range(5, 8)).volume == whole.volume[5:8]).all()


@pytest.mark.parametrize("coords", ["cartesian", "cylindrical"])
def test_other_programs_read_the_files(tmp_path, coords):
    def write(name):
        edges = [[0, 0.3, 0.8], [0, 0.2, 0.5, 2], [0.1, 0.4, 0.6, 0.9, 1.3]]
        return chainvol.grid(
            EXAMPLES / "cube.off", edges=edges, coords=coords, output=tmp_path / name
        )

    report = write("cells.npy")
    assert (np.load(tmp_path / "cells.npy") == report.volume).all()
    write("cells.csv")
    table = np.genfromtxt(tmp_path / "cells.csv", delimiter=",", names=True)
    assert (table["surface"] == report.surface.ravel()).all()
    write("cells.vtk")
    mesh = meshio.read(tmp_path / "cells.vtk")
    assert (mesh.cell_data["volume"][0].ravel() == report.volume.ravel(order="F")).all()
    corners, centroids = mesh.points[mesh.cells[0].data], mesh.cell_data["centroid"][0]
    radii = corners[..., 0] if coords == "cartesian" else np.hypot(corners[..., 0], corners[..., 1])
    for own, centroid in ((radii, centroids[:, 0]), (corners[..., 2], centroids[:, 2])):
        assert ((own.min(axis=1) < centroid) & (centroid < own.max(axis=1))).all()
    with pytest.raises(chainvol.ChainvolError, match="exists"):
        write("cells.vtk")


def test_remap_takes_a_mesh_in_each_form():
    vertices, cells = np.array([(0.0, 0), (2, 0), (0, 2), (2, 2)]), np.array([(0, 1, 2), (1, 2, 3)])
    for mesh in ((vertices, cells), vertices[cells], chainvol.simplices(vertices, cells)):
        assert chainvol.remap(mesh, [1, 3], edges=[[0, 1, 2]] * 2).integral.tolist() == [
            [1, 2],
            [2, 3],
        ]


def test_cells_cut_by_their_own_half_spaces():
    cells, cuts = [TRIANGLE] * 3, ([(1, 0)] * 3, [0.5, 2, -1])
    exact = chainvol.integrate_many(cells, 1, half_spaces=cuts, exact=True)
    assert exact.integrals.tolist() == [Fraction(3, 8), Fraction(1, 2), 0]
    found = chainvol.integrate_many(cells, 1, half_spaces=cuts, centroids=True).centroids
    np.testing.assert_allclose(found, [(2 / 9, 7 / 18), (1 / 3, 1 / 3), (np.nan, np.nan)])


def test_a_grid_is_drawn_with_its_fractions():
    drawn = chainvol.explain(TRIANGLE, box=(0, 1), cells=2)
    assert drawn.kind == "grid" and ">0.50<" in drawn.svg


@pytest.mark.parametrize(
    "arguments, words",
    [
        ({"body": TRIANGLE}, "either `edges`"),
        ({"body": TRIANGLE, "edges": [0, 1]}, "for each axis"),
        ({"body": TRIANGLE, "box": (0, 1), "cells": 10**6}, "GB"),
        ({"body": TRIANGLE, "box": (0, 1), "cells": 2, "level": 1}, "takes no `level`"),
        ({"condition": "x^2 + y^2 = 1", "box": (0, 1), "cells": 2}, "manifold"),
        ({"condition": "x < y", "box": (0, 1), "cells": 2, "exact": True}, "takes no `exact`"),
    ],
)
def test_mistakes_are_named(arguments, words):
    with pytest.raises(chainvol.ChainvolError, match=words):
        chainvol.grid(**arguments)
