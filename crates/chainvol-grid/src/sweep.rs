//! The prism formula, column by column.
//!
//! Facets are cut into a piece for each cell. A cell's volume is the prisms of its own pieces, down
//! to its floor, plus its height times the signed shadows of all pieces above it in its column. A
//! cell that no piece enters is whole or empty, and is given as exactly that.
//!
//! # The bound
//! Every vertex of a piece is within a drift `d` of the true facet, and in the cell's own units that
//! is `e = sum d / width`. A facet is convex, so the rim of its shadow in a column measures at most
//! `2 (D - 1)`, and its section of a cell at most `sqrt 2` (K. Ball, 1986). A band of half-width `e` about
//! both is under `4 D e` of the cell, and each facet that comes near the column is charged that much.
//! Simplices, unlike polygons, leave such bands between the pieces too, so above 3D each piece is
//! charged. Making a cell whole or empty at most doubles the error. The moments obey the same bound,
//! in units of the cell's widths.

use std::array::from_fn;
use std::ops::Range;

use chainvol_core::Coordinate;
use chainvol_numeric::elementary::nearest;
use chainvol_numeric::rounding::{MARGIN, UNIT};

use crate::cut::{Cutter, depth};
use crate::lattice::Lattice;
use crate::metric::{Deposit, Moments};
use crate::simplex::{difference, extremes, normal, number, origin};

/// The roundings in the measures of one piece, in units of its cell: a fan of 7 triangles, or a
/// determinant of order 5, or a rule of 200 points, all stay below it.
const PIECE_ROUNDINGS: f64 = 256.0;

/// What a sweep finds in a cell that is not empty.
pub(crate) struct Share<T, const D: usize> {
    pub(crate) volume: T,
    /// The volume of the whole cell.
    pub(crate) capacity: T,
    /// None if it is that of the whole cell, or was not asked for.
    pub(crate) centroid: Option<[T; D]>,
    pub(crate) surface: f64,
}

/// Where the results of a sweep go. Cells and columns have their numbers in the whole lattice.
pub(crate) trait Sink<T, const D: usize> {
    fn cell(&mut self, cell: usize, share: Share<T, D>);
    /// Takes the bound of each cell of a column, as a share of the cell's volume.
    fn column(&mut self, column: usize, bound: f64);
}

/// The box round a body, and how far the body's vertices may be from their true places.
pub(crate) struct Extent<T, const D: usize> {
    pub(crate) ends: [[T; 2]; D],
    pub(crate) uncertainty: f64,
}

impl<T: Coordinate, const D: usize> Extent<T, D> {
    /// Returns how far a vertex of a piece may be from the true surface, along any axis.
    pub(crate) fn drift(&self, lattice: &Lattice<T>) -> f64 {
        if T::EXACT {
            return 0.0;
        }
        let most = |of: fn(f64, f64) -> f64| {
            let each = self
                .ends
                .iter()
                .map(|[low, high]| of(low.to_f64(), high.to_f64()));
            each.fold(0.0, f64::max)
        };
        // The shift of a vertex and of a plane, and then the cuts.
        let cuts = (2 + 6 * depth(D)) as f64 * most(|low, high| high - low);
        // A curved density is taken at coordinates that are shifted back and turned into radians.
        let curved = if lattice.metric.is_flat() { 0.0 } else { 8.0 };
        let densities = curved * most(|low, high| high.max(-low));
        self.uncertainty + lattice.uncertainty + UNIT * (cuts + densities)
    }
}

/// Returns the cells between `planes` that come within `drift` of an interval.
#[inline]
pub(crate) fn near<T: Coordinate>(planes: &[T], [low, high]: &[T; 2], drift: f64) -> Range<usize> {
    let drift = T::from_f64(drift);
    let (low, high) = (low.minus(&drift), high.plus(&drift));
    let start = planes[1..].partition_point(|plane| *plane < low);
    let rest = planes[start..planes.len() - 1].iter();
    start..start + rest.take_while(|plane| **plane <= high).count()
}

/// The cells near a body, in coordinates from `base`, so that a distant body keeps its digits.
struct Window<T, const D: usize> {
    base: [T; D],
    cells: [Range<usize>; D],
    planes: [Vec<T>; D],
    /// The planes, moved into the body's box: prisms down to a distant floor would cancel.
    walls: [Vec<T>; D],
    drift: f64,
}

#[derive(Clone, Copy, Default)]
struct Column {
    near_facets: u32,
    pieces: u32,
    /// One more than the highest level with a piece.
    top: u32,
    deposits: u32,
}

/// What the pieces leave. Each column has a level for each cell, and one for all that is above.
struct Ledger<T, const D: usize> {
    columns: Vec<Column>,
    /// One more than the place of each level's deposit, or 0. Between sweeps all are 0.
    places: Vec<u32>,
    deposits: Vec<Deposit<T, D>>,
}

/// What holds for all pieces of a facet.
#[derive(Clone, Copy)]
struct Facet {
    /// The sign of its area, if moments and areas are wanted.
    facing: Option<f64>,
    /// Whether it lies in a plane of the grid, and whether the body is then on the low side.
    is_flush: bool,
    leans_low: bool,
}

/// Room for the sweep of one body after another.
pub(crate) struct Sweep<'a, T, const D: usize> {
    lattice: &'a Lattice<T>,
    has_moments: bool,
    window: Window<T, D>,
    cutters: [Cutter<T, D>; D],
    ledger: Ledger<T, D>,
}

impl<'a, T: Coordinate, const D: usize> Sweep<'a, T, D> {
    pub(crate) fn new(lattice: &'a Lattice<T>, has_moments: bool) -> Self {
        Self {
            lattice,
            has_moments,
            window: Window {
                base: origin(),
                cells: from_fn(|_| 0..0),
                planes: from_fn(|_| Vec::new()),
                walls: from_fn(|_| Vec::new()),
                drift: 0.0,
            },
            cutters: from_fn(|_| Cutter::new()),
            ledger: Ledger {
                columns: Vec::new(),
                places: Vec::new(),
                deposits: Vec::new(),
            },
        }
    }

    /// Starts on the part of a body in some layers. Returns false if there is none.
    pub(crate) fn begin(&mut self, extent: &Extent<T, D>, layers: &Range<usize>) -> bool {
        let window = &mut self.window;
        window.drift = extent.drift(self.lattice);
        for (k, ends) in extent.ends.iter().enumerate() {
            let all = &self.lattice.axes[k].planes;
            let mut cells = near(all, ends, window.drift);
            if k == 0 {
                cells = cells.start.max(layers.start)..cells.end.min(layers.end);
            }
            if cells.is_empty() {
                return false;
            }
            let (planes, base) = (&all[cells.start..=cells.end], clamped(number(0), ends));
            window.planes[k].clear();
            window.planes[k].extend(planes.iter().map(|plane| plane.minus(&base)));
            window.walls[k].clear();
            window.walls[k].extend(
                planes
                    .iter()
                    .map(|at| clamped(at.clone(), ends).minus(&base)),
            );
            (window.cells[k], window.base[k]) = (cells, base);
        }
        let columns: usize = window.cells[..D - 1].iter().map(Range::len).product();
        let levels = columns * window.planes[D - 1].len();
        self.ledger.columns.clear();
        self.ledger.columns.resize(columns, Column::default());
        self.ledger.deposits.clear();
        if self.ledger.places.len() < levels {
            self.ledger.places = vec![0; levels];
        }
        true
    }

    /// Adds a facet that faces outward. `is_folded` says that it takes area away from its face, as
    /// some do in the fan of a concave polygon.
    pub(crate) fn add(&mut self, facet: &[[T; D]; D], is_folded: bool) {
        let window = &self.window;
        let facet: [[T; D]; D] = from_fn(|i| difference(&facet[i], &window.base));
        let ends: [[T; 2]; D] = from_fn(|k| extremes(facet.iter().map(|point| &point[k])));
        let is_plane = |k: usize| {
            window.planes[k].binary_search_by(|plane| {
                plane
                    .partial_cmp(&ends[k][0])
                    .expect("coordinates are finite")
            })
        };
        let flush = (0..D).find(|&k| ends[k][0] == ends[k][1] && is_plane(k).is_ok());
        let traits = Facet {
            facing: (self.has_moments).then_some(if is_folded { -1.0 } else { 1.0 }),
            is_flush: flush.is_some(),
            leans_low: flush.is_some_and(|k| (normal(&facet)[k] > number(0)) != is_folded),
        };
        self.ledger.charge(window, &ends, 0, 0);
        let mut descent = Descent {
            lattice: self.lattice,
            window,
            ledger: &mut self.ledger,
            facet: traits,
            corner: origin(),
        };
        descent.across(&mut self.cutters, &facet, 0);
    }

    /// Walks down each column. Returns whether some cell holds less than nothing, or more than
    /// itself, by more than the bound: then parts of the body overlap.
    pub(crate) fn finish(&mut self, sink: &mut impl Sink<T, D>) -> bool {
        let axes = &self.lattice.axes;
        let across: f64 = axes[1..].iter().map(|axis| 1.0 / axis.least_width).sum();
        let (mut at, mut overlaps) = (self.window.cells.clone().map(|cells| cells.start), false);
        for column in 0..self.ledger.columns.len() {
            let number = (0..D - 1).fold(0, |sum, k| sum * axes[k].masses.len() + at[k]);
            let width = axes[0].planes[at[0] + 1].minus(&axes[0].planes[at[0]]);
            let drift = self.window.drift * (across + 1.0 / width.to_f64());
            let bound = self.bound(self.ledger.columns[column], drift);
            sink.column(number, bound);
            if self.ledger.columns[column].top > 0 {
                overlaps |= self.walk([column, number], at, bound, sink);
            }
            for k in (0..D - 1).rev() {
                at[k] += 1;
                if at[k] < self.window.cells[k].end {
                    break;
                }
                at[k] = self.window.cells[k].start;
            }
        }
        overlaps
    }

    #[inline]
    fn bound(&self, column: Column, drift: f64) -> f64 {
        if T::EXACT {
            return 0.0;
        }
        let (facets, pieces) = (f64::from(column.near_facets), f64::from(column.pieces));
        let bands = if D > 3 { facets + pieces } else { facets };
        // No running sum of shadows is more than a cell's floor for each facet.
        let sums = (pieces + 1.0) * (PIECE_ROUNDINGS + facets) * UNIT;
        2.0 * self.lattice.metric.peak() * MARGIN * (bands * (4 * D) as f64 * drift + sums)
    }

    #[inline]
    fn walk(
        &mut self,
        [column, number_in_lattice]: [usize; 2],
        at: [usize; D],
        bound: f64,
        sink: &mut impl Sink<T, D>,
    ) -> bool {
        let (window, axes, zero) = (&self.window, &self.lattice.axes, number::<T>(0));
        let (levels, lowest) = (window.cells[D - 1].len(), window.cells[D - 1].start);
        let first_cell = number_in_lattice * axes[D - 1].masses.len() + lowest;
        let floor = (1..D - 1).fold(axes[0].masses[at[0]].clone(), |it, k| {
            it.times(&axes[k].masses[at[k]])
        });
        let places = &mut self.ledger.places[column * (levels + 1)..][..=levels];
        let Column {
            top, mut deposits, ..
        } = self.ledger.columns[column];
        // The shadows so far, and their winding number if they cover the floor evenly.
        let (mut above, mut winding) = (Moments::<T, D>::zero(), Some(0.0));
        let mut overlaps = false;
        for level in (0..top as usize).rev() {
            let place = std::mem::take(&mut places[level]) as usize;
            let deposit = place
                .checked_sub(1)
                .map(|place| &self.ledger.deposits[place]);
            let Some(height) = axes[D - 1].masses[lowest..][..levels].get(level) else {
                above = deposit.map_or(above, |deposit| deposit.shadow.clone());
                (winding, deposits) = (None, deposits - 1);
                continue;
            };
            let capacity = floor.times(height);
            let mut share = Share {
                volume: zero.clone(),
                capacity,
                centroid: None,
                surface: 0.0,
            };
            let Some(deposit) = deposit else {
                let turns = *winding.get_or_insert_with(|| {
                    let turns = nearest(above.mass.over(&floor).to_f64());
                    above.mass = floor.times(&T::from_f64(turns));
                    above.first = from_fn(|k| above.mass.times(&axes[k].offsets[at[k]]));
                    overlaps |= turns != 0.0 && turns != 1.0 && bound < 0.5;
                    if bound < 0.5 {
                        turns
                    } else {
                        turns.clamp(0.0, 1.0)
                    }
                });
                if turns != 0.0 {
                    share.volume = share.capacity.times(&T::from_f64(turns));
                    sink.cell(first_cell + level, share);
                } else if deposits == 0 {
                    break;
                }
                continue;
            };
            let walls = &window.walls[D - 1][level..];
            let start = window.base[D - 1].plus(&walls[0]);
            let [tall, moment] =
                (self.lattice.metric).span(D - 1, &start, walls[1].minus(&walls[0]));
            let volume = deposit.prism.mass.plus(&above.mass.times(&tall));
            if deposit.is_cut && self.has_moments && volume > zero {
                share.centroid = Some(from_fn(|k| {
                    let (cell, upper) = match k == D - 1 {
                        true => (level, above.mass.times(&moment)),
                        false => (at[k] - window.cells[k].start, above.first[k].times(&tall)),
                    };
                    let offset = deposit.prism.first[k].plus(&upper).over(&volume);
                    let planes = &axes[k].planes[window.cells[k].start + cell..];
                    let place = window.walls[k][cell].plus(&offset).plus(&window.base[k]);
                    clamped(place, &[planes[0].clone(), planes[1].clone()])
                }));
            }
            let volume = match deposit.is_cut {
                true => volume,
                false => share.capacity.times(&T::from_f64(
                    nearest(volume.over(&share.capacity).to_f64()) + 0.0,
                )),
            };
            share.volume = clamped(volume.clone(), &[zero.clone(), share.capacity.clone()]);
            if share.volume != volume
                && volume
                    .minus(&share.volume)
                    .over(&share.capacity)
                    .to_f64()
                    .abs()
                    > bound
            {
                (share.volume, overlaps) = (volume, true);
            }
            share.surface = deposit.surface.max(0.0);
            sink.cell(first_cell + level, share);
            above.add(&deposit.shadow);
            (winding, deposits) = (None, deposits - 1);
        }
        overlaps
    }
}

#[inline(always)]
fn clamped<T: Coordinate>(value: T, [low, high]: &[T; 2]) -> T {
    let value = if value < *low { low.clone() } else { value };
    if value > *high { high.clone() } else { value }
}

impl<T: Coordinate, const D: usize> Ledger<T, D> {
    /// Counts a facet with this box against every column that it comes near.
    fn charge(&mut self, window: &Window<T, D>, ends: &[[T; 2]; D], axis: usize, outer: usize) {
        let cells = near(&window.planes[axis], &ends[axis], window.drift);
        let start = outer * window.cells[axis].len();
        let cells = start + cells.start..start + cells.end;
        match axis + 2 == D {
            true => (self.columns[cells].iter_mut()).for_each(|column| column.near_facets += 1),
            false => cells.for_each(|cell| self.charge(window, ends, axis + 1, cell)),
        }
    }
}

/// The cutting of one facet, an axis at a time.
struct Descent<'a, T, const D: usize> {
    lattice: &'a Lattice<T>,
    window: &'a Window<T, D>,
    ledger: &'a mut Ledger<T, D>,
    facet: Facet,
    corner: [T; D],
}

impl<T: Coordinate, const D: usize> Descent<'_, T, D> {
    /// Cuts along the first axis that has a cutter left. `outer` numbers the cell on those before it.
    fn across(&mut self, cutters: &mut [Cutter<T, D>], piece: &[[T; D]], outer: usize) {
        let (axis, window) = (D - cutters.len(), self.window);
        let (cutter, inner) = cutters.split_first_mut().expect("an axis is left");
        if inner.is_empty() {
            return self.up(cutter, piece, outer);
        }
        let (planes, count) = (&window.planes[axis][..], window.cells[axis].len());
        cutter.split(piece, (axis, planes), self.facet.leans_low, |slot, part| {
            if (1..=count).contains(&slot) {
                self.corner[axis] = window.walls[axis][slot - 1].clone();
                self.across(inner, part, outer * count + slot - 1);
            }
        });
    }

    /// Cuts along a column, and leaves the pieces in its levels.
    fn up(&mut self, cutter: &mut Cutter<T, D>, piece: &[[T; D]], column: usize) {
        let (window, facet, metric) = (self.window, self.facet, self.lattice.metric);
        let (planes, walls) = (&window.planes[D - 1][..], &window.walls[D - 1][..]);
        let Ledger {
            columns,
            places,
            deposits,
        } = &mut *self.ledger;
        let (counts, places) = (&mut columns[column], &mut places[column * planes.len()..]);
        let mut corner = self.corner.clone();
        cutter.split(
            piece,
            (D - 1, planes),
            facet.leans_low,
            #[inline(always)]
            |slot, part| {
                let Some(level) = slot.checked_sub(1) else {
                    return;
                };
                if places[level] == 0 {
                    let (shadow, prism) = (Moments::zero(), Moments::zero());
                    deposits.push(Deposit {
                        shadow,
                        prism,
                        surface: 0.0,
                        is_cut: false,
                    });
                    places[level] = deposits.len() as u32;
                    (counts.top, counts.deposits) =
                        (counts.top.max(slot as u32), counts.deposits + 1);
                }
                counts.pieces += 1;
                corner[D - 1] = walls[level].clone();
                let deposit = &mut deposits[places[level] as usize - 1];
                deposit.is_cut |= !facet.is_flush;
                metric.add(deposit, part, [&window.base, &corner], facet.facing);
            },
        );
    }
}
