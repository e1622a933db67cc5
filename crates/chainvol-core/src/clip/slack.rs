//! How far a part that was cut in `f64` may be from the true part.
//!
//! A cut point is badly placed where an edge runs nearly along the plane, and a vertex near the
//! plane may be put on the wrong side. So the error is not bounded vertex by vertex, but as the
//! integral of the difference between the two winding numbers. It has three sources:
//!
//! 1. Vertices that are off by `d` sweep at most `d` times the area of the facets.
//! 2. With cut points taken exactly on their edges, the computed part and the true one differ
//!    only in a slab of half-width `e` about the plane. A line across the slab has a winding number
//!    no larger than the number of facets that it meets, so each part has at most `2e` times its
//!    facets' area in there.
//! 3. The cut points are then rounded, which is the first case again.
//!
//! A later cut only discards some of an earlier difference, so the cuts' errors add.

use chainvol_numeric::dense::{dot, solve};
use chainvol_numeric::rounding::{MARGIN, UNIT, largest};

use super::{ClipOptions, HalfSpace};
use crate::spatial::geometry::{Bounds, Span};
use crate::{Bounded, Chain, Measures};

/// A proven limit on the difference between a part that was cut in `f64` and the true part.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Slack {
    /// The volume that is in one and not the other. An integral over the part is off by at most
    /// this times the integrand's largest size between `low` and `high`.
    pub volume: f64,
    /// How far their surfaces may differ.
    pub surface: f64,
    /// The low corner of a box that holds both.
    pub low: Vec<f64>,
    /// Its high corner.
    pub high: Vec<f64>,
}

impl Slack {
    /// Widens the bounds of the part's measures, so that they hold for the true part.
    pub fn widen(&self, measures: &mut Measures) {
        let volume = &mut measures.volume;
        volume.bound = (volume.bound + self.volume) * MARGIN;
        let (least, most) = (
            volume.value.abs() - volume.bound,
            volume.value.abs() + volume.bound,
        );
        let Some(centroid) = measures.centroid.as_mut().filter(|_| least > 0.0) else {
            (measures.centroid, measures.inertia) = (None, None);
            return;
        };
        let far = |k: usize| {
            (centroid.value[k] - self.low[k])
                .abs()
                .max((self.high[k] - centroid.value[k]).abs())
        };
        let reaches: Vec<f64> = (0..self.low.len())
            .map(|k| far(k) + centroid.bound)
            .collect();
        let shift = self.volume * largest(&reaches) / least * MARGIN;
        centroid.bound = (centroid.bound + shift) * MARGIN;
        if let Some(Bounded { bound, .. }) = &mut measures.inertia {
            // The difference adds its own moments, and the centroid's move takes some away.
            let moved = most * reaches.len() as f64 * shift * shift;
            *bound = (*bound + self.volume * dot(&reaches, &reaches) + moved) * MARGIN;
        }
    }
}

/// Keeps account of the slack while a body is cut.
pub(super) struct Ledger {
    slack: Slack,
    /// -1 for a body that is inside out.
    sign: f64,
    /// How far a vertex may be from the true body's surface, and how much a cut adds to that.
    drift: f64,
    rounding: f64,
    /// The half-width of the present cut's slab.
    slab: f64,
}

/// The length of a vector, or a little more where its squares underflow.
fn length(entries: impl Iterator<Item = f64> + Clone) -> f64 {
    match entries.clone().map(|x| x * x).sum::<f64>() {
        square if square > 1e-290 => square.sqrt(),
        _ => entries.map(f64::abs).sum(),
    }
}

/// Returns upper limits on a facet's area wherever its vertices are within `moved`, and on how
/// much that changes the area. The product of the edges from one vertex is Hadamard's bound.
fn facet_area(chain: &Chain<'_>, facet: &[u32], moved: f64) -> [f64; 2] {
    let base = chain.vertex(facet[facet.len() - 1]);
    let (mut area, mut change) = (1.0, 0.0);
    for (&vertex, k) in facet[..facet.len() - 1].iter().zip(1u32..) {
        let edge = length(chain.vertex(vertex).iter().zip(base).map(|(a, b)| a - b));
        change = (change * edge + area * 2.0 * moved) / f64::from(k);
        area *= (edge + 2.0 * moved) / f64::from(k);
    }
    [area, change]
}

fn total_area(chain: &Chain<'_>, moved: f64) -> [f64; 2] {
    let areas = chain.facets().map(|facet| facet_area(chain, facet, moved));
    areas.fold([0.0; 2], |sum, area| [sum[0] + area[0], sum[1] + area[1]])
}

impl Ledger {
    pub(super) fn open(chain: &Chain<'_>, options: &ClipOptions) -> Self {
        let n = chain.dimension();
        let origin = vec![0.0; n];
        let points = chain.indices().iter().map(|&vertex| chain.vertex(vertex));
        let bounds = Bounds::of(
            n,
            points.chain(chain.indices().is_empty().then_some(&origin[..])),
        );
        let mut ledger = Self {
            slack: Slack {
                volume: 0.0,
                surface: 0.0,
                low: bounds.low().to_vec(),
                high: bounds.high().to_vec(),
            },
            sign: chain.borrowed().assume_closed().volume().value.signum(),
            drift: 0.0,
            // `a + t (b - a)` rounds twice at the size of the edge, and once at that of the point.
            rounding: UNIT
                * (2.0 * length(bounds.extents()) + (n as f64).sqrt() * bounds.magnitude())
                + f64::MIN_POSITIVE,
            slab: 0.0,
        };
        if options.uncertainty != 0.0 {
            ledger.displace(chain, options.uncertainty.abs(), 0.0);
        }
        ledger
    }

    /// Charges for vertices that are off by `moved`, and for the share of a slab.
    fn displace(&mut self, chain: &Chain<'_>, moved: f64, slab: f64) {
        let [area, change] = total_area(chain, moved);
        self.slack.volume += (moved + 2.0 * slab) * area;
        // A cap changes by no more than the facets under it do.
        self.slack.surface += 2.0 * change;
        self.slack
            .low
            .iter_mut()
            .for_each(|x| *x = (*x - moved).next_down());
        self.slack
            .high
            .iter_mut()
            .for_each(|x| *x = (*x + moved).next_up());
        self.drift += moved;
    }

    /// Returns how wrong a height can be. Those within that of zero must then be taken as zero.
    pub(super) fn before_cut(
        &mut self,
        chain: &Chain<'_>,
        plane: &HalfSpace,
        heights: &[f64],
    ) -> f64 {
        let n = chain.dimension();
        let steepest = largest(&plane.normal);
        if steepest == 0.0 && plane.normal_uncertainty == 0.0 {
            let is_sure = plane.offset.abs() >= plane.offset_uncertainty;
            self.slab = if is_sure { 0.0 } else { f64::INFINITY };
            return 0.0;
        }
        let reach = |k: usize| self.slack.low[k].abs().max(self.slack.high[k].abs());
        let size = (0..n)
            .map(|k| plane.normal[k].abs() * reach(k))
            .sum::<f64>()
            + plane.offset.abs();
        let given =
            plane.normal_uncertainty * (0..n).map(reach).sum::<f64>() + plane.offset_uncertainty;
        let terms = plane.normal.iter().filter(|&&a| a != 0.0).count();
        let scaled: Vec<f64> = plane.normal.iter().map(|a| a / steepest).collect();
        let norm = dot(&scaled, &scaled).sqrt();
        let unit: Vec<f64> = scaled.iter().map(|a| a / norm).collect();
        let slope = norm * steepest;
        let noise =
            (terms + 1) as f64 * UNIT * size + given + self.drift * slope + f64::MIN_POSITIVE;
        // A vertex taken onto the plane is within twice the noise of it. A cut point is too, but
        // for the two roundings in its share of the edge.
        let band = 2.0 * noise + 2.0 * UNIT * size;
        let least_slope = slope - plane.normal_uncertainty * (n as f64).sqrt();
        self.slab = if least_slope > 0.0 {
            band / least_slope
        } else {
            f64::INFINITY
        };
        for facet in chain.facets() {
            let of_facet = facet.iter().map(|&vertex| heights[vertex as usize]);
            let low = of_facet.clone().fold(f64::INFINITY, f64::min);
            let high = of_facet.fold(f64::NEG_INFINITY, f64::max);
            if low > 2.0 * band {
                continue;
            }
            let [area, _] = facet_area(chain, facet, self.drift);
            self.slack.volume += 2.0 * self.slab * area;
            if high >= -2.0 * band {
                // As the plane crosses the slab, it gains the facet's area there, and the cap
                // loses that area's shadow.
                let share = (4.0 * band * (n - 1) as f64 / (high - low)).min(1.0);
                let gain = if share > 1e-12 {
                    1.0 - self.sign * cosine(chain, facet, &unit)
                } else {
                    2.0
                };
                self.slack.surface += area * share * (gain.abs() + (8 * n) as f64 * UNIT);
            }
        }
        noise
    }

    pub(super) fn after_cut(&mut self, part: &Chain<'_>) {
        self.displace(part, self.rounding, self.slab);
    }

    pub(super) fn close(mut self) -> Slack {
        for total in [&mut self.slack.volume, &mut self.slack.surface] {
            let is_lost = total.is_nan() || self.slab == f64::INFINITY;
            *total = if is_lost {
                f64::INFINITY
            } else {
                *total * MARGIN
            };
        }
        self.slack
    }
}

/// Returns the cosine between a facet's outward normal and a unit vector.
fn cosine(chain: &Chain<'_>, facet: &[u32], unit: &[f64]) -> f64 {
    let mut span = Span::of(facet.iter().map(|&vertex| chain.vertex(vertex)));
    let normal = span.widen();
    // The normal points outward if det[normal, edges] > 0, and here it is the last row.
    let last = solve(span.basis(), &mut vec![0.0; unit.len()]);
    let sign = if unit.len() % 2 == 1 { last } else { -last };
    f64::from(sign) * dot(&normal, unit)
}
