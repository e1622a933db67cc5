//! Whether the shadow of a loop goes once round a point, and always the same way.

use chainvol_numeric::rounding::{TINY, UNIT};

use super::space::{Space, across, minus};

/// Takes the vertices of a loop one by one, and the first again at the end.
pub(super) struct Round<'a> {
    space: &'a Space<'a>,
    hub: [f64; 3],
    /// Two directions across the view, with entries of at most 1.
    axes: [[f64; 3]; 2],
    last: Spoke,
    /// Whether every step so far is proved clockwise, and anticlockwise.
    is_steady: [bool; 2],
    /// How often it has passed from below the hub to above.
    rises: u32,
}

#[derive(Clone, Copy)]
struct Spoke {
    at: [f64; 2],
    /// A limit on those coordinates, which are off by at most `4 UNIT` times this.
    size: f64,
}

impl<'a> Round<'a> {
    /// It is seen from far along `view`, whose largest entry is on `axis`.
    #[inline(always)]
    pub(super) fn new(
        space: &'a Space<'a>,
        hub: [f64; 3],
        view: [f64; 3],
        axis: u8,
        first: u32,
    ) -> Self {
        let ([i, j], k) = (across(axis), usize::from(axis));
        let (mut axes, scale) = ([[0.0; 3]; 2], 1.0 / view[k]);
        (axes[0][i], axes[0][k]) = (scale.signum(), -view[i] * scale.abs());
        (axes[1][j], axes[1][k]) = (1.0, -view[j] * scale);
        let last = Spoke {
            at: [0.0; 2],
            size: 0.0,
        };
        let mut round = Self {
            space,
            hub,
            axes,
            last,
            is_steady: [true; 2],
            rises: 0,
        };
        round.last = round.spoke(first);
        round
    }

    #[inline(always)]
    fn spoke(&self, vertex: u32) -> Spoke {
        let ([x, y, z], [u, v]) = (minus(self.space.point(vertex), self.hub), self.axes);
        Spoke {
            at: [
                u[0] * x + u[1] * y + u[2] * z,
                v[0] * x + v[1] * y + v[2] * z,
            ],
            size: x.abs() + y.abs() + z.abs() + (self.space.blur / UNIT + 1e-150),
        }
    }

    /// Each product is off by `8 UNIT` of the sizes' product through its factors, and by 2 more
    /// through rounding. The rest is margin.
    #[inline(always)]
    pub(super) fn go_to(&mut self, vertex: u32) {
        let (a, b) = (self.last, self.spoke(vertex));
        let turn = a.at[0] * b.at[1] - a.at[1] * b.at[0];
        let doubt = 12.0 * UNIT * (2.0 * a.size * b.size) + TINY;
        self.is_steady[0] &= turn < -doubt;
        self.is_steady[1] &= turn > doubt;
        self.rises += u32::from((a.at[1] < 0.0) & (b.at[1] >= 0.0));
        self.last = b;
    }

    /// Returns 1 if it is proved to go once round anticlockwise, and -1 if clockwise.
    #[inline(always)]
    pub(super) fn direction(&self) -> Option<i32> {
        let direction = i32::from(self.is_steady[1]) - i32::from(self.is_steady[0]);
        (direction != 0 && self.rises == 1).then_some(direction)
    }
}
