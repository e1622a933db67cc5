//! Plain rivals for grids: each cell by itself, with no allocation.

use std::array::from_fn;

use chainvol_numeric::gauss::legendre;

type Point = [f64; 3];

/// A cube that four planes have cut has no more vertices than this, counting those cut away.
const ROOM: usize = 40;

pub(crate) fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn less(a: Point, b: Point) -> Point {
    from_fn(|k| a[k] - b[k])
}

fn cross(a: Point, b: Point) -> Point {
    from_fn(|k| a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3])
}

/// A convex body as the graph of its vertices, each with three neighbours in turning order: the
/// method of r3d (D. Powell and T. Abel, 2015).
pub(crate) struct Graph {
    places: [Point; ROOM],
    links: [[u8; 3]; ROOM],
    count: usize,
    /// The vertices that are left, as bits.
    alive: u64,
}

impl Graph {
    pub(crate) fn new() -> Self {
        Self {
            places: [[0.0; 3]; ROOM],
            links: [[0; 3]; ROOM],
            count: 0,
            alive: 0,
        }
    }

    pub(crate) fn set_cube(&mut self, low: Point, side: f64) {
        for v in 0..8_u8 {
            self.places[v as usize] = from_fn(|k| low[k] + side * f64::from(v >> k & 1));
            let turns = if v.count_ones() % 2 == 0 {
                [1, 2, 4]
            } else {
                [1, 4, 2]
            };
            self.links[v as usize] = turns.map(|bit| v ^ bit);
        }
        (self.count, self.alive) = (8, 0xff);
    }

    /// Steps along an edge, and returns the edge that follows it round their face.
    fn next(&self, (from, edge): (usize, usize)) -> (usize, usize) {
        let to = self.links[from][edge] as usize;
        let back = self.links[to].iter().position(|&it| it as usize == from);
        (to, (back.unwrap_or(0) + 1) % 3)
    }

    fn vertices(&self) -> impl Iterator<Item = usize> + use<> {
        let mut left = self.alive;
        std::iter::from_fn(move || {
            let next = (left != 0).then(|| left.trailing_zeros() as usize);
            left &= left.wrapping_sub(1);
            next
        })
    }

    pub(crate) fn clip(&mut self, normal: Point, offset: f64) {
        let (mut heights, old, all) = ([0.0; ROOM], self.count, self.alive);
        for v in self.vertices() {
            heights[v] = dot(normal, self.places[v]) - offset;
            self.alive ^= u64::from(heights[v] > 0.0) << v;
        }
        if self.alive == all {
            return;
        }
        for v in self.vertices() {
            for edge in 0..3 {
                let out = self.links[v][edge] as usize;
                if heights[out] > 0.0 {
                    let (share, a, b) = (
                        heights[v] / (heights[v] - heights[out]),
                        self.places[v],
                        self.places[out],
                    );
                    self.places[self.count] = from_fn(|k| a[k] + share * (b[k] - a[k]));
                    (self.links[self.count][0], self.links[v][edge]) = (v as u8, self.count as u8);
                    (self.alive, self.count) = (self.alive | 1 << self.count, self.count + 1);
                }
            }
        }
        for new in old..self.count {
            let mut at = self.next((new, 0));
            while at.0 < old {
                at = self.next(at);
            }
            (self.links[new][2], self.links[at.0][1]) = (at.0 as u8, new as u8);
        }
    }

    /// Returns the volume, and with `MOMENTS` the first moments.
    pub(crate) fn measure<const MOMENTS: bool>(&self) -> (f64, Point) {
        let (mut walked, mut volume, mut moments) = ([[false; 3]; ROOM], 0.0, [0.0; 3]);
        for (start, edge) in self.vertices().flat_map(|v| [(v, 0), (v, 1), (v, 2)]) {
            if walked[start][edge] {
                continue;
            }
            let mut at = self.next((start, edge));
            loop {
                walked[at.0][at.1] = true;
                let next = self.next(at);
                if next.0 == start {
                    break;
                }
                let [a, b, c] = [start, at.0, next.0].map(|v| self.places[v]);
                let cone = dot(a, cross(b, c));
                volume += cone;
                if MOMENTS {
                    moments = from_fn(|k| moments[k] + cone * (a[k] + b[k] + c[k]));
                }
                at = next;
            }
        }
        (
            volume.abs() / 6.0,
            moments.map(|moment| moment * volume.signum() / 24.0),
        )
    }
}

/// Adds a tetrahedron's volume to the `n^3` cells of the unit cube. A cell is clipped only by the faces
/// that cross it.
pub(crate) fn deposit(corners: &[Point; 4], n: usize, cells: &mut [f64]) {
    let (side, mut graph) = (1.0 / n as f64, Graph::new());
    let planes: [(Point, f64, f64); 4] = from_fn(|i| {
        let [a, b, c, opposite] = from_fn(|k| corners[(i + k) % 4]);
        let normal = cross(less(b, a), less(c, a));
        let normal = normal.map(|x| x * -dot(normal, less(opposite, a)).signum());
        (
            normal,
            dot(normal, a),
            normal.iter().map(|x| x.abs() * side / 2.0).sum(),
        )
    });
    let [xs, ys, zs] = from_fn(|k| {
        let indices = corners.map(|corner| ((corner[k] * n as f64) as usize).min(n - 1));
        indices.into_iter().fold(n, usize::min)..indices.into_iter().fold(0, usize::max) + 1
    });
    for (i, j) in xs.flat_map(|i| ys.clone().map(move |j| (i, j))) {
        for k in zs.clone() {
            let centre = [i, j, k].map(|at| (at as f64 + 0.5) * side);
            let room = planes.map(|(normal, offset, _)| offset - dot(normal, centre));
            if (0..4).any(|face| room[face] < -planes[face].2) {
                continue;
            }
            let mut crossing = (0..4)
                .filter(|&face| room[face] < planes[face].2)
                .peekable();
            cells[(i * n + j) * n + k] += if crossing.peek().is_none() {
                side * side * side
            } else {
                graph.set_cube([-side / 2.0; 3], side);
                crossing.for_each(|face| graph.clip(planes[face].0, room[face]));
                graph.measure::<false>().0
            };
        }
    }
}

/// Returns where a function that changes sign once is zero, by secants, if it does.
fn zero(f: impl Fn(f64) -> f64, low: f64, high: f64) -> Option<f64> {
    let (mut a, mut b) = ((low, f(low)), (high, f(high)));
    if (a.1 <= 0.0) == (b.1 <= 0.0) {
        return None;
    }
    while a.1 != b.1 && (b.0 - a.0).abs() > 1e-11 {
        let next = (b.0 - b.1 * (b.0 - a.0) / (b.1 - a.1)).clamp(low, high);
        (a, b) = (b, (next, f(next)));
    }
    Some(b.0)
}

/// Integrates from 0 to `side` by 4 Gauss points between the breaks.
fn between<const N: usize>(breaks: [Option<f64>; N], side: f64, f: impl Fn(f64) -> f64) -> f64 {
    let mut ends = breaks.map(|at| at.unwrap_or(side));
    ends.sort_unstable_by(f64::total_cmp);
    let (mut from, mut sum) = (0.0, 0.0);
    for to in ends.into_iter().chain([side]) {
        for node in legendre(4).iter().filter(|_| to > from) {
            sum += node.weight * (to - from) * f(from + node.at * (to - from));
        }
        from = to;
    }
    sum
}

/// Returns the volume where a compiled function is at most zero in a cube, by heights along its steepest
/// axis, as VOFI and algoim do. It judges the cube by its corners, so it needs a fine grid.
pub(crate) fn volume_in(f: impl Fn(Point) -> f64, low: Point, side: f64) -> f64 {
    let corners: [f64; 8] = from_fn(|v| f(from_fn(|k| low[k] + side * (v >> k & 1) as f64)));
    let rises = [1, 2, 4].map(|bit| (corners[bit] - corners[0]).abs());
    if corners.iter().all(|&value| value > 0.0) {
        return 0.0;
    } else if corners.iter().all(|&value| value <= 0.0) {
        return side * side * side;
    }
    let mut axes = [0, 1, 2];
    axes.sort_unstable_by(|&a, &b| rises[a].total_cmp(&rises[b]));
    let at = |offsets: Point| {
        let mut point = low;
        (0..3).for_each(|k| point[axes[k]] += offsets[k]);
        f(point)
    };
    let outer = [(0.0, 0.0), (0.0, side), (side, 0.0), (side, side)];
    between(
        outer.map(|(y, z)| zero(|x| at([x, y, z]), 0.0, side)),
        side,
        |x| {
            between(
                [0.0, side].map(|z| zero(|y| at([x, y, z]), 0.0, side)),
                side,
                |y| {
                    let cut = zero(|z| at([x, y, z]), 0.0, side).unwrap_or(side);
                    if at([x, y, 0.0]) <= 0.0 {
                        cut
                    } else {
                        side - cut
                    }
                },
            )
        },
    )
}
