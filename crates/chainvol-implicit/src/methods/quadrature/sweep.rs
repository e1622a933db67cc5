//! Carrying out a plan, in any number type: nested rules, each broken at the plan's vertices.
//!
//! [`sweep`] lays out the nodes of the outer integrals. A [`Pass`] tells it where the vertices lie and
//! which rules to use, and does the innermost step at the nodes: it sums them for an estimate or for
//! a proof, or could keep them as a rule.

use std::ops::Deref;

use chainvol_expr::Real;
use chainvol_numeric::gauss::Node;

use super::plan::Plan;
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

/// Weighted points, as a column for each axis. A column of one entry serves every point: so it is
/// with the axes that are still to be integrated.
pub(crate) struct Nodes<N = f64> {
    pub columns: Vec<Vec<N>>,
    pub weights: Vec<N>,
}

impl<N> Nodes<N> {
    pub(crate) fn len(&self) -> usize {
        self.weights.len()
    }

    #[inline]
    pub(crate) fn at(&self, index: usize, axis: usize) -> &N {
        let column = &self.columns[axis];
        &column[index.min(column.len() - 1)]
    }
}

impl<N: Clone> Nodes<N> {
    /// Returns no nodes, with room for some that vary along the axes of `stages`.
    fn emptied(&self, varying: impl Fn(usize) -> bool, room: usize) -> Self {
        let column = |(axis, column): (usize, &Vec<N>)| match varying(axis) {
            true => Vec::with_capacity(room),
            false => column.clone(),
        };
        Self {
            columns: self.columns.iter().enumerate().map(column).collect(),
            weights: Vec::with_capacity(room),
        }
    }
}

impl Nodes {
    pub(crate) fn slices(&self) -> Vec<&[f64]> {
        self.columns.iter().map(Vec::as_slice).collect()
    }
}

/// Returns `count` points that are given as columns, one after another.
pub(crate) fn rows(columns: &[&[f64]], count: usize) -> Vec<f64> {
    let row = |index: usize| columns.iter().map(move |c| c[index.min(c.len() - 1)]);
    (0..count).flat_map(row).collect()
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

    /// Returns the ends of the cell along an axis.
    fn ends(&self, axis: usize) -> [Self::Number; 2];

    /// Returns, for each vertex of a stage, its place on the line through each node, if it has one.
    fn breaks(
        &mut self,
        stage: usize,
        nodes: &Nodes<Self::Number>,
    ) -> Swept<Vec<Vec<Option<Self::Number>>>>;

    /// Returns a rule on `[0, 1]` for each stretch. It may have no points.
    fn rules(
        &mut self,
        stage: usize,
        stretches: &Stretches<Self::Number>,
    ) -> Swept<Vec<Self::Rule>>;

    /// Does the innermost step: along the line through each node for a body, and at the point over
    /// each node for a manifold.
    fn finish(&mut self, nodes: &Nodes<Self::Number>) -> Swept;
}

/// Hands every node of a plan in `dimension` dimensions to a pass.
pub(crate) fn sweep<P: Pass>(plan: &Plan, dimension: usize, pass: &mut P) -> Swept {
    let column = |axis: usize| pass.ends(axis)[..1].to_vec();
    let root = Nodes {
        columns: (0..dimension).map(column).collect(),
        weights: vec![pass.number(1.0)],
    };
    descend(plan, plan.stages.len(), &root, pass)
}

/// Integrates along the axes of the first `left` stages.
fn descend<P: Pass>(plan: &Plan, left: usize, nodes: &Nodes<P::Number>, pass: &mut P) -> Swept {
    if left <= plan.first_outer() {
        return pass.finish(nodes);
    }
    let (stage, axis) = (left - 1, plan.stages[left - 1].axis);
    let outer = || plan.stages[left..].iter().map(|stage| stage.axis);
    let varying = |other: usize| other == axis || outer().any(|outer| outer == other);
    let stretches = stretches(plan, stage, nodes, pass)?;
    let rules = pass.rules(stage, &stretches)?;
    let (middles, mut first) = (&stretches.middles, 0);
    while first < rules.len() {
        let (mut last, mut count) = (first, 0);
        while last < rules.len() && count < BATCH {
            (count, last) = (count + rules[last].len(), last + 1);
        }
        let mut next = nodes.emptied(varying, count);
        for (index, rule) in rules.iter().enumerate().take(last).skip(first) {
            let (start, length) = (&stretches.starts[index], &stretches.lengths[index]);
            let weight = &middles.weights[index];
            next.columns[axis].extend(rule.iter().map(|node| node.at.clone() * length + start));
            next.weights
                .extend(rule.iter().map(|node| node.weight.clone() * weight));
            for other in outer() {
                let own = middles.columns[other][index].clone();
                next.columns[other].resize(next.weights.len(), own);
            }
        }
        if count > 0 {
            descend(plan, stage, &next, pass)?;
        }
        first = last;
    }
    Ok(())
}

/// Breaks the line through each node at the vertices of a stage.
fn stretches<P: Pass>(
    plan: &Plan,
    stage: usize,
    nodes: &Nodes<P::Number>,
    pass: &mut P,
) -> Swept<Stretches<P::Number>> {
    let axis = plan.stages[stage].axis;
    let (places, [lo, hi], half) = (
        pass.breaks(stage, nodes)?,
        pass.ends(axis),
        pass.number(0.5),
    );
    let room = nodes.len() * (1 + places.len()).min(4);
    let varying = |other: usize| plan.stages[stage..].iter().any(|stage| stage.axis == other);
    let mut found = Stretches {
        middles: nodes.emptied(varying, room),
        starts: Vec::with_capacity(room),
        lengths: Vec::with_capacity(room),
    };
    let mut breaks = Vec::with_capacity(places.len() + 2);
    for (index, weight) in nodes.weights.iter().enumerate() {
        let own = places.iter().filter_map(|places| places[index].as_ref());
        breaks.clear();
        breaks.extend(own.filter(|&at| lo < *at && *at < hi).chain([&lo, &hi]));
        breaks.sort_unstable_by(|a, b| a.partial_cmp(b).expect("the ends compare with both"));
        for ends in breaks.windows(2).filter(|ends| ends[0] < ends[1]) {
            let length = ends[1].clone() - ends[0];
            let columns = &mut found.middles.columns;
            columns[axis].push(length.clone() * &half + ends[0]);
            for outer in &plan.stages[stage + 1..] {
                columns[outer.axis].push(nodes.at(index, outer.axis).clone());
            }
            found.middles.weights.push(length.clone() * weight);
            found.starts.push(ends[0].clone());
            found.lengths.push(length);
        }
    }
    Ok(found)
}
