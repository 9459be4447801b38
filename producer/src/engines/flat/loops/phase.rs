//! A stretch of a loop's rounds that has one closed form.

use flatcert_formats::graph::{Formula, Graph, Linear, Sort};
use num_bigint::BigInt;

use super::Space;
use super::case::Case;
use crate::Obstacle;
use crate::budget::{Attempt, Budget};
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
    /// Why the summary allows more than the loop does, if it does.
    pub excess: Option<Obstacle>,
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
        let counter = &mut |graph: &mut Graph| graph.fresh(Sort::Int);
        let mut summary = form.summary(graph, &space.old, &space.new, counter);
        let has_no_rounds = graph.atom(summary.count.clone());
        let is_guarded = graph.or([has_no_rounds, guard]);
        summary.formula = graph.and([summary.formula, is_guarded]);
        Ok(Self {
            rounds: case.formula,
            summary,
            strides: case.strides(space),
            prefix: form.prefix(),
            period: form.period(),
            excess: None,
        })
    }

    /// At most one round of a case, whatever its shape.
    pub fn single(graph: &mut Graph, space: &Space, case: &Case) -> Self {
        let counter = graph.fresh(Sort::Int);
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
            excess: None,
        }
    }
}
