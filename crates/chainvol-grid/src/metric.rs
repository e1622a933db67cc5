//! The measures of a piece of a facet: its shadow along the last axis, its prism down to a floor,
//! and its area.
//!
//! In all three systems the volume element is a product of a density for each axis: `(r, 1, 1)` in
//! cylindrical coordinates and `(r^2, 1, sin phi)` in spherical ones, after C. Handy (2012). So a prism
//! is an integral over the shadow, of the first densities times the integral of the last.

use std::array::from_fn;
use std::f64::consts::PI;

use chainvol_core::{Angle, Coordinate, Coords};
use chainvol_numeric::dense::norm;
use chainvol_numeric::elementary::plain_sin_cos;
use chainvol_numeric::gauss::legendre;
use chainvol_numeric::rounding::UNIT;

use crate::simplex::{difference, normal, number, origin};

/// A curved piece is quartered until its area changes by less than this share.
const AREA_TOLERANCE: f64 = 1e-11;
/// Only the quarters at an axis or a pole, where the area element has a cone, get this deep.
const MOST_QUARTERINGS: u32 = 12;

/// A measure, and its first moments about a corner of the cell.
#[derive(Clone)]
pub(crate) struct Moments<T, const D: usize> {
    pub(crate) mass: T,
    pub(crate) first: [T; D],
}

impl<T: Coordinate, const D: usize> Moments<T, D> {
    #[inline(always)]
    pub(crate) fn zero() -> Self {
        Self {
            mass: number(0),
            first: origin(),
        }
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, other: &Self) {
        self.mass = self.mass.plus(&other.mass);
        self.first = from_fn(|k| self.first[k].plus(&other.first[k]));
    }
}

/// The sums over the pieces in one cell.
pub(crate) struct Deposit<T, const D: usize> {
    pub(crate) shadow: Moments<T, D>,
    pub(crate) prism: Moments<T, D>,
    pub(crate) surface: f64,
    /// False if the pieces only lie in the cell's walls.
    pub(crate) is_cut: bool,
}

/// What the coordinates of a grid mean. Only Cartesian ones are ever exact.
#[derive(Clone, Copy, Debug)]
pub struct Metric {
    coords: Coords,
    /// The radians in a unit of angle.
    radians: f64,
}

impl Metric {
    /// Takes a system, and the unit of its angles.
    pub fn new(coords: Coords, angle: Angle) -> Self {
        let radians = match angle {
            Angle::Rad => 1.0,
            Angle::Deg => PI / 180.0,
            Angle::Pi => PI,
        };
        Self { coords, radians }
    }

    /// Returns half a turn, in the unit of the angles.
    pub fn half_turn(self) -> f64 {
        PI / self.radians
    }

    /// Returns the Cartesian place of a point.
    pub fn place(self, point @ [r, theta, z]: [f64; 3]) -> [f64; 3] {
        let [across, up] = match self.coords {
            Coords::Cartesian => return point,
            Coords::Cylindrical => [r, z],
            Coords::Spherical => {
                <[f64; 2]>::from(plain_sin_cos(z * self.radians)).map(|wave| r * wave)
            }
        };
        let (sine, cosine) = plain_sin_cos(theta * self.radians);
        [across * cosine, across * sine, up]
    }

    /// Returns how many times its mean a cell's density can be: 3 for `r^2`, and 2 for `r` or a sine.
    #[inline(always)]
    pub fn peak(self) -> f64 {
        match self.coords {
            Coords::Cartesian => 1.0,
            Coords::Cylindrical => 2.0,
            Coords::Spherical => 6.0,
        }
    }

    /// Returns whether the coordinates are Cartesian.
    #[inline(always)]
    pub fn is_flat(self) -> bool {
        self.coords == Coords::Cartesian
    }

    /// Returns the integral of an axis's density over `width` from `start`, and its first moment
    /// about `start`.
    #[inline(always)]
    pub fn span<T: Coordinate>(self, axis: usize, start: &T, width: T) -> [T; 2] {
        if self.is_flat() {
            let moment = width.times(&width).times(&T::from_f64(0.5));
            return [width, moment];
        }
        self.curved_span(axis, start.to_f64(), width.to_f64())
            .map(T::from_f64)
    }

    fn curved_span(self, axis: usize, a: f64, w: f64) -> [f64; 2] {
        match (self.coords, axis) {
            (Coords::Cylindrical, 0) => [w * (a + w / 2.0), w * w * (a / 2.0 + w / 3.0)],
            (Coords::Spherical, 0) => [
                w * (a * (a + w) + w * w / 3.0),
                w * w * (a * (a / 2.0 + 2.0 * w / 3.0) + w * w / 4.0),
            ],
            (Coords::Spherical, 2) => {
                let (middle, half) = ((a + w / 2.0) * self.radians, w / 2.0 * self.radians);
                let mass = 2.0 * plain_sin_cos(middle).0 * plain_sin_cos(half).0;
                let skew = 2.0 * plain_sin_cos(middle).1 * sine_less_cosine(half) / self.radians;
                [mass, mass * w / 2.0 + skew]
            }
            (_, 1) => [w * self.radians, w * w / 2.0 * self.radians],
            _ => [w, w * w / 2.0],
        }
    }

    /// Adds a piece to the sums of the cell with this low `corner`. Both are given from `base`.
    /// With `facing`, the sign of its area, it adds the moments and the area too.
    #[inline(always)]
    pub(crate) fn add<T: Coordinate, const D: usize>(
        self,
        sums: &mut Deposit<T, D>,
        piece: &[[T; D]],
        [base, corner]: [&[T; D]; 2],
        facing: Option<f64>,
    ) {
        for fan in 0..=piece.len() - D {
            let vertex = |i: usize| &piece[if i == 0 { 0 } else { fan + i }];
            let simplex: [[T; D]; D] = from_fn(|i| difference(vertex(i), corner));
            if self.is_flat() {
                add_flat(sums, &simplex, facing);
            } else {
                let triangle = from_fn(|i| from_fn(|k| simplex[i][k].to_f64()));
                let corner = from_fn(|k| base[k].plus(&corner[k]).to_f64());
                self.add_curved(sums, &triangle, corner, facing);
            }
        }
    }

    #[inline(never)]
    fn add_curved<T: Coordinate, const D: usize>(
        self,
        sums: &mut Deposit<T, D>,
        triangle: &[[f64; 3]; 3],
        corner: [f64; 3],
        facing: Option<f64>,
    ) {
        let normal = normal(triangle);
        let (mut shadow, mut prism) = (Moments::<f64, 3>::zero(), Moments::<f64, 3>::zero());
        each_node(triangle, self.points_for(triangle), |[x, y, z], weight| {
            let r = corner[0] + x;
            let radial = if self.coords == Coords::Spherical {
                r * r
            } else {
                r
            };
            let mass = weight * normal[2] * radial * self.radians;
            let [height, moment] = self.curved_span(2, corner[2], z).map(|it| it * mass);
            let first = [mass * x, mass * y, 0.0];
            shadow.add(&Moments { mass, first });
            let (mass, first) = (height, [height * x, height * y, moment]);
            prism.add(&Moments { mass, first });
        });
        let widened = |moments: Moments<f64, 3>| Moments {
            mass: T::from_f64(moments.mass),
            first: from_fn(|k| T::from_f64(moments.first[k])),
        };
        sums.shadow.add(&widened(shadow));
        sums.prism.add(&widened(prism));
        if let Some(facing) = facing {
            let placed = triangle.map(|point| from_fn(|k| corner[k] + point[k]));
            let rough = self.area(&placed, normal);
            let quarters = (AREA_TOLERANCE * rough, MOST_QUARTERINGS);
            sums.surface += facing * self.refined_area(&placed, normal, rough, quarters);
        }
    }

    /// Returns the Gauss points along each side that leave less than a rounding of a prism. With `m`
    /// of them the rule is exact to degree `2 m - 2`, of which the polynomial factors take 4. The rest
    /// goes to the Taylor series of the sine about the middle of the triangle's polar angles.
    fn points_for(self, triangle: &[[f64; 3]; 3]) -> usize {
        if self.coords != Coords::Spherical {
            return 3;
        }
        let [a, b, c] = triangle.map(|point| point[2]);
        let half = ((a.max(b).max(c) - a.min(b).min(c)) * self.radians).min(PI) / 2.0;
        // Beside a pole the sine is itself as small as `half`, so one more term is kept.
        let (mut points, mut term, mut degree) = (4, half / 2.0, 2.0);
        while term > UNIT {
            term *= half * half / ((degree + 1.0) * (degree + 2.0));
            (points, degree) = (points + 1, degree + 2.0);
        }
        points
    }

    /// Returns the product of the densities of all axes but one, at a point.
    #[inline(always)]
    pub fn density_across(self, axis: usize, point: &[f64]) -> f64 {
        let densities = match self.coords {
            Coords::Cartesian => return 1.0,
            Coords::Cylindrical => [point[0], self.radians, 1.0],
            Coords::Spherical => [
                point[0] * point[0],
                self.radians,
                plain_sin_cos(point[2] * self.radians).0 * self.radians,
            ],
        };
        densities[(axis + 1) % 3] * densities[(axis + 2) % 3]
    }

    /// Returns the physical area of a small flat piece at a point, from its vector area in the grid's
    /// own coordinates.
    #[inline(always)]
    pub fn area_element(self, point: &[f64], normal: &[f64]) -> f64 {
        let turned = point[0] * self.radians;
        let [round, up] = match self.coords {
            Coords::Cartesian => return norm(normal),
            Coords::Cylindrical => [turned, 1.0],
            Coords::Spherical => [turned * plain_sin_cos(point[2] * self.radians).0, turned],
        };
        norm(&[round * up * normal[0], up * normal[1], round * normal[2]])
    }

    /// Returns the physical area of a triangle with this normal, by one rule.
    fn area(self, triangle: &[[f64; 3]; 3], normal: [f64; 3]) -> f64 {
        let mut sum = 0.0;
        each_node(triangle, self.points_for(triangle), |point, weight| {
            sum += weight * self.area_element(&point, &normal);
        });
        sum
    }

    fn refined_area(
        self,
        &[a, b, c]: &[[f64; 3]; 3],
        normal: [f64; 3],
        rough: f64,
        (allowed, depth): (f64, u32),
    ) -> f64 {
        let between = |p: [f64; 3], q: [f64; 3]| from_fn(|k| (p[k] + q[k]) / 2.0);
        let (ab, bc, ca) = (between(a, b), between(b, c), between(c, a));
        let quarters = [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]];
        let normal = normal.map(|entry| entry / 4.0);
        let areas = quarters.map(|quarter| self.area(&quarter, normal));
        let sum: f64 = areas.iter().sum();
        if depth == 0 || (sum - rough).abs() <= allowed {
            return sum;
        }
        let deeper =
            |i: usize| self.refined_area(&quarters[i], normal, areas[i], (allowed, depth - 1));
        (0..4).map(deeper).sum()
    }
}

/// On a simplex of `D` vertices the mean of `x z` is `(sum x z + sum x * sum z) / (D (D + 1))`.
#[inline(always)]
fn add_flat<T: Coordinate, const D: usize>(
    sums: &mut Deposit<T, D>,
    simplex: &[[T; D]; D],
    facing: Option<f64>,
) {
    let share = |count: usize| number::<T>(1).over(&number(count));
    let total = |of: &dyn Fn(&[T; D]) -> T| {
        (1..D).fold(of(&simplex[0]), |sum, i| sum.plus(&of(&simplex[i])))
    };
    let (normal, factorial) = (normal(simplex), (1..D).product::<usize>());
    let shadow = normal[D - 1].times(&share(factorial));
    let (each, heights) = (
        shadow.times(&share(D)),
        total(&|point| point[D - 1].clone()),
    );
    sums.shadow.mass = sums.shadow.mass.plus(&shadow);
    sums.prism.mass = sums.prism.mass.plus(&each.times(&heights));
    let Some(facing) = facing else { return };
    for k in 0..D {
        let sum = total(&|point| point[k].clone());
        let products = total(&|point| point[k].times(&point[D - 1])).plus(&sum.times(&heights));
        let scale = each.times(&share(if k == D - 1 { 2 * (D + 1) } else { D + 1 }));
        sums.shadow.first[k] = sums.shadow.first[k].plus(&each.times(&sum));
        sums.prism.first[k] = sums.prism.first[k].plus(&scale.times(&products));
    }
    let squares: f64 = normal.iter().map(|entry| entry.to_f64().powi(2)).sum();
    sums.surface += facing * squares.sqrt() * (1.0 / factorial as f64);
}

/// Visits a Gauss rule on a square that is collapsed onto a triangle. The weights add up to 1/2.
fn each_node([a, b, c]: &[[f64; 3]; 3], points: usize, mut visit: impl FnMut([f64; 3], f64)) {
    let rule = legendre(points);
    for out in rule {
        for across in rule {
            let at = |k: usize| a[k] * out.rest + out.at * (b[k] * across.rest + c[k] * across.at);
            visit(from_fn(at), out.weight * out.at * across.weight);
        }
    }
}

/// Returns `sin h - h cos h` for `|h|` up to pi/2, by its series, which does not cancel.
fn sine_less_cosine(h: f64) -> f64 {
    let (mut sum, mut term, mut k) = (0.0, h * h * h / 3.0, 1.0);
    while sum + term != sum && k < 16.0 {
        sum += term;
        term *= -h * h / (2.0 * k * (2.0 * k + 3.0));
        k += 1.0;
    }
    sum
}
