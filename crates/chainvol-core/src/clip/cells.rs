//! Many exact cuts, with each facet and each cap kept as one flat cell between them.
//!
//! Cut as simplices, a cap would gain a vertex on every diagonal, and the next cut a piece for each
//! of those. A cell here is only its boundary: a signed sum of cells of one rank less, down to
//! vertices. It may be concave, have holes or be in pieces, since it is fanned with signs at the end.
//!
//! A cut keeps the lower part of each term, and closes the sum with the cell's *section*. The
//! boundary of that is minus the sum of the terms' sections, so one rule serves every rank.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::collections::HashMap;

use chainvol_numeric::permutation::sort_is_odd;
use chainvol_numeric::rounding::{TINY, UNIT};

use super::{ClipError, HalfSpace, check_limit};
use crate::{Chain, Coordinate, Faces, Progress};

/// A cell or a vertex, by its number, and how many times it counts.
type Term = (u32, i32);

/// What a cut does to a cell.
#[derive(Clone, Copy)]
enum Fate {
    Lost,
    /// Its lower part stays, with this section if it reaches the plane.
    Kept(Option<Term>),
}

pub(super) struct Cells<T> {
    dimension: usize,
    coordinates: Vec<T>,
    rounded: Vec<f64>,
    /// Each vertex's side of the last plane. One that has been above any stays so.
    sides: Vec<Ordering>,
    /// The boundaries of the edges, then of the polygons, and so on. A lost cell has none.
    ranks: Vec<Vec<Vec<Term>>>,
    /// The body's own boundary, with the face that each term is part of.
    facets: Vec<(usize, Term)>,
    faces: usize,
    /// The number of facets before any cut.
    given: usize,
}

impl<T: Coordinate> Cells<T> {
    pub(super) fn of(faces: &Faces<'_, T>, progress: &Progress) -> Result<Self, ClipError> {
        let chain = faces.chain();
        let mut cells = Self {
            dimension: chain.dimension(),
            coordinates: chain.coordinates().to_vec(),
            rounded: T::to_f64s(chain.coordinates()).into_owned(),
            sides: vec![Less; chain.vertex_count()],
            ranks: vec![Vec::new(); chain.dimension() - 1],
            facets: Vec::new(),
            faces: faces.face_count(),
            given: chain.facet_count(),
        };
        let mut known = HashMap::new();
        for (number, facet) in chain.facets().enumerate() {
            progress.advance(0)?;
            let mut corners = facet.to_vec();
            let sign = if sort_is_odd(&mut corners) { -1 } else { 1 };
            if corners.windows(2).all(|pair| pair[0] < pair[1]) {
                let cell = cells.simplex(corners, &mut known);
                cells.facets.push((faces.face_of(number), (cell, sign)));
            }
        }
        Ok(cells)
    }

    /// Returns the number of the cell that has these corners, which are in order.
    fn simplex(&mut self, corners: Vec<u32>, known: &mut HashMap<Vec<u32>, u32>) -> u32 {
        if let [vertex] = corners[..] {
            return vertex;
        } else if let Some(&cell) = known.get(&corners) {
            return cell;
        }
        let side = |omitted: usize| {
            let others = [&corners[..omitted], &corners[omitted + 1..]].concat();
            (self.simplex(others, known), [1, -1][omitted % 2])
        };
        let boundary = (0..corners.len()).map(side).collect();
        let cell = push(&mut self.ranks[corners.len() - 2], boundary);
        known.insert(corners, cell);
        cell
    }

    /// Returns the number of cells that are left.
    pub(super) fn size(&self) -> usize {
        let all = self.ranks.iter().flatten();
        all.filter(|boundary| !boundary.is_empty()).count()
    }

    fn point(&self, vertex: u32) -> &[T] {
        &self.coordinates[self.dimension * vertex as usize..][..self.dimension]
    }

    /// Keeps the part that is inside a half-space.
    pub(super) fn cut(&mut self, half_space: &HalfSpace<T>) {
        self.find_sides(half_space);
        let mut fates = self.cut_edges(half_space.height());
        for rank in 1..self.ranks.len() {
            let (lower, own) = self.ranks.split_at_mut(rank);
            let mut sections = Sections::among(&mut lower[rank - 1]);
            let cut = |boundary: &mut Vec<Term>| {
                boundary.retain(|&(cell, _)| matches!(fates[cell as usize], Fate::Kept(_)));
                if boundary.is_empty() {
                    return Fate::Lost;
                }
                let section = sections.closing(boundary.iter().copied(), &fates);
                boundary.extend(section);
                Fate::Kept(section)
            };
            fates = own[0].iter_mut().map(cut).collect();
        }
        self.facets
            .retain(|&(_, (cell, _))| matches!(fates[cell as usize], Fate::Kept(_)));
        let cap = Sections::among(&mut self.ranks[self.dimension - 2])
            .closing(self.facets.iter().map(|facet| facet.1), &fates);
        self.facets.extend(cap.map(|cap| (self.faces, cap)));
        self.faces += 1;
    }

    /// Floating point answers, unless its bound leaves the side in doubt.
    fn find_sides(&mut self, half_space: &HalfSpace<T>) {
        let (n, plane, exactly) = (self.dimension, half_space.to_f64(), half_space.height());
        let points = self.rounded.chunks(n).zip(self.coordinates.chunks(n));
        for (side, (rounded, point)) in self.sides.iter_mut().zip(points) {
            if *side == Greater {
                continue;
            }
            let (mut height, mut size, mut factors) = (-plane.offset, plane.offset.abs(), 1.0);
            for (a, x) in plane.normal.iter().zip(rounded) {
                (height, size) = (height + a * x, size + (a * x).abs());
                factors += 1.0 + a.abs() + x.abs();
            }
            // A term meets three roundings and `n` additions, and each factor may underflow.
            let order = match height.abs() > 2.0 * (n + 3) as f64 * UNIT * size + TINY * factors {
                true => height.partial_cmp(&0.0),
                false => exactly(point).partial_cmp(&T::from_f64(0.0)),
            };
            *side = order.unwrap_or(Equal);
        }
    }

    /// An edge is a sum of points on a line, and its section is where that line meets the plane.
    fn cut_edges(&mut self, height: impl Fn(&[T]) -> T) -> Vec<Fate> {
        let mut edges = std::mem::take(&mut self.ranks[0]);
        let cut = |ends: &mut Vec<Term>| {
            let on = |side| {
                let mut vertices = ends.iter().map(|end| end.0);
                vertices.find(|&vertex| self.sides[vertex as usize] == side)
            };
            let (low, level, high) = (on(Less), on(Equal), on(Greater));
            ends.retain(|end| self.sides[end.0 as usize] == Less);
            let Some(low) = low else { return Fate::Lost };
            let section = match -ends.iter().map(|end| end.1).sum::<i32>() {
                0 => None,
                count => level
                    .or_else(|| Some(self.crossing(low, high?, &height)))
                    .map(|vertex| (vertex, count)),
            };
            ends.extend(section);
            Fate::Kept(section)
        };
        let fates = edges.iter_mut().map(cut).collect();
        self.ranks[0] = edges;
        fates
    }

    fn crossing(&mut self, low: u32, high: u32, height: impl Fn(&[T]) -> T) -> u32 {
        let (from, to) = (self.point(low), self.point(high));
        let depth = height(from);
        let share = depth.over(&depth.minus(&height(to)));
        let along = |(a, b): (&T, &T)| a.plus(&share.times(&b.minus(a)));
        let point: Vec<T> = from.iter().zip(to).map(along).collect();
        self.rounded.extend(point.iter().map(T::to_f64));
        self.coordinates.extend(point);
        push(&mut self.sides, Equal)
    }

    /// Fans each cell from its first vertex, unless that adds over `limit` facets.
    pub(super) fn into_faces(self, limit: u64) -> Result<Faces<'static, T>, ClipError> {
        let vertices = (0..self.sides.len() as u32).map(|apex| Fan { apex, size: 1.0 });
        let mut fans = vec![vertices.collect::<Vec<_>>()];
        for (rank, cells) in self.ranks.iter().enumerate() {
            fans.push(cells.iter().map(|it| Fan::over(it, &fans[rank])).collect());
        }
        let top = self.ranks.len();
        let sizes = self
            .facets
            .iter()
            .map(|facet| fan_size(facet.1, &fans[top]));
        check_limit(sizes.sum::<f64>() - self.given as f64, limit)?;
        let (mut indices, mut starts) = (Vec::new(), vec![0]);
        for face in self.facets.chunk_by(|a, b| a.0 == b.0) {
            for &(_, term) in face {
                self.fan_out(term, &fans, &mut Vec::new(), &mut indices);
            }
            starts.push(indices.len() / self.dimension);
        }
        starts.dedup();
        let chain = Chain::from_valid(self.dimension, self.coordinates, indices);
        Ok(Faces::from_groups(chain.without_unused_vertices(), starts))
    }

    /// Appends the simplices that join some apexes to a cell, whose rank makes up the dimension.
    fn fan_out(&self, term: Term, fans: &[Vec<Fan>], apexes: &mut Vec<u32>, out: &mut Vec<u32>) {
        let (cell, count) = (term.0 as usize, term.1);
        let rank = self.ranks.len() - apexes.len();
        let apex = fans[rank][cell].apex;
        if apexes.last() == Some(&apex) {
            return;
        }
        apexes.push(apex);
        if rank > 0 {
            for &(side, times) in &self.ranks[rank - 1][cell] {
                self.fan_out((side, times * count), fans, apexes, out);
            }
        } else {
            for _ in 0..count.abs() {
                out.extend_from_slice(apexes);
                let last = out.len() - 1;
                out.swap(last, last - usize::from(count < 0));
            }
        }
        apexes.pop();
    }
}

fn push<V>(list: &mut Vec<V>, item: V) -> u32 {
    list.push(item);
    (list.len() - 1) as u32
}

/// The cells of one rank that a cut adds. Each is made once, so that the sections of two cells
/// which meet in the plane can cancel.
struct Sections<'a> {
    cells: &'a mut Vec<Vec<Term>>,
    known: HashMap<Vec<Term>, u32>,
}

impl<'a> Sections<'a> {
    fn among(cells: &'a mut Vec<Vec<Term>>) -> Self {
        let known = HashMap::new();
        Self { cells, known }
    }

    /// Returns the term that closes what is kept of a boundary, if that is open.
    fn closing(&mut self, kept: impl Iterator<Item = Term>, fates: &[Fate]) -> Option<Term> {
        let section = |(cell, count): Term| match fates[cell as usize] {
            Fate::Kept(Some((section, times))) => Some((section, -count * times)),
            _ => None,
        };
        let mut terms: Vec<Term> = kept.filter_map(section).collect();
        terms.sort_unstable();
        let sum = |alike: &[Term]| (alike[0].0, alike.iter().map(|term| term.1).sum());
        let sums = terms.chunk_by(|a, b| a.0 == b.0).map(sum);
        let mut rim: Vec<Term> = sums.filter(|term| term.1 != 0).collect();
        let sign = rim.first()?.1.signum();
        rim.iter_mut().for_each(|term| term.1 *= sign);
        let entry = self.known.entry(rim);
        let cell = entry.or_insert_with_key(|rim| push(self.cells, rim.clone()));
        Some((*cell, sign))
    }
}

/// A cell's vertex of lowest number, and how many simplices a fan from there has.
struct Fan {
    apex: u32,
    size: f64,
}

impl Fan {
    fn over(boundary: &[Term], below: &[Self]) -> Self {
        let apex_of = |term: &Term| below[term.0 as usize].apex;
        let apex = boundary.iter().map(apex_of).min().unwrap_or(0);
        let far = boundary.iter().filter(|term| apex_of(term) != apex);
        let size = far.map(|&term| fan_size(term, below)).sum();
        Self { apex, size }
    }
}

fn fan_size((cell, count): Term, fans: &[Fan]) -> f64 {
    f64::from(count.abs()) * fans[cell as usize].size
}
