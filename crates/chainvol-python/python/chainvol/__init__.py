"""The measures of a body from its boundary, in any dimension: exact, or with a proven bound.

- `measure`: volume, surface, centroid and inertia. Start here.
- `integrate`, `integrate_many`, `area`: integrals and areas, also in curvilinear coordinates.
- `implicit`: bodies given by an inequality, a function or samples.
- `grid`, `quadrature`, `remap`: a number or a rule for each cell of a grid.
- `simplices`, `voxels`: meshes of cells, manifolds of any dimension, and masks.
- `check`, `repair`, `clip`, `shape`: looking at a boundary, and making one.
- `explain`: the sum term by term, as a page, a figure or a table.
"""

from ._boundaries import check, clip, repair, shape
from ._cells import simplices, voxels
from ._convex import hull, polytope
from ._errors import (
    BodyError,
    ChainvolError,
    ChainvolWarning,
    InputError,
    LimitError,
    UsageError,
)
from ._explain import Explanation, explain
from ._grid import GridReport, Quadrature, RemapReport, grid, quadrature, remap
from ._implicit import implicit
from ._integrate import area, integrate, integrate_many
from ._measure import measure
from ._native import __version__
from ._results import (
    AreaReport,
    Boundary,
    CheckReport,
    ImplicitReport,
    IntegralReport,
    IntegralsReport,
    Report,
)

__all__ = [
    "AreaReport",
    "BodyError",
    "Boundary",
    "ChainvolError",
    "ChainvolWarning",
    "CheckReport",
    "Explanation",
    "GridReport",
    "ImplicitReport",
    "InputError",
    "IntegralReport",
    "IntegralsReport",
    "LimitError",
    "Quadrature",
    "RemapReport",
    "Report",
    "UsageError",
    "__version__",
    "area",
    "check",
    "clip",
    "explain",
    "grid",
    "hull",
    "implicit",
    "integrate",
    "integrate_many",
    "measure",
    "polytope",
    "quadrature",
    "remap",
    "repair",
    "shape",
    "simplices",
    "voxels",
]
