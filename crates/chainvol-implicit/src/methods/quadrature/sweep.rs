//! Carrying out a plan, in any number type: nested rules, each broken at the plan's vertices.
//!
//! [`sweep`] lays out the nodes of the outer integrals. A [`Pass`] tells it where the vertices lie and
//! which rules to use, and does the innermost step at the nodes: it sums them for an estimate or for
//! a proof, or keeps them as a rule. One sweep can do several *jobs* with the same plan, such as two
//! rules on one cell or one rule on many, so that functions are called on longer batches.

use std::ops::{Deref, Range};

use arrayvec::ArrayVec;
use chainvol_expr::Real;
use chainvol_numeric::gauss::Node;

use super::plan::Plan;
use crate::model::cell::{MAX_DIMENSION, Set, members};
use crate::model::error::ImplicitError;

/// The most nodes passed inward at once, which keeps a batch in the cache.
const BATCH: usize = 512;

/// Why a sweep stopped.
pub(crate) enum Halt {
    /// A vertex could not be found, or the work is too much. A smaller cell may do better.
    Lost,
    Failed(ImplicitError),
}

impl From<ImplicitError> for Halt {
    fn from(error: ImplicitError) -> Self {
        Self::Failed(error)
    }
}

pub(crate) type Swept<T = ()> = Result<T, Halt>;

/// Turns a sweep that was lost into `None`.
pub(crate) fn unless_lost<T>(outcome: Swept<T>) -> Result<Option<T>, ImplicitError> {
    match outcome {
        Ok(found) => Ok(Some(found)),
        Err(Halt::Lost) => Ok(None),
        Err(Halt::Failed(error)) => Err(error),
    }
}

/// A column of coordinates for each axis. A column of one entry serves every point.
pub(crate) type Columns<'a> = ArrayVec<&'a [f64], MAX_DIMENSION>;

/// Returns the part of some columns that a range of points has.
pub(crate) fn part<'a>(columns: &[&'a [f64]], points: &Range<usize>) -> Columns<'a> {
    let own = |&column: &&'a [f64]| {
        if column.len() == 1 {
            column
        } else {
            &column[points.clone()]
        }
    };
    columns.iter().map(own).collect()
}

/// Returns `count` points that are given as columns, one after another.
pub(crate) fn rows(columns: &[&[f64]], count: usize) -> Vec<f64> {
    let row = |index: usize| columns.iter().map(move |c| c[index.min(c.len() - 1)]);
    (0..count).flat_map(row).collect()
}

/// Weighted points. The axes that are still to be integrated have a column of one entry.
pub(crate) struct Nodes<N = f64> {
    pub columns: Vec<Vec<N>>,
    pub weights: Vec<N>,
    /// The jobs that have nodes, in order, each with its range of them.
    pub runs: Vec<(usize, Range<usize>)>,
}

impl<N> Default for Nodes<N> {
    fn default() -> Self {
        Self {
            columns: Vec::new(),
            weights: Vec::new(),
            runs: Vec::new(),
        }
    }
}

impl<N: Clone> Nodes<N> {
    pub(crate) fn len(&self) -> usize {
        self.weights.len()
    }

    #[inline]
    pub(crate) fn at(&self, index: usize, axis: usize) -> &N {
        let column = &self.columns[axis];
        &column[index.min(column.len() - 1)]
    }

    /// Leaves no nodes. Those to come will differ from the ones of `outer` along the `varying` axes.
    fn restart(&mut self, outer: &Self, varying: Set) {
        self.columns.resize_with(outer.columns.len(), Vec::new);
        for (axis, (own, other)) in self.columns.iter_mut().zip(&outer.columns).enumerate() {
            own.clear();
            own.extend((varying >> axis & 1 == 0).then(|| other[0].clone()));
        }
        self.weights.clear();
        self.runs.clear();
    }

    /// Gives a job the nodes that were added since the last run.
    fn end_run(&mut self, job: usize) {
        let added = self.runs.last().map_or(0, |(_, run)| run.end)..self.len();
        self.runs
            .extend((!added.is_empty()).then_some((job, added)));
    }
}

impl Nodes {
    pub(crate) fn slices(&self) -> Columns<'_> {
        self.columns.iter().map(Vec::as_slice).collect()
    }
}

/// The parts of some lines between their breaks.
pub(crate) struct Stretches<N = f64> {
    /// The middle of each, weighted by its length and by the outer rules.
    pub middles: Nodes<N>,
    pub starts: Vec<N>,
    pub lengths: Vec<N>,
}

/// What a sweep is for. Stages are numbered as in the plan, from the innermost.
pub(crate) trait Pass {
    type Number: Real;
    type Rule: Deref<Target = [Node<Self::Number>]>;

    fn number(&self, value: f64) -> Self::Number;

    fn jobs(&self) -> usize {
        1
    }

    /// Returns the ends of a job's cell along an axis.
    fn ends(&self, job: usize, axis: usize) -> [Self::Number; 2];

    /// Adds, for one vertex of a stage after another, its place on the line through each node, if it
    /// has one.
    fn breaks(
        &mut self,
        stage: usize,
        nodes: &Nodes<Self::Number>,
        places: &mut Vec<Option<Self::Number>>,
    ) -> Swept;

    /// Adds a rule on `[0, 1]` for each stretch. It may have no points.
    fn rules(
        &mut self,
        stage: usize,
        stretches: &Stretches<Self::Number>,
        rules: &mut Vec<Self::Rule>,
    ) -> Swept;

    /// Does the innermost step: along the line through each node for a body, and at the point over
    /// each node for a manifold.
    fn finish(&mut self, nodes: &Nodes<Self::Number>) -> Swept;
}

/// What a sweep writes at one stage.
struct Floor<N, R> {
    places: Vec<Option<N>>,
    stretches: Stretches<N>,
    rules: Vec<R>,
    nodes: Nodes<N>,
}

/// The vectors of a sweep. One that is kept makes the next sweep free of allocation.
pub(crate) struct Room<N, R> {
    root: Nodes<N>,
    floors: Vec<Floor<N, R>>,
}

impl<N, R> Default for Room<N, R> {
    fn default() -> Self {
        Self {
            root: Nodes::default(),
            floors: Vec::new(),
        }
    }
}

/// Hands every node of a plan in `dimension` dimensions to a pass.
pub(crate) fn sweep<P: Pass>(
    plan: &Plan,
    dimension: usize,
    pass: &mut P,
    room: &mut Room<P::Number, P::Rule>,
) -> Swept {
    let Room { root, floors } = room;
    root.columns.resize_with(dimension, Vec::new);
    for (axis, column) in root.columns.iter_mut().enumerate() {
        let [lo, _] = pass.ends(0, axis);
        column.clear();
        column.push(lo);
    }
    root.weights.clear();
    root.runs.clear();
    for job in 0..pass.jobs() {
        root.weights.push(pass.number(1.0));
        root.end_run(job);
    }
    while floors.len() < plan.stages.len() {
        let (middles, starts, lengths) = Default::default();
        let (places, rules, nodes) = Default::default();
        let stretches = Stretches {
            middles,
            starts,
            lengths,
        };
        floors.push(Floor {
            places,
            stretches,
            rules,
            nodes,
        });
    }
    descend(plan, &mut floors[..plan.stages.len()], root, 0, pass)
}

/// Integrates along the axes of the stages that have a floor left, at nodes that vary along the `outer` ones.
fn descend<P: Pass>(
    plan: &Plan,
    floors: &mut [Floor<P::Number, P::Rule>],
    nodes: &Nodes<P::Number>,
    outer: Set,
    pass: &mut P,
) -> Swept {
    let Some((floor, inner)) =
        (floors.split_last_mut()).filter(|(_, inner)| inner.len() >= plan.first_outer())
    else {
        return pass.finish(nodes);
    };
    let (stage, axis) = (inner.len(), plan.stages[inner.len()].axis);
    let Floor {
        places,
        stretches,
        rules,
        nodes: next,
    } = floor;
    places.clear();
    pass.breaks(stage, nodes, places)?;
    stretches.cut(nodes, places, (axis, outer), pass);
    rules.clear();
    pass.rules(stage, stretches, rules)?;
    let (middles, varying) = (&stretches.middles, outer | 1 << axis);
    next.restart(nodes, varying);
    for (job, run) in &middles.runs {
        for index in run.clone().filter(|&index| !rules[index].is_empty()) {
            let (start, length) = (
                stretches.starts[index].clone(),
                stretches.lengths[index].clone(),
            );
            let (rule, weight) = (&rules[index], middles.weights[index].clone());
            next.columns[axis].extend(
                rule.iter()
                    .map(move |node| node.at.clone() * &length + &start),
            );
            (next.weights).extend(rule.iter().map(move |node| node.weight.clone() * &weight));
            for other in members(outer) {
                let own = std::iter::repeat_n(middles.columns[other][index].clone(), rule.len());
                next.columns[other].extend(own);
            }
            if next.len() >= BATCH {
                next.end_run(*job);
                descend(plan, inner, next, varying, pass)?;
                next.restart(nodes, varying);
            }
        }
        next.end_run(*job);
    }
    match next.len() {
        0 => Ok(()),
        _ => descend(plan, inner, next, varying, pass),
    }
}

impl<N: Real> Stretches<N> {
    /// Breaks the line along `axis` through each node at its places.
    fn cut(
        &mut self,
        nodes: &Nodes<N>,
        places: &[Option<N>],
        (axis, outer): (usize, Set),
        pass: &impl Pass<Number = N>,
    ) {
        let (middles, half) = (&mut self.middles, pass.number(0.5));
        middles.restart(nodes, outer | 1 << axis);
        self.starts.clear();
        self.lengths.clear();
        for (job, run) in &nodes.runs {
            let [lo, hi] = &pass.ends(*job, axis);
            for index in run.clone() {
                let mut start = lo;
                while start < hi {
                    let (mut end, mut own) = (hi, index);
                    while let Some(place) = places.get(own) {
                        end = place
                            .as_ref()
                            .filter(|&at| start < at && at < end)
                            .unwrap_or(end);
                        own += nodes.len();
                    }
                    let length = end.clone() - start;
                    middles.columns[axis].push(length.clone() * &half + start);
                    for other in members(outer) {
                        middles.columns[other].push(nodes.columns[other][index].clone());
                    }
                    middles.weights.push(length.clone() * &nodes.weights[index]);
                    self.starts.push(start.clone());
                    self.lengths.push(length);
                    start = end;
                }
            }
            middles.end_run(*job);
        }
    }
}
