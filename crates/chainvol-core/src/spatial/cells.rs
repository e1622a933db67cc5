//! Cutting the facets of a polytope into simplices, so that neighbours are cut alike.
//!
//! An element is the cone from one of its vertices over the simplices of its boundary. The
//! simplices that already hold that vertex would be degenerate, and are left out.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::rc::Rc;

/// Why a polytope was not cut.
#[derive(Clone, Copy, Debug)]
pub enum Uncut<P> {
    /// Cutting would store or compare more bytes than the limit.
    Limit,
    /// The face or cell at this place has fewer than two sides.
    FewSides(P),
    /// The facet at this place does not fit its neighbours as a convex hull's would.
    NotConvex(P),
}

/// Lists of indices, each with a place by which the caller knows it.
#[derive(Debug)]
pub struct Table<P> {
    entries: Vec<u32>,
    ends: Vec<(usize, P)>,
}

impl<P> Default for Table<P> {
    fn default() -> Self {
        let (entries, ends) = Default::default();
        Self { entries, ends }
    }
}

impl<P: Copy> Table<P> {
    /// Adds a list.
    pub fn push(&mut self, list: &[u32], place: P) {
        self.entries.extend_from_slice(list);
        self.ends.push((self.entries.len(), place));
    }

    /// Returns the lists in order.
    pub fn rows(&self) -> impl Iterator<Item = (&[u32], P)> {
        self.ends.iter().scan(0, |start, &(end, place)| {
            Some((&self.entries[std::mem::replace(start, end)..end], place))
        })
    }
}

/// The bytes that cutting may still store or compare.
struct Budget(u64);

impl Budget {
    fn spend(&mut self, indices: usize) -> Option<()> {
        self.0 = self.0.checked_sub(4 * indices as u64)?;
        Some(())
    }
}

/// Adds the cones from `apex` over simplices of `width` vertices.
fn add_cones(cones: &mut Vec<u32>, apex: u32, simplices: &[u32], width: usize, reverse: bool) {
    for simplex in simplices.chunks_exact(width) {
        if !simplex.contains(&apex) {
            let at = cones.len();
            cones.push(apex);
            cones.extend_from_slice(simplex);
            if reverse {
                cones.swap(at, at + 1);
            }
        }
    }
}

/// An oriented polygon or cell.
struct Element {
    apex: u32,
    /// Its sides, each with whether it is reversed.
    sides: Vec<(u64, bool)>,
    simplices: Vec<u32>,
}

/// Cuts a polytope given as polygons, then cells of polygons, and so on: `counts` of each.
/// Cells that meet are oriented alike, though perhaps all inward.
pub fn cut_cells<P: Copy>(
    table: &Table<P>,
    counts: &[u64],
    limit: u64,
    keep: &mut dyn FnMut(&[u32], P),
) -> Result<(), Uncut<P>> {
    let mut budget = Budget(limit);
    let mut rows = table.rows();
    let (mut elements, mut places) = (Vec::new(), Vec::new());
    for (width, &count) in (2..).zip(counts) {
        let mut cells = Vec::new();
        places.clear();
        for (list, place) in rows.by_ref().take(count as usize) {
            if list.len() < 2 {
                return Err(Uncut::FewSides(place));
            }
            cells.push(match width {
                2 => polygon(list),
                _ => cell(list, &elements, width, &mut budget).ok_or(Uncut::Limit)?,
            });
            places.push(place);
        }
        elements = cells;
    }
    let reversed = orient(&elements.iter().collect::<Vec<_>>());
    for ((mut facet, place), reverse) in elements.into_iter().zip(places).zip(reversed) {
        if reverse {
            let simplices = facet.simplices.chunks_exact_mut(counts.len() + 2);
            simplices.for_each(|simplex| simplex.swap(0, 1));
        }
        keep(&facet.simplices, place);
    }
    Ok(())
}

fn polygon(vertices: &[u32]) -> Element {
    let mut polygon = Element {
        apex: vertices[0],
        sides: Vec::new(),
        simplices: Vec::new(),
    };
    for (&a, &b) in vertices.iter().zip(vertices.iter().cycle().skip(1)) {
        let edge = u64::from(a.min(b)) << 32 | u64::from(a.max(b));
        polygon.sides.push((edge, a > b));
        add_cones(&mut polygon.simplices, polygon.apex, &[a, b], 2, false);
    }
    polygon
}

/// Makes a cell from sides whose simplices have `width` vertices.
fn cell(list: &[u32], below: &[Element], width: usize, budget: &mut Budget) -> Option<Element> {
    let sides: Vec<_> = list.iter().map(|&side| &below[side as usize]).collect();
    for side in &sides {
        budget.spend(side.simplices.len() + 4 * side.sides.len())?;
    }
    let mut cell = Element {
        apex: sides[0].apex,
        sides: Vec::new(),
        simplices: Vec::new(),
    };
    for ((side, &number), reverse) in sides.iter().zip(list).zip(orient(&sides)) {
        cell.sides.push((number.into(), reverse));
        let (cones, apex) = (&mut cell.simplices, cell.apex);
        add_cones(cones, apex, &side.simplices, width, reverse);
    }
    Some(cell)
}

/// Returns which elements to reverse so that each side shared by two of them cancels.
fn orient(elements: &[&Element]) -> Vec<bool> {
    let mut uses = Vec::new();
    for (owner, element) in elements.iter().enumerate() {
        let sides = element.sides.iter();
        uses.extend(sides.map(|&(side, sign)| (side, owner, sign)));
    }
    uses.sort_unstable();
    let mut neighbours = vec![Vec::new(); elements.len()];
    for users in uses.chunk_by(|a, b| a.0 == b.0) {
        if let [(_, a, sign_a), (_, b, sign_b)] = *users {
            neighbours[a].push((b, sign_a == sign_b));
            neighbours[b].push((a, sign_a == sign_b));
        }
    }
    let mut reversed = vec![None; elements.len()];
    let mut pending: Vec<_> = (0..elements.len()).rev().map(|at| (at, false)).collect();
    while let Some((at, reverse)) = pending.pop() {
        if reversed[at].is_none() {
            reversed[at] = Some(reverse);
            let next = neighbours[at].iter();
            pending.extend(next.map(|&(to, flip)| (to, reverse ^ flip)));
        }
    }
    reversed.into_iter().flatten().collect()
}

/// Cuts a convex polytope whose facets are bare sets of vertices. A facet's simplices agree with
/// each other, but not with those of the next facet.
///
/// The sides of a face are its largest intersections with the faces beside it. Each face is coned
/// from its least vertex, so its cut depends on nothing but itself.
pub fn cut_hull<P: Copy>(
    table: &Table<P>,
    dimension: usize,
    limit: u64,
    keep: &mut dyn FnMut(&[u32], P),
) -> Result<(), Uncut<P>> {
    let mut facets = Vec::new();
    let mut facets_at = HashMap::<u32, Vec<usize>>::new();
    let has_cells = table.rows().any(|(list, _)| list.len() != dimension);
    for (number, (list, _)) in table.rows().enumerate().filter(|_| has_cells) {
        let mut set = list.to_vec();
        set.sort_unstable();
        set.dedup();
        for &vertex in &set {
            facets_at.entry(vertex).or_default().push(number);
        }
        facets.push(set);
    }
    let mut cutter = Cutter {
        budget: Budget(limit),
        known: HashMap::new(),
    };
    for (number, (list, place)) in table.rows().enumerate() {
        if list.len() == dimension {
            keep(list, place);
            continue;
        }
        let mut beside = Vec::new();
        for vertex in &facets[number] {
            let cost = facets_at[vertex].len() / 16;
            cutter.budget.spend(cost).ok_or(Uncut::Limit)?;
            beside.extend_from_slice(&facets_at[vertex]);
        }
        beside.sort_unstable();
        let sharing_a_side = beside
            .chunk_by(|a, b| a == b)
            .filter(|run| run.len() + 1 >= dimension);
        let beside: Vec<_> = sharing_a_side.map(|run| &facets[run[0]][..]).collect();
        let simplices = cutter.cut(&facets[number], &beside, dimension);
        let simplices = simplices.ok_or(Uncut::Limit)?;
        if simplices.is_empty() {
            return Err(Uncut::NotConvex(place));
        }
        keep(&oriented_alike(&simplices, dimension), place);
    }
    Ok(())
}

/// Turns the simplices of one facet, each with its vertices in rising order, to agree.
fn oriented_alike(simplices: &[u32], width: usize) -> Vec<u32> {
    // A side is named by the sum of its vertices' hashes.
    let hash = |vertex: &u32| BuildHasherDefault::<DefaultHasher>::new().hash_one(vertex);
    let element = |simplex: &[u32]| {
        let whole = simplex.iter().map(hash).fold(0, u64::wrapping_add);
        let side = |(k, vertex)| (whole.wrapping_sub(hash(vertex)), k % 2 == 1);
        Element {
            apex: simplex[0],
            sides: simplex.iter().enumerate().map(side).collect(),
            simplices: Vec::new(),
        }
    };
    let elements: Vec<_> = simplices.chunks_exact(width).map(element).collect();
    let mut turned = simplices.to_vec();
    let reversed = orient(&elements.iter().collect::<Vec<_>>());
    for (simplex, reverse) in turned.chunks_exact_mut(width).zip(reversed) {
        simplex.swap(0, usize::from(reverse));
    }
    turned
}

struct Cutter {
    budget: Budget,
    known: HashMap<(Vec<u32>, usize), Rc<[u32]>>,
}

impl Cutter {
    /// Returns the simplices, of `width` vertices each, of a face with sorted vertices.
    fn cut(&mut self, face: &[u32], beside: &[&[u32]], width: usize) -> Option<Rc<[u32]>> {
        if face.len() <= width || width == 1 {
            return Some(face.get(..width).unwrap_or(&[]).into());
        }
        let key = (face.to_vec(), width);
        if let Some(simplices) = self.known.get(&key) {
            return Some(simplices.clone());
        }
        let holds = |set: &[u32], vertex: &u32| set.binary_search(vertex).is_ok();
        let mut shared = Vec::new();
        for other in beside {
            self.budget.spend(other.len() / 4 + 1)?;
            let common: Vec<u32> = other.iter().copied().filter(|v| holds(face, v)).collect();
            if (width - 1..face.len()).contains(&common.len()) {
                shared.push(common);
            }
        }
        shared.sort_by_key(|set| std::cmp::Reverse(set.len()));
        let mut sides: Vec<&[u32]> = Vec::new();
        for set in &shared {
            self.budget.spend(sides.len() / 4)?;
            if !sides.iter().any(|side| set.iter().all(|v| holds(side, v))) {
                sides.push(set);
            }
        }
        let mut cones = Vec::new();
        for side in sides.iter().filter(|side| side[0] != face[0]) {
            let simplices = self.cut(side, &sides, width - 1)?;
            self.budget.spend(simplices.len() + width)?;
            add_cones(&mut cones, face[0], &simplices, width - 1, false);
        }
        Some(self.known.entry(key).or_insert(cones.into()).clone())
    }
}
