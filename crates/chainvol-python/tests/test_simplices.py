"""Simplices of any dimension, meshes of cells, and any integrand."""

import itertools
import math
import warnings
from fractions import Fraction

import numpy as np
import pytest
import sympy
from scipy.spatial import ConvexHull, Delaunay
from scipy.special import erf

import chainvol

CUBE = np.array(list(itertools.product((0.0, 1.0), repeat=3)))
KUHN = np.array(
    [(0, 1, 3, 7), (0, 5, 1, 7), (0, 3, 2, 7), (0, 2, 6, 7), (0, 4, 5, 7), (0, 6, 4, 7)]
)[:, [0, 2, 1, 3]]
NOTCHED = [(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)]


@pytest.mark.parametrize("n", [2, 3, 4, 6])
def test_the_standard_simplex_has_dirichlet_s_moments(n):
    for k in range(1, n):
        body = chainvol.simplices(np.eye(n), [range(k + 1)])
        measure = sympy.sqrt(k + 1) / math.factorial(k)
        report = chainvol.area(body, exact=True)
        assert report.manifold_dimension == k
        assert sympy.sympify(report.exact.surface.replace("^", "**")) == measure
        assert report.centroid.tolist() == [Fraction(1, k + 1)] * (k + 1) + [0] * (n - k - 1)
        across = sympy.sympify(report.exact.inertia[0][1].replace("^", "**"))
        assert across == measure / ((k + 1) ** 2 * (k + 2))
        found = chainvol.integrate(body, "x1^2*x2")
        true = measure * 2 / ((k + 1) * (k + 2) * (k + 3))
        assert abs(found.integral - true.evalf(30)) <= found.bound.integral < 1e-13


@pytest.mark.parametrize("seed", range(24))
def test_bounds_hold_for_thin_and_distant_simplices(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 7))
    k, turn = int(rng.integers(1, n)), np.linalg.qr(rng.normal(size=(n, n)))[0]
    points = rng.normal(size=(8, n)) * 10.0 ** rng.integers(-9, 1, n) @ turn + 10.0 ** (seed % 6)
    written = [[f"{x:.17g}" for x in point] for point in points]
    body = chainvol.simplices(written, [rng.permutation(8)[: k + 1] for _ in range(5)])
    rough, true = chainvol.area(body, float=True), chainvol.area(body, digits=30)
    for name in ("surface", "centroid", "inertia"):
        pairs = zip(
            np.ravel(getattr(rough, name)), np.ravel(getattr(true.digits, name)), strict=True
        )
        if getattr(rough, name) is not None:
            assert max(abs(Fraction(a) - Fraction(b)) for a, b in pairs) <= getattr(
                rough.bound, name
            )
    f = "x1^3 - 2*x1*x2 + pi"
    found, digits = (
        chainvol.integrate(body, f, float=True),
        chainvol.integrate(body, f, digits=30).digits,
    )
    assert abs(Fraction(found.integral) - Fraction(digits.integral)) <= found.bound.integral


def test_a_concave_face_is_a_thin_plate():
    plate = ([(x, y, 2) for x, y in NOTCHED], [range(8)])
    flat = chainvol.measure(NOTCHED, exact=True)
    for exact in (False, True):
        shell = chainvol.area(plate, exact=exact)
        assert shell.centroid.astype(float) == pytest.approx([*flat.centroid.astype(float), 2])
        assert shell.inertia[:2, :2].astype(float) == pytest.approx(flat.inertia.astype(float))


def test_a_traced_chain_measures_what_implicit_said():
    torus = "x^2 + y^2 = 1 && z^2 + w^2 = 0.5"
    traced = chainvol.implicit(torus, box=(-1.3, 1.2), cells=7, order=1, chain=True)
    assert chainvol.area(traced.chain).surface == pytest.approx(traced.volume, rel=1e-12)
    report = chainvol.check(traced.chain)
    assert (report.status, report.orientable, report.manifold_dimension) == ("closed", True, 2)
    with pytest.raises(chainvol.BodyError, match="2-simplices in 4D"):
        chainvol.measure(chainvol.simplices(*traced.chain))


def test_check_tells_open_from_one_sided():
    strip = [(i, (i + 1) % 5, (i + 2) % 5) for i in range(5)]
    plane = strip + [(5, i, (i + 2) % 5) for i in range(5)]
    for triangles, status, orientable in [
        (strip[:3], "open", True),
        (strip, "open", False),
        (plane, "non-orientable", False),
    ]:
        report = chainvol.check(chainvol.simplices(np.eye(6), triangles))
        assert (report.status, report.orientable) == (status, orientable)


@pytest.mark.parametrize("n", [2, 3, 4])
def test_a_delaunay_mesh_fills_its_hull(n):
    grid = np.array(list(itertools.product(range(3), repeat=n)), float)
    for points in [np.random.default_rng(n).random((40, n)), grid][: 1 + (n < 4)]:
        report, hull = chainvol.measure(Delaunay(points)), ConvexHull(points)
        assert (report.volume, report.surface) == pytest.approx((hull.volume, hull.area), rel=1e-12)


def test_inverted_cells_are_named():
    assert chainvol.measure(chainvol.simplices(CUBE, KUHN), exact=True).surface == 6
    swapped = KUHN.copy()
    swapped[3, :2] = swapped[3, 1::-1]
    with pytest.warns(chainvol.ChainvolWarning, match="inverted.*cell 4"):
        assert chainvol.measure(chainvol.simplices(CUBE, swapped), exact=True).volume == 1
    tangled = chainvol.simplices(
        [(0, 0), (1, 0), (1, 1), (0, 1), (1.5, 0.5)], [(i, (i + 1) % 4, 4) for i in range(4)]
    )
    with pytest.warns(chainvol.ChainvolWarning, match="folded.*cell 2"):
        assert chainvol.measure(tangled, exact=True).volume == 1
    hanging = chainvol.simplices(
        [(0, 0), (2, 0), (0, 2), (2, 2), (1, 1)], [(0, 1, 2), (1, 3, 4), (4, 3, 2)]
    )
    with pytest.warns(chainvol.ChainvolWarning, match="hanging node"):
        assert chainvol.measure(hanging, exact=True).volume == 4


def test_tetrahedra_in_a_plain_pair_are_recognised():
    for repair in (False, True):
        with pytest.raises(chainvol.BodyError, match="chainvol.simplices"):
            chainvol.measure((CUBE, KUHN), repair=repair)


def test_the_divergence_theorem_ties_a_body_to_its_surface():
    corners = np.random.default_rng(1).normal(size=(4, 3))
    # The field is (exp(x) sin(y), 0, 0).
    inside = chainvol.integrate(chainvol.hull(corners), "exp(x)*sin(y)", tolerance=1e-12)
    hull = ConvexHull(corners)
    sides = [
        chainvol.integrate((corners, [side]), "exp(x)*sin(y)", surface=True, tolerance=1e-12)
        for side in hull.simplices
    ]
    flux = hull.equations[:, 0] @ [side.integral for side in sides]
    assert abs(inside.integral - flux) <= inside.estimate.integral + 1e-14 < 1e-11


def test_functions_and_lists():
    cube, gauss = chainvol.shape("cube"), (math.sqrt(math.pi) / 2 * math.erf(1)) ** 3
    found = chainvol.integrate(cube, lambda p: np.exp(-(p**2).sum(axis=1)), tolerance=1e-12)
    assert abs(found.integral - gauss) <= found.estimate.integral <= 1e-12 * gauss
    assert found.bound is None
    both = chainvol.integrate(cube, ["x", "sqrt(3)*y*exp(1)"])
    assert (abs(both.integral - [0.5, 3**0.5 * math.e / 2]) <= both.bound.integral).all()
    mixed = chainvol.integrate(cube, [1, sympy.cos(sympy.Symbol("x")), lambda p: p[:, 2]])
    assert mixed.integral == pytest.approx([1, math.sin(1), 0.5], rel=1e-9)
    assert chainvol.integrate(cube, ["x", "x*y"], exact=True).integral.tolist() == [
        Fraction(1, 2),
        Fraction(1, 4),
    ]
    with pytest.raises(ZeroDivisionError):
        chainvol.integrate(cube, lambda p: 1 / 0)


def test_a_concave_body_is_sampled_inside_or_refused():
    def inside_only(points):
        x, y = points[:, 0], points[:, 1]
        return np.where((x > 1) & (x < 2) & (y > 1), np.nan, np.exp(x))

    true = 3 * (math.e**3 - 1) - 2 * (math.e**2 - math.e)
    assert chainvol.integrate(NOTCHED, inside_only).integral == pytest.approx(true, rel=1e-9)
    blocks = [(x, y, 0) for x, y in itertools.product(range(3), repeat=2) if x != 1 or y == 0]
    cells = chainvol.simplices(
        np.vstack([CUBE + at for at in blocks]), np.vstack([KUHN + 8 * k for k in range(7)])
    )
    assert chainvol.integrate(cells, inside_only).integral == pytest.approx(true, rel=1e-9)
    with pytest.raises(chainvol.BodyError, match="outside the body"):
        chainvol.integrate(chainvol.repair(cells), inside_only)


def genz(kind, n, rng):
    """Returns one of Genz's test integrands, and its integral over the unit cube."""
    a, u, x = (
        rng.uniform(0.5, 1, n) * 10 ** rng.uniform(0, 1),
        rng.uniform(0.05, 0.95, n),
        "xyz"[:n],
    )
    a *= 300 if kind == "spike" else 1
    terms = list(zip(a.tolist(), u.tolist(), x, strict=True))
    gaussian = "exp(-" + "-".join(f"({a}*({x}-{u}))^2" for a, u, x in terms) + ")"
    mass = np.prod(math.sqrt(math.pi) / (2 * a) * (erf(a * u) + erf(a * (1 - u))))
    return {
        "wave": (
            "cos(" + "+".join(f"{a}*{x}" for a, _, x in terms) + ")",
            np.prod((np.exp(1j * a) - 1) / (1j * a)).real,
        ),
        "peak": (
            "*".join(f"1/({a}^-2+({x}-{u})^2)" for a, u, x in terms),
            np.prod(a * (np.arctan(a * u) + np.arctan(a * (1 - u)))),
        ),
        "gaussian": (gaussian, mass),
        "spike": (gaussian, mass),
        "kink": (
            "exp(-" + "-".join(f"{a}*abs({x}-{u})" for a, u, x in terms) + ")",
            np.prod((2 - np.exp(-a * u) - np.exp(a * u - a)) / a),
        ),
        "pole": (f"x^(-{u[0] / 2})", 1 / (1 - u[0] / 2)),
    }[kind]


@pytest.mark.parametrize("kind", ["wave", "peak", "gaussian", "spike", "kink", "pole"])
def test_the_estimate_covers_the_error(kind):
    rng = np.random.default_rng(20)
    for n, tolerance in itertools.product((2, 2, 3), (1e-3, 1e-7)):
        text, true = genz(kind, n, rng)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", chainvol.ChainvolWarning)
            found = chainvol.integrate(
                chainvol.shape("cube", dim=n), text, tolerance=tolerance, max_work=1e8
            )
        assert abs(found.integral - true) <= found.estimate.integral + 1e-15 * abs(true), text
        assert found.warnings == [] or (n == 3 and kind != "wave") or kind in ("kink", "pole"), text


def test_a_curvilinear_cell_has_physical_measures():
    # The upper half of the unit ball, as (r, theta, phi) in multiples of pi.
    dome = chainvol.hull(CUBE * (1, 2, 0.5))
    report = chainvol.measure(dome, coords="spherical", angle="pi", exact=True, density=3)
    assert (report.exact.volume, report.exact.mass, report.surface) == ("2/3*pi", "2*pi", None)
    assert report.centroid.tolist() == [0, 0, Fraction(3, 8)]
    assert np.diag(report.inertia) == pytest.approx(
        2 * np.pi * np.array([83 / 320, 83 / 320, 2 / 5])
    )
    quarter = chainvol.measure(
        chainvol.hull(CUBE * (2, 90, 1)), coords="cylindrical", angle="deg", digits=20
    )
    assert quarter.surface == pytest.approx(3 * np.pi + 4, rel=1e-15)
    assert quarter.digits.centroid[0] == str((8 / (3 * sympy.pi)).evalf(20))
    ball = chainvol.integrate(
        chainvol.hull(CUBE * (1, 2, 1)),
        "exp(-r^2 + 0*z)",
        coords="spherical",
        angle="pi",
        tolerance=1e-12,
    )
    assert ball.integral == pytest.approx(np.pi**1.5 * math.erf(1) - 2 * np.pi / math.e, rel=1e-12)
