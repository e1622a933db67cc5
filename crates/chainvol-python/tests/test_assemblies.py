"""Crossings, unions, and bodies of several parts."""

from fractions import Fraction

import pytest

import chainvol


@pytest.fixture
def pair(cube):
    """Two unit cubes that have an eighth in common."""
    return [cube, (cube[0] + 0.5, cube[1])]


def test_parts_that_cross_count_twice_with_a_warning_or_once(pair):
    with pytest.warns(chainvol.ChainvolWarning, match="union"):
        assert chainvol.measure(pair, join=True).volume == pytest.approx(2)
    assert not chainvol.measure(pair, join=True, skip_crossings=True).warnings
    assert len(chainvol.check(pair, join=True).crossings) == 1
    for rule, eighths in [(True, 15), ("nonzero", 15), ("even-odd", 14)]:
        report = chainvol.measure(pair, join=True, union=rule, exact=True)
        assert report.volume == Fraction(eighths, 8)


def test_the_hull_of_joined_parts(pair):
    # Sweeping a cube along its diagonal adds its three sides' areas, times the step.
    assert chainvol.measure(pair, join=True, hull=True, exact=True).volume == Fraction(5, 2)


def test_a_mass_sets_the_density(cube):
    report = chainvol.measure(cube, scale=2, mass=3, exact=True)
    assert (report.mass, report.inertia[0][0]) == (3, 2)
    # A rod of length sqrt(2) has the moment m / 12 about each axis.
    rod = chainvol.polytope("x = y && x >= 0 && x <= 1")
    report = chainvol.measure(rod, mass=12)
    assert (report.mass, report.inertia[0][0]) == pytest.approx((12, 1))


def test_mistakes_are_named(pair):
    for options, word in [({"union": "all"}, "even-odd"), ({"max_crossings": 1}, "max_crossings")]:
        with pytest.raises(chainvol.ChainvolError, match=word):
            chainvol.measure(pair, join=True, **options)
    with pytest.raises(chainvol.ChainvolError, match="list"):
        chainvol.measure("examples/cube.off", join=True)
