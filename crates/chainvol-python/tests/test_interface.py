"""Options, results, errors, warnings, threads and signals."""

import doctest
import inspect
import multiprocessing
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT

import chainvol

FUNCTIONS = [f for f in map(vars(chainvol).get, chainvol.__all__) if inspect.isfunction(f)]


def test_options_are_exact(cube):
    report = chainvol.measure(
        cube, scale="0.1", density=np.int64(2700), about=np.zeros(3), exact=True, digits=4
    )
    assert (report.volume, report.mass) == (Fraction(1, 1000), Fraction(27, 10))
    assert report.inertia[0].tolist() == [Fraction(9, 500), *[Fraction(-27, 4000)] * 2]
    assert (report.bound.volume, report.digits.mass) == (0, "2.700")
    assert chainvol.measure(cube, clip="x + y + z <= 1", exact=True).volume == Fraction(1, 6)


@pytest.mark.parametrize(
    "option",
    [
        {"method": "cones"},
        {"digits": -1},
        {"digits": 0},
        {"threads": 0},
        {"scale": -1},
        {"density": float("nan")},
        {"about": (0, 0)},
        {"exact": "yes"},
        {"format": "step"},
    ],
    ids=str,
)
def test_a_wrong_option_is_named(cube, option):
    with pytest.raises(chainvol.UsageError, match=f"`{next(iter(option))}`"):
        chainvol.measure(cube, **option)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_options_are_keyword_only(function):
    for parameter in inspect.signature(function).parameters.values():
        # A body is no option, even in explain, where a condition can take its place.
        # The same goes for the limits `b` of a polytope.
        is_option = parameter.default is not parameter.empty and parameter.name not in ("body", "b")
        assert not is_option or parameter.kind is parameter.KEYWORD_ONLY


def test_errors_carry_the_code_and_survive_pickling(cube):
    for call, kind, code in [
        (lambda: chainvol.measure((cube[0], cube[1][1:])), chainvol.BodyError, "open"),
        (lambda: chainvol.measure("missing.stl"), chainvol.InputError, "unreadable"),
        (lambda: chainvol.shape("cube", dim=40), chainvol.LimitError, "limit"),
        (lambda: chainvol.integrate(cube, "x +* y"), chainvol.UsageError, "usage"),
    ]:
        with pytest.raises(ValueError) as caught:
            call()
        copy = pickle.loads(pickle.dumps(caught.value))
        assert (type(copy), copy.code, str(copy)) == (kind, code, str(caught.value))
    assert str(copy).endswith("\n  x +* y\n     ^")


def test_warnings_come_from_the_callers_line(cube):
    with pytest.warns(chainvol.ChainvolWarning) as caught:
        report = chainvol.measure((cube[0], cube[1][:, ::-1]))
    assert [(each.message.code, each.filename) for each in caught] == [("inside-out", __file__)]
    assert (report.volume, report.warnings[0].code) == (1, "inside-out")


def test_no_check_means_no_refusal(cube):
    assert chainvol.measure((cube[0], cube[1][1:]), check=False).facets == 11


@pytest.mark.filterwarnings("ignore::chainvol.ChainvolWarning")
def test_results_can_be_read_and_pickled(cube):
    lidless = cube[0], cube[1][1:]
    for result, word in [
        (chainvol.measure(cube), "volume=1.0"),
        (chainvol.measure(lidless, exact=True, repair=True), "volume=Fraction(1, 1)"),
        (chainvol.integrate(cube, "x"), "integral=0.5"),
        (chainvol.integrate_many([cube, cube], 1), "integrals=[1., 1.]"),
        (chainvol.area(cube, faces=True), "surface=6.0"),
        (chainvol.check(lidless), "status='open'"),
        (chainvol.repair(lidless), "capped=1"),
        (chainvol.shape("sphere", level=4), "vertices="),
        (chainvol.implicit("x^2 + y^2 <= 1", box=(-2, 2)), "volume=3.14159"),
    ]:
        assert word in repr(result) and len(repr(result)) < 2000
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_threads_change_no_bit():
    sphere = chainvol.shape("sphere", level=6)
    with ThreadPoolExecutor(3) as pool:
        reports = pool.map(lambda threads: chainvol.measure(sphere, threads=threads), [1, 2, 5])
        assert len({(r.volume, r.inertia.tobytes(), r.bound.volume) for r in reports}) == 1


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_has_threads_of_its_own():
    sphere = chainvol.shape("sphere", level=6)
    volume = chainvol.measure(sphere).volume
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(chainvol.measure, [sphere]).get(timeout=120).volume == volume


def long_measure():
    chainvol.measure(chainvol.shape("sphere", level=7), digits=100_000)


def long_implicit():
    creased = "abs(x1*x2) + abs(x3*x4) + x5^2 <= 0.3"
    chainvol.implicit(creased, box=(-1, 1), tolerance=1e-13, max_work=10**15)


@pytest.mark.parametrize("call", [long_measure, long_implicit])
def test_a_long_call_frees_the_gil_and_stops_on_ctrl_c(call):
    """Each call would take hours. The signal comes from Python code, which needs the GIL."""
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT])
    start = time.monotonic()
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, handler)
    assert time.monotonic() - start < 60
    assert chainvol.measure(chainvol.shape("sphere")).volume > 4


def test_only_numpy_is_imported():
    names = "{'trimesh', 'scipy', 'shapely', 'sympy', 'dask'}"
    program = f"import chainvol, sys; sys.exit(len({names} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize("function", [f for f in FUNCTIONS if ">>>" in f.__doc__])
def test_docstring_examples(function):
    (example,) = doctest.DocTestFinder().find(function)
    assert doctest.DocTestRunner().run(example).failed == 0


PAGES = [
    page
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]
    if "```python" in page.read_text()
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manual(page, tmp_path):
    """A page's blocks run as one script, in a fresh folder that holds `examples`."""
    blocks = re.findall(r"^```python\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    Path(tmp_path, "examples").symlink_to(ROOT / "examples")
    Path(tmp_path, "page.py").write_text("\n".join(blocks))
    subprocess.run([sys.executable, "page.py"], cwd=tmp_path, check=True, timeout=600)


def test_messages_name_keywords_and_leave_the_users_text_alone(cube):
    with pytest.raises(chainvol.UsageError, match="float=True forbids .* exact=True and `digits`"):
        chainvol.measure(cube, float=True, exact=True)
    with pytest.raises(chainvol.UsageError, match="`--exact`"):
        chainvol.measure(cube, scale="--exact")
