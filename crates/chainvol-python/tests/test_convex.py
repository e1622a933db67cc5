"""Convex bodies from inequalities or points."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from scipy.spatial import ConvexHull, HalfspaceIntersection

import chainvol


def test_rows_of_any_kind_of_number():
    A = [[-1, 0], [0, -1.0], [Fraction(1, 3), "0.1"]]
    triangle = pickle.loads(pickle.dumps(chainvol.polytope(A, [0, 0, 1])))
    assert chainvol.measure(triangle, exact=True).volume == 15
    assert chainvol.integrate(triangle, "x", exact=True).integral == 15
    assert chainvol.area(triangle).surface == pytest.approx(13 + math.sqrt(109))
    assert chainvol.explain(triangle).sum == 15
    report = chainvol.measure(triangle, only="volume")
    assert (report.volume, report.surface, report.centroid) == (15, None, None)


def test_equations_and_roots():
    simplex = chainvol.polytope(-np.eye(4), np.zeros(4), equations=(np.ones((1, 4)), [1]))
    report = chainvol.measure(simplex, exact=True)
    assert (report.volume, report.manifold_dimension) == (Fraction(1, 3), 3)
    points = [(0, 0), (1, 0), (sympy.Rational(1, 2), sympy.sqrt(3) / 2)]
    assert chainvol.measure(chainvol.hull(points), exact=True).exact.volume == "1/4*3^(1/2)"
    assert chainvol.measure(chainvol.hull([[3], [-1], [0]])).volume == 4


@pytest.mark.parametrize("dimension", [2, 3, 5])
def test_hulls_and_intersections_agree_with_qhull(dimension):
    points = np.random.default_rng(dimension).normal(size=(60, dimension))
    peer = ConvexHull(points)
    report = chainvol.measure(chainvol.hull(points))
    assert (report.volume, report.surface) == pytest.approx((peer.volume, peer.area), rel=1e-12)

    rows = np.hstack([points[:20], -np.ones((20, 1))])
    rows = np.vstack([rows, np.hstack([-rows[:, :-1], rows[:, -1:]])])
    crossing = HalfspaceIntersection(rows, np.zeros(dimension))
    expected = ConvexHull(crossing.intersections, qhull_options="QJ").volume
    for body in (crossing, chainvol.polytope(crossing)):
        assert chainvol.measure(body, only="volume").volume == pytest.approx(expected, rel=1e-6)


def test_the_hull_of_an_open_mesh(cube):
    vertices, facets = cube
    assert chainvol.measure(chainvol.hull((vertices, facets[:3]))).volume == 1
    assert chainvol.measure((vertices, facets[:3]), hull=True).volume == 1


def test_implicit_takes_a_linear_condition_exactly():
    report = chainvol.implicit("x + y <= 1", box=(0, 2), dim=3, exact=True, integrate="z")
    assert (report.volume, report.integral) == (1, 1)
    assert report.centroid[0] == Fraction(1, 3)


def test_mistakes_are_named():
    with pytest.raises(chainvol.BodyError, match=r"direction \(0, 1\)") as caught:
        chainvol.measure(chainvol.polytope("0 <= x <= 1 && y >= 0"))
    assert caught.value.code == "unbounded"
    with pytest.raises(chainvol.InputError, match="shapes"):
        chainvol.polytope(np.eye(2), [1, 2, 3])
    with pytest.raises(chainvol.InputError, match="NaN"):
        chainvol.measure(chainvol.polytope([[1.0], [np.nan]], [1, 2]))
    with pytest.raises(chainvol.UsageError, match="not a half-space"):
        chainvol.measure(chainvol.polytope("x^2 + y^2 <= 1"))


def test_an_entry_of_several_words_is_not_run_together():
    with pytest.raises(chainvol.InputError, match="not one number"):
        chainvol.polytope([[1], [-1]], ["1 1/2", 0])


def test_long_fractions_come_back_whole():
    low, high = Fraction(-(7**1130), 3**2001), Fraction(1, 5**1025)
    report = chainvol.measure(chainvol.polytope([[1], [-1]], [high, -low]), exact=True)
    assert (report.volume, report.centroid[0]) == (high - low, (high + low) / 2)
