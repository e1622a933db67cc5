"""Fields from simulations: levels, periods, narrow bands, and the width of their estimates."""

from math import pi

import numpy as np
import pytest

import chainvol


def points(count, n, **how):
    return np.meshgrid(*[np.linspace(-1, 1, count, **how)] * n, indexing="ij")


@pytest.mark.parametrize("seed", range(24))
def test_estimates_on_smooth_fields_hold_and_are_close(seed):
    random = np.random.default_rng(seed)
    axes, centre = random.uniform(0.5, 0.8, 2), random.uniform(-0.1, 0.1, 2)
    x, y = points(random.integers(24, 100), 2)
    square = ((x - centre[0]) / axes[0]) ** 2 + ((y - centre[1]) / axes[1]) ** 2
    field = [square - 1, np.sqrt(square) - 1, np.exp(-1) - np.exp(-square)][seed % 3]
    report = chainvol.implicit(field, box=(-1, 1))
    error = abs(report.volume - pi * axes.prod())
    assert error <= report.estimate.volume <= 100 * error
    assert np.abs(report.centroid - centre).max() <= report.estimate.centroid


def test_the_estimate_is_close_on_a_distance_in_space():
    x, y, z = points(20, 3)
    report = chainvol.implicit(np.sqrt((x - 0.05) ** 2 + y**2 + z**2) - 0.7, box=(-1, 1))
    error = abs(report.volume - 4 / 3 * pi * 0.7**3)
    assert error <= report.estimate.volume <= 100 * error


@pytest.mark.parametrize("place", [0.0, 0.9, 0.966, 0.98])
def test_estimates_hold_where_the_boundary_runs_along_one_row_of_cells(place):
    x, _ = points(30, 2)
    report = chainvol.implicit(np.exp(x) - np.exp(place), box=(-1, 1))
    assert abs(report.volume - 2 * (1 + place)) <= report.estimate.volume < 1e-4


@pytest.mark.parametrize("seed", range(12))
def test_estimates_hold_at_kinks(seed):
    random = np.random.default_rng(seed)
    (x, y), turn = points(random.integers(16, 60), 2), random.uniform(0, pi)
    u, v = x * np.cos(turn) + y * np.sin(turn), y * np.cos(turn) - x * np.sin(turn)
    report = chainvol.implicit(np.maximum(abs(u - 0.03) - 0.6, abs(v) - 0.4), box=(-1, 1))
    assert abs(report.volume - 0.96) <= report.estimate.volume
    assert abs(report.surface - 4) <= report.estimate.surface


def test_a_periodic_gyroid_fills_half_its_cell():
    x, y, z = (pi * axis + 0.3 for axis in points(8, 3, endpoint=False))
    field = np.sin(x) * np.cos(y) + np.sin(y) * np.cos(z) + np.sin(z) * np.cos(x)
    report = chainvol.implicit(field, spacing=1 / 8, periodic=True)
    assert abs(report.volume - 0.5) <= min(report.estimate.volume, 1e-3)


def test_a_period_may_start_anywhere_and_run_along_one_axis():
    x, y = points(32, 2, endpoint=False)
    field = y - 0.3 * np.sin(pi * x)
    found = [
        chainvol.implicit(
            np.roll(field, by, axis=0), spacing=1 / 16, periodic=[True, False], level=0.25
        )
        for by in (0, 11)
    ]
    assert found[0].volume == pytest.approx(found[1].volume, abs=1e-12)
    assert abs(found[0].volume - 2.5) <= found[0].estimate.volume


@pytest.mark.parametrize("cells", [1.5, 3, 6])
def test_nan_outside_a_band_takes_the_side_that_it_lies_on(cells):
    field = np.hypot(*points(41, 2)) - 0.62
    report = chainvol.implicit(np.where(abs(field) < cells / 20, field, np.nan), box=(-1, 1))
    assert abs(report.volume - pi * 0.62**2) <= report.estimate.volume < 1e-2


def test_a_band_with_a_hole_is_refused():
    field = np.hypot(*points(41, 2)) - 0.62
    field[18:22, :20] = np.nan
    with pytest.raises(chainvol.ChainvolError, match="widen the band"):
        chainvol.implicit(field, box=(-1, 1))
