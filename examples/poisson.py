"""Solves Poisson's equation on a disc by unfitted finite elements: `python examples/poisson.py`.

The elements are bilinear, on a square grid that ignores the disc. chainvol's rule integrates over
each cell's part of the disc, and Nitsche's method, in its unsymmetric form, sets u = 0 on the
circle. With -laplace(u) = 4 the solution is 1 - x^2 - y^2.
"""

import numpy as np

import chainvol

HALF_SIDE = 1.1
PENALTY = 20.0


def shape_functions(rule, cells):
    """Returns the four nodes of each point's cell, and their functions' values and gradients."""
    step = 2 * HALF_SIDE / cells
    i, j = np.unravel_index(rule.cell, (cells, cells))
    s, t = ((rule.points + HALF_SIDE) / step - np.stack([i, j], axis=1)).T
    nodes = (i * (cells + 1) + j)[:, None] + [0, 1, cells + 1, cells + 2]
    values = np.stack([(1 - s) * (1 - t), (1 - s) * t, s * (1 - t), s * t], axis=1)
    gradients = np.array([[t - 1, s - 1], [-t, 1 - s], [1 - t, -s], [t, s]]) / step
    return nodes, values, gradients.transpose(2, 0, 1)


def error(cells):
    """Returns the root of the integral of the squared error, on a grid of so many cells a side."""
    rule = chainvol.quadrature(
        condition="x^2 + y^2 <= 1", box=(-HALF_SIDE, HALF_SIDE), cells=cells, order=4
    )
    matrix, load = np.zeros(((cells + 1) ** 2,) * 2), np.zeros((cells + 1) ** 2)

    def add(nodes, weights, terms):
        np.add.at(matrix, (nodes[:, :, None], nodes[:, None, :]), weights[:, None, None] * terms)

    rim = rule.surface
    nodes, values, gradients = shape_functions(rim, cells)
    flux = values[:, :, None] * np.einsum("pak,pk->pa", gradients, rim.normals)[:, None, :]
    penalty = PENALTY * cells / (2 * HALF_SIDE) * values[:, :, None] * values[:, None, :]
    add(nodes, rim.weights, flux.transpose(0, 2, 1) - flux + penalty)

    nodes, values, gradients = shape_functions(rule, cells)
    add(nodes, rule.weights, gradients @ gradients.transpose(0, 2, 1))
    np.add.at(load, nodes, 4 * rule.weights[:, None] * values)

    used, solution = np.unique(nodes), np.zeros_like(load)
    solution[used] = np.linalg.solve(matrix[np.ix_(used, used)], load[used])
    wrong = (solution[nodes] * values).sum(axis=1) - (1 - (rule.points**2).sum(axis=1))
    return np.sqrt(rule.weights @ wrong**2)


if __name__ == "__main__":
    for count in (8, 16, 32):
        print(f"{count:2} cells a side: error {error(count):.1e}")
