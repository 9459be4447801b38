//! A stretch of a loop's rounds that has one closed form.

use std::rc::Rc;
use std::sync::Arc;

use flatcert_formats::graph::{Formula, Graph, Linear, Sort};
use num_bigint::BigInt;
use num_integer::Integer;

use super::LoopSpace;
use super::affine::AffineRounds;
use super::case::Case;
use super::rotation::Rotation;
use crate::base::budget::{Attempt, Budget};
use crate::base::{Obstacle, allowance};
use crate::logic::GraphExt;
use crate::loops::octagon::{ClosedForm, Relation};
use crate::model::{AcceleratedLoop, Summary};

/// Links are the constraints between rings of variables that rotate with different periods.
/// They multiply the periods, so dropping them gives a cheap over-approximation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Links {
    Kept,
    DroppedIfDear,
}

/// All its formulas are over the loop's `LoopSpace`.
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
    /// There is at most one.
    Single,
    /// The states between the two ends are left to the evidence to find.
    Counted(Arc<AcceleratedLoop>),
    /// The summary lacks the links of this relation, so squaring must confirm them.
    Unlinked(Rc<Relation>),
    /// Each state is computed from the powers of the update.
    Affine(Rc<AffineRounds>),
    /// Each state has one successor, so their count says enough.
    Determined,
    /// The summary over-approximates the loop, for this reason, so it gives no run.
    Enclosing(Obstacle),
}

impl Kind {
    pub(super) fn counted(
        space: &LoopSpace,
        case: &Case,
        summary: &Summary,
        periods: Vec<usize>,
    ) -> Self {
        Self::Counted(Arc::new(AcceleratedLoop {
            states: [space.old.clone(), space.new.clone()],
            round: case.formula,
            summary: summary.clone(),
            periods,
        }))
    }

    pub(super) fn is_exact(&self) -> bool {
        !matches!(self, Self::Unlinked(_) | Self::Enclosing(_))
    }

    /// The periods with which the rounds repeat, at one time or another.
    pub(super) fn periods(&self) -> Vec<usize> {
        match self {
            Self::Counted(rounds) => rounds.periods.clone(),
            Self::Affine(rounds) => vec![rounds.cycle.period()],
            _ => Vec::new(),
        }
    }
}

impl Phase {
    /// Rounds of the case's octagon, under a guard on variables that they leave alone.
    pub fn octagonal(
        graph: &mut Graph,
        space: &LoopSpace,
        case: &Case,
        guard: Formula,
        links: Links,
        budget: &Budget,
    ) -> Attempt<Self> {
        let relation = case.relation(space);
        let (form, is_exact) = closed_form(&relation, links, budget)?;
        let mut summary = form.summary(graph, &space.old, &space.new);
        let has_no_rounds = graph.atom(summary.count.clone());
        let is_guarded = graph.or([has_no_rounds, guard]);
        summary.formula = graph.and([summary.formula, is_guarded]);
        let kind = if is_exact {
            Kind::counted(space, case, &summary, form.phase_periods())
        } else {
            Kind::Unlinked(Rc::new(relation))
        };
        Ok(Self {
            rounds: case.formula,
            summary,
            strides: case.strides(space),
            prefix: form.prefix(),
            period: form.period(),
            kind,
        })
    }

    /// `None` unless the case's update is affine, with finitely many powers.
    pub fn affine(
        graph: &mut Graph,
        space: &LoopSpace,
        case: &Case,
        budget: &Budget,
    ) -> Attempt<Option<Self>> {
        let Some(found) = AffineRounds::of(graph, space, case, budget)? else {
            return Ok(None);
        };
        Ok(Some(Self {
            rounds: case.formula,
            summary: found.summary(graph),
            strides: case.strides(space),
            prefix: found.cycle.prefix().into(),
            period: Some(found.cycle.period().into()),
            kind: Kind::Affine(Rc::new(found)),
        }))
    }

    /// Adds a rotation, of which the phase has said nothing so far.
    pub fn rotate(&mut self, graph: &mut Graph, rotation: &Rotation) {
        let Summary { formula, count, .. } = &mut self.summary;
        let cases = [graph.atom(count.clone()), rotation.summary(graph, count)];
        let rounds = graph.or(cases);
        *formula = graph.and([*formula, rounds]);
        self.period = self.period.take().map(|own| own.lcm(&rotation.period()));
    }

    /// At most one round of a case, whatever its shape.
    pub fn single(graph: &mut Graph, space: &LoopSpace, case: &Case) -> Self {
        let counter = graph.fresh(Sort::Int);
        let (count, one) = (Linear::node(counter), Linear::number(1));
        let is_skipped = graph.atom(count.clone());
        let standstill = graph.all_same(&space.old, &space.new);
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
            kind: Kind::Single,
        }
    }
}

/// Also tells whether the form has all the links.
fn closed_form(relation: &Relation, links: Links, budget: &Budget) -> Attempt<(ClosedForm, bool)> {
    let exact = |budget: &Budget| ClosedForm::of(relation, budget);
    let wider = match links {
        Links::Kept => None,
        Links::DroppedIfDear => relation.without_links(),
    };
    let Some(wider) = wider else {
        return Ok((exact(budget)?, true));
    };
    match budget.try_within(allowance::SMALL, exact)? {
        Some(form) => Ok((form, true)),
        None => Ok((ClosedForm::of(&wider, budget)?, false)),
    }
}
