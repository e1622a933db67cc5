"""What the tests share."""

import os
from pathlib import Path

import numpy as np
import pytest
import trimesh

ROOT = Path(__file__).parents[3]


def shared(name):
    """A path in `../shared`. Without it the test is skipped, or fails under `CI=true`."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{path} is missing")
    return path


@pytest.fixture(autouse=True)
def in_the_repository(monkeypatch):
    monkeypatch.chdir(ROOT)


@pytest.fixture
def cube():
    """The unit cube [0, 1]^3, as vertices and triangles."""
    box = trimesh.creation.box(bounds=[[0, 0, 0], [1, 1, 1]])
    return np.array(box.vertices), np.array(box.faces)
