//! Pivoting from one cut simplex of Kuhn's triangulation to the next, within a block.
//!
//! A simplex is a cube and an order of the axes: its vertices are the cube's lowest corner, then a
//! step along each axis in turn.

use chainvol_numeric::permutation::next_arrangement;

use super::grid::{Block, Grid, Index, factorial};
use super::section::Section;
use crate::level::Level;
use crate::methods::tile::Worker;
use crate::model::body::Source;
use crate::model::cell::{MAX_DIMENSION, Point, Set, members, subsets};
use crate::model::error::Result;

/// With several functions, each value is moved by up to this share of itself, by an amount that
/// depends only on its vertex. No determinant is then zero, or so near it that rounding has a say.
const JITTER: f64 = 1e-11;

/// Values are kept within this and its inverse, so that determinants of them stay in range.
const LARGEST: f64 = 1e25;

/// Flat facets, in the order of the walk.
#[derive(Default)]
pub(super) struct Facets {
    /// The coordinates of each facet's vertices.
    pub points: Vec<f64>,
    /// For each of those vertices, the functions whose interpolants are zero there.
    pub zero: Vec<Set>,
    /// If wanted, the vertices of the simplex that each facet lies in.
    pub hosts: Option<Vec<f64>>,
}

#[derive(Clone, Copy)]
struct Simplex {
    /// The cube, counted from the block's corner.
    cube: Index,
    axes: [u8; MAX_DIMENSION],
}

/// Returns the functions to trace: the equations, then one for all the inequalities.
pub(super) fn levels<'a>(worker: &'a Worker) -> Vec<&'a dyn Level> {
    worker
        .shape
        .equations()
        .chain(worker.shape.continuous_level())
        .collect()
}

/// The functions' values at the vertices of a block.
struct Lattice {
    dimension: usize,
    functions: usize,
    /// Whether the last function is an inequality on a manifold.
    clipped: bool,
    cubes: Index,
    strides: Index,
    points: Vec<f64>,
    /// All functions at one vertex, then at the next.
    values: Vec<f64>,
}

/// Steps to the next index below `limits`, the last axis fastest. Returns false after the last.
fn advance(index: &mut [usize], limits: impl Fn(usize) -> usize) -> bool {
    (0..index.len()).rev().any(|axis| {
        index[axis] = if index[axis] + 1 < limits(axis) {
            index[axis] + 1
        } else {
            0
        };
        index[axis] > 0
    })
}

impl Lattice {
    fn new(worker: &Worker, grid: &Grid, block: &Block) -> Result<Self> {
        let (n, levels) = (grid.dimension(), levels(worker));
        let cubes: Index = std::array::from_fn(|axis| block.hi[axis] - block.lo[axis]);
        let strides: Index =
            std::array::from_fn(|axis| (axis + 1..n).map(|later| cubes[later] + 1).product());
        let count = strides[0] * (cubes[0] + 1);
        let each_vertex = |visit: &mut dyn FnMut(usize, &Index)| {
            let mut index = Index::default();
            for vertex in 0..count {
                visit(
                    vertex,
                    &std::array::from_fn(|axis| block.lo[axis] + index[axis]),
                );
                advance(&mut index[..n], |axis| cubes[axis] + 1);
            }
        };
        let ticks: Vec<Vec<f64>> = (0..n)
            .map(|axis| {
                (block.lo[axis]..=block.hi[axis])
                    .map(|index| grid.coordinate(axis, index))
                    .collect()
            })
            .collect();
        let mut points = Vec::with_capacity(count * n);
        each_vertex(&mut |_, index| {
            points.extend((0..n).map(|axis| ticks[axis][index[axis] - block.lo[axis]]))
        });

        let functions = levels.len();
        let (mut values, mut column) = (vec![0.0; count * functions], vec![0.0; count]);
        for (function, level) in levels.iter().enumerate() {
            match &worker.body.source {
                Source::Samples(samples)
                    if (0..n).all(|axis| samples.shape[axis] == grid.cells[axis] + 1) =>
                {
                    each_vertex(&mut |vertex, index| {
                        column[vertex] =
                            samples.at((0..n).map(|axis| grid.clamp(axis, index[axis]).0))
                    });
                }
                _ => level.values(&points, &mut column)?,
            }
            each_vertex(&mut |vertex, index| {
                values[vertex * functions + function] = match column[vertex] {
                    _ if (0..n).any(|axis| grid.clamp(axis, index[axis]).1) => f64::INFINITY,
                    value if functions == 1 => value.clamp(-0.25 * f64::MAX, 0.25 * f64::MAX),
                    value => jittered(value, function, &index[..n]),
                };
            });
        }
        let clipped = grid.margin == 0 && worker.shape.level().is_some();
        Ok(Self {
            dimension: n,
            functions,
            clipped,
            cubes,
            strides,
            points,
            values,
        })
    }

    fn point(&self, vertex: usize) -> &[f64] {
        &self.points[vertex * self.dimension..][..self.dimension]
    }

    fn offset(&self, index: &Index) -> usize {
        (0..self.dimension)
            .map(|axis| index[axis] * self.strides[axis])
            .sum()
    }

    /// Says whether the signs at some vertices allow a zero set between them.
    fn straddles(&self, vertices: impl Iterator<Item = usize> + Clone) -> bool {
        (0..self.functions).all(|function| {
            let mut inside = vertices
                .clone()
                .map(|vertex| self.values[vertex * self.functions + function] <= 0.0);
            let first = inside.next() == Some(true);
            (first && self.clipped && function + 1 == self.functions)
                || inside.any(|inside| inside != first)
        })
    }

    fn vertices(&self, simplex: &Simplex) -> [usize; MAX_DIMENSION + 1] {
        let mut vertices = [self.offset(&simplex.cube); MAX_DIMENSION + 1];
        for step in 0..self.dimension {
            vertices[step + 1] = vertices[step] + self.strides[usize::from(simplex.axes[step])];
        }
        vertices
    }

    /// Returns a simplex's number within the block, and whether it is negatively oriented.
    fn identify(&self, simplex: &Simplex) -> (usize, bool) {
        let axes = &simplex.axes[..self.dimension];
        let mut number = (0..self.dimension).fold(0, |number, axis| {
            number * self.cubes[axis] + simplex.cube[axis]
        });
        let mut inversions = 0;
        for (step, axis) in axes.iter().enumerate() {
            let smaller = axes[step..].iter().filter(|later| *later < axis).count();
            number = number * (axes.len() - step) + smaller;
            inversions += smaller;
        }
        (number, inversions % 2 == 1)
    }

    /// Returns the simplex across the face opposite `vertex`, and which of its vertices is new,
    /// unless it is outside the block.
    fn pivot(&self, mut simplex: Simplex, vertex: usize) -> Option<(Simplex, usize)> {
        let n = self.dimension;
        if vertex == 0 {
            let axis = usize::from(simplex.axes[0]);
            simplex.cube[axis] += 1;
            simplex.axes[..n].rotate_left(1);
            (simplex.cube[axis] < self.cubes[axis]).then_some((simplex, n))
        } else if vertex == n {
            let axis = usize::from(simplex.axes[n - 1]);
            simplex.cube[axis] = simplex.cube[axis].checked_sub(1)?;
            simplex.axes[..n].rotate_right(1);
            Some((simplex, 0))
        } else {
            simplex.axes.swap(vertex - 1, vertex);
            Some((simplex, vertex))
        }
    }
}

fn jittered(value: f64, function: usize, index: &[usize]) -> f64 {
    let mix = |hash: u64, word: &usize| {
        let hash = (hash ^ *word as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (hash ^ hash >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9)
    };
    let random =
        (index.iter().fold(function as u64 + 0x5851_f42d, mix) >> 11) as f64 / (1u64 << 53) as f64;
    match value.clamp(-LARGEST, LARGEST) {
        0.0 => -(1.0 + random) / LARGEST,
        value => value * (1.0 + JITTER * random),
    }
}

struct Walk<'a> {
    lattice: &'a Lattice,
    /// The number of vertices in a facet.
    width: usize,
    visited: Vec<u64>,
    section: Section,
    columns: Vec<f64>,
    corners: Vec<(Point, Set)>,
    facets: &'a mut Facets,
}

/// Adds the facets in a block to `facets`.
pub(super) fn walk(worker: &Worker, grid: &Grid, block: &Block, facets: &mut Facets) -> Result<()> {
    let lattice = &Lattice::new(worker, grid, block)?;
    let n = lattice.dimension;
    let simplices = lattice.cubes[..n].iter().product::<usize>() * factorial(n);
    let mut walk = Walk {
        lattice,
        width: n + 1 - worker.body.equations().max(1),
        visited: vec![0; simplices.div_ceil(64)],
        section: Section::default(),
        columns: Vec::new(),
        corners: Vec::new(),
        facets,
    };
    let corners: Vec<usize> = subsets((1 << n) - 1)
        .map(|axes| members(axes).map(|axis| lattice.strides[axis]).sum())
        .collect();
    let mut cube = Index::default();
    loop {
        let first = lattice.offset(&cube);
        if lattice.straddles(corners.iter().map(|corner| first + corner)) {
            let mut simplex = Simplex {
                cube,
                axes: std::array::from_fn(|axis| axis as u8),
            };
            loop {
                if lattice.straddles(lattice.vertices(&simplex)[..=n].iter().copied()) {
                    walk.start_from(simplex);
                }
                if !next_arrangement(&mut simplex.axes[..n]) {
                    break;
                }
            }
        }
        if !advance(&mut cube[..n], |axis| lattice.cubes[axis]) {
            return Ok(());
        }
    }
}

impl Walk<'_> {
    /// Follows the zero set from a simplex, depth first, leaving each by a face that its last facet
    /// touches if it can. The next facet then differs from that one in a single vertex.
    fn start_from(&mut self, seed: Simplex) {
        let (lattice, n) = (self.lattice, self.lattice.dimension);
        let (mut current, mut waiting) = (Some((seed, None)), Vec::new());
        while let Some((simplex, entry)) = current.take().or_else(|| waiting.pop()) {
            let (number, flipped) = lattice.identify(&simplex);
            if self.visited[number / 64] >> (number % 64) & 1 == 1 {
                continue;
            }
            self.visited[number / 64] |= 1 << (number % 64);
            self.cut(&simplex, flipped, entry);
            let Some(last) = self.section.simplices.rchunks_exact(self.width).next() else {
                continue;
            };
            let vertices: Set = (2 << n) - 1;
            let exits = self
                .section
                .corners
                .iter()
                .fold(0, |exits, corner| exits | !corner.face)
                & vertices;
            let exits = entry.map_or(exits, |entry| exits & !(1 << entry));
            let touched = self.section.sides_of(last) & exits;
            let doors = members(exits & !touched).chain(members(touched));
            waiting.extend(
                doors
                    .filter_map(|door| lattice.pivot(simplex, door))
                    .map(|(next, new)| (next, Some(new))),
            );
        }
    }

    /// Finds the section in a simplex, and adds its facets.
    fn cut(&mut self, simplex: &Simplex, flipped: bool, entry: Option<usize>) {
        let (lattice, n, functions) =
            (self.lattice, self.lattice.dimension, self.lattice.functions);
        let vertices = &lattice.vertices(simplex)[..=n];
        self.columns.clear();
        self.columns.extend(
            vertices
                .iter()
                .flat_map(|vertex| &lattice.values[vertex * functions..][..functions]),
        );
        if lattice.clipped {
            self.columns
                .extend((1..=functions).map(|function| f64::from(function == functions)));
        }
        self.section.cut(functions, n + 1, &self.columns);
        self.section
            .triangulate(self.width - 1, self.columns.len() / functions, flipped);
        self.section.order_from(self.width, entry);

        self.corners.clear();
        for (corner, weights) in self
            .section
            .corners
            .iter()
            .zip(self.section.weights.chunks_exact(functions + 1))
        {
            let terms = members(corner.face & ((2 << n) - 1)).zip(weights.iter().copied());
            // Starting from the heaviest vertex puts a corner that is on a vertex exactly there.
            let heaviest = terms
                .clone()
                .fold(
                    (0, -1.0),
                    |best, term| if term.1 > best.1 { term } else { best },
                )
                .0;
            let (base, mut point) = (lattice.point(vertices[heaviest]), Point::default());
            for axis in 0..n {
                let steps = terms.clone().map(|(column, weight)| {
                    weight * (lattice.point(vertices[column])[axis] - base[axis])
                });
                point[axis] = base[axis] + steps.sum::<f64>() + 0.0;
            }
            let in_margin = terms
                .clone()
                .any(|(column, _)| self.columns[column * functions] == f64::INFINITY);
            let off_last =
                (in_margin && self.columns[heaviest] != 0.0) || corner.face >> (n + 1) == 1;
            self.corners
                .push((point, (1 << (functions - usize::from(off_last))) - 1));
        }
        for facet in self.section.simplices.chunks_exact(self.width) {
            let corners = facet.iter().map(|&corner| &self.corners[corner]);
            let repeats = |(at, own): (usize, &(Point, Set))| {
                corners.clone().take(at).any(|other| other == own)
            };
            // A facet with one vertex twice has no size and no boundary.
            if !corners.clone().enumerate().any(repeats) {
                self.facets
                    .points
                    .extend(corners.clone().flat_map(|(point, _)| &point[..n]));
                self.facets.zero.extend(corners.map(|(_, zero)| zero));
                if let Some(hosts) = &mut self.facets.hosts {
                    hosts.extend(vertices.iter().flat_map(|&vertex| lattice.point(vertex)));
                }
            }
        }
    }
}

/// Hands over the facets in a block, a few thousand at a time, in the order of the walk.
pub(super) fn stream(
    worker: &Worker,
    grid: &Grid,
    block: &Block,
    take: &mut dyn FnMut(&Facets) -> Result<()>,
) -> Result<()> {
    worker.options.progress.advance(0)?;
    if !grid.may_hold_facets(worker, block)? {
        return Ok(());
    }
    if let Some(halves) = grid.halves(block) {
        return halves
            .iter()
            .try_for_each(|half| stream(worker, grid, half, take));
    }
    let mut facets = Facets::default();
    walk(worker, grid, block, &mut facets)?;
    take(&facets)
}
