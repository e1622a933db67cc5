//! A grid as its caller gave it, and whether a machine can hold one.

use std::ops::Range;

use chainvol_core::flags::{ANGLE, CELLS, COORDS};
use chainvol_core::{Angle, Coordinate, Coords, Rounding};
use chainvol_grid::{Lattice, MAX_DIMENSION, Metric};
use chainvol_numeric::rounding::{UNIT, largest, power_of_two};

use crate::{Error, ErrorCode, Number, Options};

/// The most cells along one axis, whose edges then take half a gigabyte.
const MOST_ALONG: usize = 1 << 26;
/// A uniform edge is made from rounded ends by two products, a sum and a quotient.
const EDGE_ROUNDINGS: f64 = 8.0;
/// Less than this is taken without asking the system.
const ALWAYS_FITS: f64 = power_of_two(24);

/// Cells between planes across each axis, in 2 to 6 dimensions. Arrays over a grid have its last
/// axis running fastest.
///
/// # Example
/// ```
/// use chainvol::Grid;
/// let thirds = Grid::uniform(&[(0.0.into(), 1.0.into())], &[3, 3])?;
/// let graded = Grid::new([vec![0.0, 0.1, 0.3, 1.0], vec![0.0, 1.0, 2.0, 4.0]])?;
/// assert_eq!(thirds.shape(), graded.shape());
/// # Ok::<(), chainvol::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    edges: Vec<Vec<f64>>,
    written: Vec<Written>,
    /// How far any of `edges` is from its value as written.
    uncertainty: f64,
    /// How many layers of the grid that this was cut from lie before it.
    skipped: usize,
}

#[derive(Clone, Debug, PartialEq)]
enum Written {
    Floats,
    Listed(Vec<Number>),
    Uniform([Number; 2], usize),
}

impl Grid {
    /// Takes the edges along each axis. Each float counts at its own value.
    ///
    /// # Errors
    /// If an axis has fewer than two edges, they are not finite and rising, or the number of axes is
    /// out of range.
    pub fn new<E: Into<Vec<f64>>>(edges: impl IntoIterator<Item = E>) -> Result<Self, Error> {
        let edges: Vec<_> = edges.into_iter().map(Into::into).collect();
        Self::checked(vec![Written::Floats; edges.len()], edges, 0.0)
    }

    /// As [`Grid::new`], for edges that keep their exact values. The errors are the same.
    pub fn from_numbers(edges: Vec<Vec<Number>>) -> Result<Self, Error> {
        let mut uncertainty = 0.0;
        let mut float = |number: &Number| {
            let (value, rounding) = number.to::<f64>()?;
            if rounding != Rounding::Exact {
                uncertainty = f64::max(uncertainty, (UNIT * value.abs()).next_up());
            }
            Ok(value)
        };
        let floats = edges
            .iter()
            .map(|axis| axis.iter().map(&mut float).collect());
        let floats = floats.collect::<Result<_, Error>>()?;
        Self::checked(
            edges.into_iter().map(Written::Listed).collect(),
            floats,
            uncertainty,
        )
    }

    /// Divides a box into equal cells. One side, or one count, serves every axis.
    ///
    /// # Errors
    /// As [`Grid::new`], and if the sides and the counts differ in number.
    pub fn uniform(sides: &[(Number, Number)], cells: &[usize]) -> Result<Self, Error> {
        let dimension = sides.len().max(cells.len());
        if [sides.len(), cells.len()]
            .iter()
            .any(|&given| given != 1 && given != dimension)
        {
            let (sides, counts) = (sides.len(), cells.len());
            return Err(Error::usage(format_args!(
                "the box has {sides} sides, but {CELLS} has {counts} counts; give one, or one for each axis"
            )));
        }
        let (mut edges, mut written, mut reach) = (Vec::new(), Vec::new(), 0.0);
        for ((low, high), &count) in sides
            .iter()
            .cycle()
            .zip(cells.iter().cycle())
            .take(dimension)
        {
            if !(1..=MOST_ALONG).contains(&count) {
                let code = if count == 0 {
                    ErrorCode::Usage
                } else {
                    ErrorCode::Limit
                };
                let message =
                    format!("{CELLS} must be from 1 to {MOST_ALONG} along an axis, not {count}");
                return Err(Error::new(code, message));
            }
            let ends = [low.to::<f64>()?.0, high.to()?.0];
            edges.push(
                (0..=count)
                    .map(|edge| between(&ends, edge, count))
                    .collect(),
            );
            written.push(Written::Uniform([low.clone(), high.clone()], count));
            reach = largest(&[reach, ends[0], ends[1]]);
        }
        Self::checked(written, edges, EDGE_ROUNDINGS * UNIT * reach)
    }

    fn checked(
        written: Vec<Written>,
        edges: Vec<Vec<f64>>,
        uncertainty: f64,
    ) -> Result<Self, Error> {
        let dimension = edges.len();
        if !(2..=MAX_DIMENSION).contains(&dimension) {
            let code = if dimension < 2 {
                ErrorCode::Usage
            } else {
                ErrorCode::Limit
            };
            let message = format!(
                "a grid has from 2 to {MAX_DIMENSION} axes, not {dimension}; give edges or a side for each"
            );
            return Err(Error::new(code, message));
        }
        for (axis, edges) in edges.iter().enumerate() {
            if edges.len() < 2 {
                let message =
                    format!("axis {axis} of the grid has no cells; give at least two edges");
                return Err(Error::usage(message));
            }
            let rises = |pair: &[f64]| pair[0] < pair[1] && (pair[1] - pair[0]).is_finite();
            if let Some(at) = edges.windows(2).position(|pair| !rises(pair)) {
                return Err(Error::usage(format_args!(
                    "along axis {axis}, cell {at} runs from {:?} to {:?}; edges must be finite, and rise",
                    edges[at],
                    edges[at + 1]
                )));
            }
            let widths = edges.windows(2).map(|pair| pair[1] - pair[0]);
            widths
                .into_iter()
                .try_for_each(|width| check_size("a cell", width, dimension))?;
        }
        Ok(Self {
            edges,
            written,
            uncertainty,
            skipped: 0,
        })
    }

    /// Returns some of the layers along the first axis. Their cells get the bits that they get in the
    /// whole grid, so other processes can each fill a slab.
    ///
    /// # Errors
    /// If the range is empty, or runs past the last layer.
    pub fn slab(&self, layers: Range<usize>) -> Result<Self, Error> {
        let count = self.edges[0].len() - 1;
        if layers.is_empty() || layers.end > count {
            let message =
                format!("the layers {layers:?} are no part of the grid; choose among 0..{count}");
            return Err(Error::usage(message));
        }
        let mut slab = self.clone();
        slab.edges[0] = self.edges[0][layers.start..=layers.end].to_vec();
        slab.skipped += layers.start;
        Ok(slab)
    }

    /// Returns the edges along each axis, as the nearest floats or within a few roundings.
    pub fn edges(&self) -> &[Vec<f64>] {
        &self.edges
    }

    /// Returns the number of cells along each axis.
    pub fn shape(&self) -> Vec<usize> {
        self.edges.iter().map(|edges| edges.len() - 1).collect()
    }

    /// Returns the first and last edge along each axis.
    #[doc(hidden)]
    pub fn sides(&self) -> Vec<(f64, f64)> {
        let ends = |edges: &Vec<f64>| (edges[0], edges[edges.len() - 1]);
        self.edges.iter().map(ends).collect()
    }

    pub(crate) fn check_dimension(&self, of_body: usize) -> Result<(), Error> {
        match self.edges.len() {
            axes if axes == of_body => Ok(()),
            axes => Err(Error::usage(format_args!(
                "the body is in {of_body}D, but the grid has {axes} axes; give it {of_body}"
            ))),
        }
    }

    /// Returns the planes in a number type, and in the options' coordinates.
    pub(crate) fn lattice<T: Coordinate>(&self, options: &Options) -> Result<Lattice<T>, Error> {
        let metric = Metric::new(options.coords, options.angle);
        if !options.is_plain()? {
            self.check_curved(options.coords, metric)?;
        }
        let exactly = |number: &Number| Ok(number.to::<T>()?.0);
        let planes = |(axis, edges): (usize, &Vec<f64>)| {
            let first = if axis == 0 { self.skipped } else { 0 };
            let own = first..first + edges.len();
            match &self.written[axis] {
                Written::Listed(numbers) if T::EXACT => numbers[own].iter().map(exactly).collect(),
                Written::Uniform([low, high], count) if T::EXACT => {
                    let ends = [exactly(low)?, exactly(high)?];
                    Ok(own.map(|edge| between(&ends, edge, *count)).collect())
                }
                _ => Ok(edges.iter().map(|&edge| T::from_f64(edge)).collect()),
            }
        };
        let planes = self.edges.iter().enumerate().map(planes);
        let planes = planes.collect::<Result<_, Error>>()?;
        Ok(Lattice::new(planes, metric, self.uncertainty))
    }

    /// Returns the same grid with its angles in radians.
    #[doc(hidden)]
    pub fn in_radians(&self, options: &Options) -> Result<Self, Error> {
        let (metric, mut grid) = (Metric::new(options.coords, options.angle), self.clone());
        if !options.is_plain()? {
            self.check_curved(options.coords, metric)?;
        }
        let axes = grid.edges.iter_mut().zip(options.coords.angles());
        for (edges, _) in axes.filter(|(_, is_angle)| *is_angle && options.angle != Angle::Rad) {
            edges
                .iter_mut()
                .for_each(|edge| *edge = *edge / metric.half_turn() * std::f64::consts::PI);
        }
        Ok(grid)
    }

    fn check_curved(&self, coords: Coords, metric: Metric) -> Result<(), Error> {
        let [(radius, _), _, (low, high)] = self.sides()[..] else {
            let message =
                format!("a {coords} grid has 3 axes; give it those, or leave out {COORDS}");
            return Err(Error::usage(message));
        };
        let half_turn = metric.half_turn();
        let message = if radius < 0.0 {
            format!("the grid starts at the negative radius {radius:?}; r is its first axis")
        } else if coords == Coords::Spherical && (low < 0.0 || high > half_turn.next_up()) {
            format!(
                "the grid's polar angle runs from {low:?} to {high:?}, outside 0 to {half_turn:?}. The \
                 order is r, azimuth theta, polar angle phi; for another unit, set {ANGLE}"
            )
        } else {
            return Ok(());
        };
        Err(Error::new(ErrorCode::Domain, message))
    }

    /// Refuses the grid if so many bytes for each cell are more than the machine has free.
    #[doc(hidden)]
    pub fn check_memory(&self, bytes_each: f64) -> Result<(), Error> {
        let needed = self
            .shape()
            .iter()
            .fold(bytes_each, |bytes, &count| bytes * count as f64);
        if needed < ALWAYS_FITS {
            return Ok(());
        }
        let free = free_memory();
        let is_granted = || Vec::<u8>::new().try_reserve_exact(needed as usize).is_ok();
        if free.is_none_or(|free| needed <= free) && is_granted() {
            return Ok(());
        }
        let counts: Vec<_> = self.shape().iter().map(usize::to_string).collect();
        let gigabytes = |bytes: f64| format!("{:.1} GB", bytes / 1e9);
        let room = free.map_or_else(|| "less".to_owned(), gigabytes);
        let message = format!(
            "a grid of {} cells needs {}, and {room} is free; use fewer cells, or fill it a slab at a time",
            counts.join(" x "),
            gigabytes(needed)
        );
        Err(Error::new(ErrorCode::Limit, message))
    }
}

/// Returns an edge of a uniform axis. Between whole numbers it is the float that its decimal reads as.
fn between<T: Coordinate>([low, high]: &[T; 2], edge: usize, count: usize) -> T {
    let whole = |number: usize| T::from_f64(number as f64);
    match edge {
        0 => low.clone(),
        _ if edge == count => high.clone(),
        _ => (low
            .times(&whole(count - edge))
            .plus(&high.times(&whole(edge))))
        .over(&whole(count)),
    }
}

/// Refuses a length whose squared areas, in so many dimensions, are not well inside `f64`.
pub(crate) fn check_size(what: &str, length: f64, dimension: usize) -> Result<(), Error> {
    let most = power_of_two(450 / dimension as i32);
    if length == 0.0 || (1.0 / most..=most).contains(&length) {
        return Ok(());
    }
    let message = format!(
        "{what} is {length:e} across, outside the range of a grid in {dimension}D, {:.0e} to {most:.0e}; change the unit",
        1.0 / most
    );
    Err(Error::new(ErrorCode::Limit, message))
}

/// Returns the bytes that Linux says can be had, within any limit of the process's control group.
fn free_memory() -> Option<f64> {
    let read = |path: &str| std::fs::read_to_string(path).ok();
    let table = read("/proc/meminfo")?;
    let line = table
        .lines()
        .find_map(|line| line.strip_prefix("MemAvailable:"))?;
    let kilobytes: f64 = line.split_whitespace().next()?.parse().ok()?;
    let limit = read("/sys/fs/cgroup/memory.max").and_then(|text| text.trim().parse().ok());
    Some(f64::min(kilobytes * 1024.0, limit.unwrap_or(f64::INFINITY)))
}
