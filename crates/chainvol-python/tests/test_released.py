"""The results that release 0.1.0 pickled still open, whole."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from conftest import shared

import chainvol
from chainvol._results import Record


@pytest.fixture
def results():
    if np.lib.NumpyVersion(np.__version__) < "2.0.0":
        pytest.skip("the pickle holds arrays of NumPy 2")
    return pickle.loads(shared("released/0.1.0/results.pickle").read_bytes())


def test_the_values_are_those_of_the_bodies(results):
    cube = results["measure"]
    assert (cube.volume, cube.surface, cube.centroid.tolist()) == (1, 6, [0.5] * 3)
    assert cube.principal.moments == pytest.approx([1 / 6] * 3, abs=cube.bound.principal)
    third = results["exact"]
    assert (third.volume, third.inertia[0, 0]) == (Fraction(1, 27), Fraction(1, 1458))
    assert third.exact.centroid == ["1/6"] * 3
    assert results["integrate"].integral == 0.25
    assert [face.area for face in results["area"].faces] == [0.5] * 12
    disc = results["implicit"]
    assert abs(disc.volume - math.pi) <= disc.estimate.volume
    assert len(results["many"].integrals) == len(results["many"].bounds) > 0


def test_errors_and_warnings_keep_their_codes(results):
    check = results["check"]
    assert not check and (len(check.holes), check.holes.first[0].ridges) == (1, 3)
    assert (type(check.error), check.error.code) == (chainvol.BodyError, "open")
    assert [warning.code for warning in results["warned"].warnings] == ["inside-out"]


def test_a_boundary_is_still_a_body(results, tmp_path):
    """It is the corner that a plane cuts from a cube, a third along each edge."""
    boundary = results["boundary"]
    boundary.save(tmp_path / "again.off")
    for body in boundary, tuple(boundary), tmp_path / "again.off":
        assert chainvol.measure(body, exact=True).volume == Fraction(1, 3) ** 3 / 6


def records(value):
    if isinstance(value, Record):
        yield value
        value = list(vars(value).values())
    if isinstance(value, list):
        for item in value:
            yield from records(item)


def test_every_attribute_of_today_can_be_read(results):
    """An attribute that is newer than the pickle must have a default."""
    found = list(records(list(results.values())))
    assert len(found) > len(results)
    for record in found:
        kinds = type(record).__mro__
        names = {name for kind in kinds for name in getattr(kind, "__annotations__", ())}
        assert [name for name in names if not hasattr(record, name)] == []
        assert repr(pickle.loads(pickle.dumps(record))) == repr(record)
