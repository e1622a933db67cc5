"""Implicit bodies from conditions, functions and samples, here and on executors."""

import itertools
import math
import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import sympy
from distributed import Client, LocalCluster, get_task_stream

import chainvol

BALL = 4 * math.pi / 3
TORUS = "(sqrt(x^2+y^2)-1)^2 + z^2 <= 0.16"


def ball(points):
    return np.sum(points**2, axis=1) - 1


def samples(count=41):
    x, y, z = np.meshgrid(*[np.linspace(-2, 2, count)] * 3, indexing="ij")
    return (x - 0.5) ** 2 + y**2 + z**2 - 1


def test_a_condition():
    report = chainvol.implicit("x^2+y^2+z^2 <= 1", box=[(-2, 2)] * 3, tolerance=1e-12)
    assert abs(report.volume - BALL) <= report.estimate.volume <= 1e-12 * BALL
    x, y = sympy.symbols("x y")
    report = chainvol.implicit(x**2 + y**2 <= 1, box=(-2, 2), integrate=x**2)
    assert abs(report.integral - math.pi / 4) <= report.estimate.integral
    lower, upper = chainvol.implicit(
        "x^2+y^2<=1", box=(-2, 2), certify=True, tolerance=1e-4
    ).enclosure
    assert lower < math.pi < upper


@pytest.mark.parametrize("gradient", [None, lambda points: 2 * points])
def test_a_function_is_called_on_batches_in_the_callers_thread(gradient):
    calls = []

    def watched(points):
        calls.append((len(points), threading.get_ident()))
        return ball(points)

    report = chainvol.implicit(watched, box=(-2, 2), dim=3, tolerance=1e-6, gradient=gradient)
    assert abs(report.volume - BALL) <= report.estimate.volume <= 1e-6 * BALL
    sizes, threads = zip(*calls, strict=True)
    assert set(threads) == {threading.get_ident()} and np.mean(sizes) > 20


def test_a_functions_exception_passes_through():
    problem, calls = ZeroDivisionError("mine"), itertools.count()

    def failing(points):
        if next(calls) == 3:
            raise problem
        return ball(points)

    with pytest.raises(ZeroDivisionError) as caught:
        chainvol.implicit(failing, box=[(-2, 2)] * 3)
    assert caught.value is problem and next(calls) == 4


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda points: points, "shape"),
        (lambda points: 1.0, "shape"),
        (lambda points: ball(points) <= 0, "dtype bool"),
        (lambda points: ball(points) * np.nan, "not a number"),
    ],
)
def test_a_function_that_gives_the_wrong_thing_is_told_so(function, words):
    with pytest.raises(chainvol.ChainvolError, match=words):
        chainvol.implicit(function, box=[(-2, 2)] * 2)


def test_samples():
    for values, place in [
        (samples(), {"spacing": 0.1, "origin": -2}),
        (np.asfortranarray(samples(), dtype=np.float32), {"box": (-2, 2)}),
        (samples() <= 0, {"spacing": [0.1] * 3, "origin": (-2, -2, -2)}),
    ]:
        report = chainvol.implicit(values, **place)
        assert report.volume == pytest.approx(BALL, rel=0.03)
        assert report.centroid == pytest.approx([0.5, 0, 0], abs=0.01)


@pytest.mark.parametrize(
    ("condition", "options"),
    [
        ("x + y <= 1", {}),
        (TORUS, {"box": (1, 2, 3)}),
        (TORUS, {"spacing": 1}),
        (ball, {"box": (-2, 2)}),
        (np.ones((3, 3)), {"spacing": (1, 2, 3)}),
        (np.ones((3, 3)), {"spacing": 1, "box": (0, 1)}),
    ],
)
def test_a_wrong_box_is_refused(condition, options):
    with pytest.raises(chainvol.UsageError):
        chainvol.implicit(condition, **options)


def test_the_chain_comes_back_closed_with_the_same_volume():
    report = chainvol.implicit(TORUS, box=(-1.6, 1.6), cells=16, order=1, chain=True)
    assert chainvol.measure(report.chain).volume == pytest.approx(report.volume, rel=1e-12)
    circle = chainvol.implicit("x^2+y^2+z^2 = 1 && z = 0.1", box=(-2, 2), chain=True)
    assert circle.chain[0].shape[1] == 3 and circle.chain[1].shape[1] == 2


def bits(report):
    return report.volume, report.estimate.volume, report.surface, report.inertia.tobytes()


PROBLEMS = [
    (TORUS, {"box": (-1.6, 1.6), "tolerance": 1e-7, "integrate": "x^2"}),
    (TORUS, {"box": (-1.6, 1.6), "cells": 24, "order": 2}),
    (ball, {"box": (-2, 2), "dim": 2}),
    (samples(21), {"spacing": 0.2}),
]


def assert_same_bits(executor):
    for condition, options in PROBLEMS:
        spread = chainvol.implicit(condition, **options, executor=executor)
        assert bits(spread) == bits(chainvol.implicit(condition, **options))


def test_threads_and_processes_give_the_same_bits():
    with ThreadPoolExecutor(3) as threads:
        assert_same_bits(threads)
        with pytest.raises(ZeroDivisionError):
            chainvol.implicit(lambda points: 1 / 0, box=[(0, 1)] * 2, executor=threads)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        assert_same_bits(processes)


class Sabotaged:
    """A Dask client that stops a worker in the middle of a round, once that worker has tasks."""

    def __init__(self, client):
        self.client, self.scatter, self.futures = client, client.scatter, []
        self.processes, self.stopped = client.run(os.getpid), None

    def submit(self, *task, **options):
        self.futures.append(self.client.submit(*task, **options))
        if len(self.futures) == 5:
            # If the problem is a function, this one holds it, as well as tiles.
            self.futures[0].result()
            self.stopped = self.client.who_has(self.futures[:1])[self.futures[0].key][0]
            os.kill(self.processes[self.stopped], signal.SIGKILL)
        return self.futures[-1]


@pytest.fixture
def client():
    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_dask_gives_the_same_bits_and_keeps_every_worker_busy(client):
    with get_task_stream(client) as tasks:
        chainvol.implicit(TORUS, box=(-1.6, 1.6), tolerance=1e-7, executor=client)
    assert {task["worker"] for task in tasks.data} == set(client.nthreads())
    assert_same_bits(client)


@pytest.mark.parametrize("condition", [TORUS, ball], ids=["text", "function"])
def test_dask_gives_the_same_bits_though_a_worker_stops(client, condition):
    options = {"box": [(-1.6, 1.6)] * 3, "tolerance": 1e-8}
    sabotaged = Sabotaged(client)
    spread = chainvol.implicit(condition, **options, executor=sabotaged)
    assert len(sabotaged.futures) > 5
    assert sabotaged.stopped not in client.nthreads()
    assert bits(spread) == bits(chainvol.implicit(condition, **options))


def test_digits_are_proven_here_and_on_an_executor() -> None:
    disc = chainvol.implicit("x^2+y^2<=1", box=(-2, 2), digits=30, only="volume")
    assert disc.digits is not None
    assert (disc.digits.volume, disc.surface) == ("3.14159265358979323846264338328", None)
    with ThreadPoolExecutor(2) as pool:
        spread = chainvol.implicit("x^2+y^2<=1", box=(-2, 2), digits=30, executor=pool)
    assert spread.digits is not None
    assert spread.digits.surface == "6.28318530717958647692528676656"


def test_parameters_are_swept_here_or_on_an_executor():
    radii = np.array([[1.0], [2.0]])
    given = {"set": {"r": radii, "h": [1, 2, 3]}, "integrate": ["1", "h"], "tolerance": 1e-6}
    found = chainvol.implicit("x^2 + (y/h)^2 <= r^2", **given)
    areas = math.pi * radii**2 * [1, 2, 3]
    assert np.all(abs(found.volume - areas) <= found.estimate.volume)
    assert found.integral[..., 1] == pytest.approx(areas * found.set["h"], rel=1e-6)
    assert found.each[4].volume == found.volume[1, 1]
    with ThreadPoolExecutor(2) as pool:
        again = chainvol.implicit("x^2 + (y/h)^2 <= r^2", executor=pool, **given)
    assert np.array_equal(again.volume, found.volume)
    with pytest.raises(chainvol.UsageError, match="broadcast"):
        chainvol.implicit("x^2 + y^2 <= a b", set={"a": [1, 2], "b": [1, 2, 3]})


def test_a_function_or_a_list_is_integrated():
    integrands = [lambda p: np.exp(-np.sum(p**2, axis=1)), "x^2", sympy.Symbol("y") ** 2]
    found = chainvol.implicit("x^2 + y^2 <= 1", integrate=integrands, max_time=60)
    truths = [math.pi * (1 - 1 / math.e), math.pi / 4, math.pi / 4]
    assert np.all(abs(found.integral - truths) <= found.estimate.integral)
    assert np.all(found.estimate.integral < 1e-8)
    circle = chainvol.implicit("x^2 + y^2 = 1", integrate=lambda p: p[:, 0] ** 2)
    assert abs(circle.integral - math.pi) <= circle.estimate.integral < 1e-8


@pytest.mark.parametrize("scale", [1e160, 1e-200])
def test_the_scale_of_samples_does_not_matter(scale):
    found = chainvol.implicit(scale * samples(21), box=(-2, 2))
    assert abs(found.volume - BALL) <= found.estimate.volume < 0.5
    assert abs(found.interface - 4 * math.pi) <= found.estimate.interface
