//! A surface that one point sees whole, as that of a ball, a cell or a pebble.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use chainvol_numeric::Ball;

use super::exact::Exactly;
use super::space::{Plane, Space, Triangle};
use super::tasks::in_stretches;
use crate::spatial::geometry::generic_point;
use crate::{Cancelled, Chain, Progress};

/// The point is a mean of about this many corners.
const SAMPLE: usize = 64;

/// Returns whether a closed chain in 3D is proved to be one shell that does not cross itself.
///
/// If all triangles turn the same side to a point, every ray from it meets equally many. So it is
/// enough that one ray meets just one.
pub(crate) fn is_star_shaped(chain: &Chain<'_>, progress: &Progress) -> Result<bool, Cancelled> {
    let exactly = Exactly(chain.coordinates().into());
    let space = Space::new(chain.coordinates(), 0.0, &exactly);
    let triangles: &[Triangle] = chain.indices().as_chunks().0;
    let has_area = |&&[a, b, c]: &&Triangle| (a != b) & (b != c) & (c != a);
    let Some(&first) = triangles.iter().find(has_area) else {
        return Ok(false);
    };
    // Multiples of the golden ratio spread evenly, and keep step with no pattern in the file.
    let corner = |k: usize| match chain.indices() {
        few if few.len() <= SAMPLE => few[k % few.len()],
        all => all[((k as f64 * 0.618_033_988_75).fract() * all.len() as f64) as usize],
    };
    let corners = (0..SAMPLE.min(chain.indices().len())).map(|k| chain.vertex(corner(k)));
    let centre = generic_point(&corners.collect::<Vec<_>>(), 0);
    let centre = [centre[0], centre[1], centre[2]];
    let outward = -space
        .gauge(Plane::Of(first))
        .at(centre, 0.0)
        .middle
        .signum();
    let is_behind = |value: Ball| -outward * value.middle > value.bound();
    let may_be_overhead = |&[a, b, c]: &Triangle| {
        let is_beside = |k: usize| {
            let (a, b, c) = (space.point(a)[k], space.point(b)[k], space.point(c)[k]);
            let x = centre[k];
            ((a < x) & (b < x) & (c < x)) | ((a > x) & (b > x) & (c > x))
        };
        let is_outside = |edge| is_behind(space.gauge(Plane::Along(edge, 2)).at(centre, 0.0));
        !(is_beside(0) | is_beside(1)) && ![[a, b], [b, c], [c, a]].into_iter().any(is_outside)
    };
    // A triangle that turns the other side counts as two, and either ends the work.
    let hits = AtomicUsize::new(0);
    in_stretches(triangles.len(), progress, |stretch| {
        for corners in triangles[stretch].iter().filter(has_area) {
            let is_seen = is_behind(space.gauge(Plane::Of(*corners)).at(centre, 0.0));
            if !is_seen || hits.load(Relaxed) > 1 {
                return hits.store(2, Relaxed);
            } else if may_be_overhead(corners) {
                hits.fetch_add(1, Relaxed);
            }
        }
    })?;
    Ok(hits.into_inner() == 1)
}
