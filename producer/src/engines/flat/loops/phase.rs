//! A stretch of a loop's rounds that has one closed form.

use std::rc::Rc;

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId, Sort};
use num_bigint::BigInt;

use super::Space;
use super::case::Case;
use crate::Obstacle;
use crate::affine::AffineLoop;
use crate::budget::{Attempt, Budget, Stop};
use crate::logic::GraphExt;
use crate::octagon::{ClosedForm, Summary};

/// All its formulas are over the loop's `Space`.
pub struct Phase {
    /// Holds for the rounds that belong to the phase.
    pub rounds: Formula,
    /// From the old values to the new.
    pub summary: Summary,
    /// For each variable, the constant that every round adds to it, if there is one.
    pub strides: Vec<Option<BigInt>>,
    pub prefix: BigInt,
    pub period: Option<BigInt>,
    pub kind: Kind,
}

/// How the rounds that a summary counts become part of a run.
#[derive(Clone)]
pub enum Kind {
    /// Their count and their two ends say enough.
    Counted,
    /// Their states are worked out.
    Affine(Rc<AffineLoop>),
    /// They cannot: for this reason, the summary allows more than the loop does.
    Enclosing(Obstacle),
}

impl Phase {
    /// Rounds of the case's octagon, under a guard on variables that they leave alone.
    pub fn octagonal(
        graph: &mut Graph,
        space: &Space,
        case: &Case,
        guard: Formula,
        budget: &Budget,
    ) -> Attempt<Self> {
        let form = ClosedForm::of(&case.relation(space), budget)?;
        let mut summary = form.summary(graph, &space.old, &space.new, &mut new_counter);
        let has_no_rounds = graph.atom(summary.count.clone());
        let is_guarded = graph.or([has_no_rounds, guard]);
        summary.formula = graph.and([summary.formula, is_guarded]);
        Ok(Self {
            rounds: case.formula,
            summary,
            strides: case.strides(space),
            prefix: form.prefix(),
            period: form.period(),
            kind: Kind::Counted,
        })
    }

    /// `None` unless the case's update is affine, with finitely many powers.
    pub fn affine(
        graph: &mut Graph,
        space: &Space,
        case: &Case,
        budget: &Budget,
    ) -> Attempt<Option<Self>> {
        let cube = case.cube();
        let found = match AffineLoop::of(graph, &space.old, &space.new, &cube, budget) {
            Err(Stop::GaveUp(_)) => return Ok(None),
            result => result?,
        };
        Ok(Some(Self {
            rounds: case.formula,
            summary: found.summary(graph, &space.old, &space.new, &mut new_counter),
            strides: case.strides(space),
            prefix: found.prefix().into(),
            period: Some(found.period().into()),
            kind: Kind::Affine(Rc::new(found)),
        }))
    }

    /// At most one round of a case, whatever its shape.
    pub fn single(graph: &mut Graph, space: &Space, case: &Case) -> Self {
        let counter = new_counter(graph);
        let (count, one) = (Linear::node(counter), Linear::number(1));
        let is_skipped = graph.atom(count.clone());
        let standstill = space.standstill(graph);
        let parts = [
            graph.atom(-&count),
            graph.at_most(&count, &one),
            graph.choose(is_skipped, standstill, case.formula),
        ];
        Self {
            rounds: case.formula,
            summary: Summary {
                formula: graph.and(parts),
                count,
                counters: vec![counter],
                advanced: vec![one],
            },
            strides: case.strides(space),
            prefix: 2.into(),
            period: None,
            kind: Kind::Counted,
        }
    }
}

fn new_counter(graph: &mut Graph) -> NodeId {
    graph.fresh(Sort::Int)
}
