//! Replaces the invariants of a draft by short ones without ghosts, where a bounded effort finds them.

use flatcert_formats::certificate::claims::Claim;
use flatcert_formats::graph::Graph;

use super::{Auditor, work_of};
use crate::base::budget::{Attempt, Budget};
use crate::evidence::{Draft, short_invariants};
use crate::logic::cone;
use crate::model::{Invariants, is_linear};
use crate::passes::Goal;

/// One invariant may take this, and a multiple of what the audit has taken, up to the most.
const LEAST_WORK: u64 = 40 * Budget::MILLISECOND;
const MULTIPLE: u32 = 4;
const MOST_WORK: u64 = 5000 * Budget::MILLISECOND;

impl Auditor<'_> {
    pub(super) fn shorten_invariants(&mut self) -> Attempt<()> {
        if !is_linear(&self.model.graph, &self.model.machine) || self.draft.has_groundwork() {
            return Ok(());
        }
        let count = self.draft.claims.invariants.len();
        let mut work = (LEAST_WORK + work_of(MULTIPLE * self.start.elapsed())).min(MOST_WORK);
        for invariant in 0..count {
            let before = self.budget.spent();
            self.shorten_invariant(invariant, work)?;
            work = work
                .saturating_sub(self.budget.spent() - before)
                .max(LEAST_WORK / count as u64);
        }
        Ok(())
    }

    fn shorten_invariant(&mut self, index: usize, work: u64) -> Attempt<()> {
        let Some(exclusions) = self.exclusions(index)? else {
            return Ok(());
        };
        let replace = |draft: &mut Draft, budget: &Budget| {
            let known = &draft.invariant(Some(index));
            let (graph, model) = (&mut draft.graph, &draft.model);
            let short = short_invariants(graph, model, &draft.flow, known, &exclusions, budget)?;
            let is_better = !known.ghosts.is_empty() || size(graph, &short) < size(graph, known);
            Ok(is_better.then_some(short))
        };
        let Some(short) = self.try_within(work, replace)?.flatten() else {
            return Ok(());
        };
        // The earlier claims stand until all the new ones do.
        let earlier = self.draft.claims.claims.len();
        let short = Some(self.draft.add_invariant(short, self.budget)?);
        let mut is_replaced = self
            .draft
            .add_never(short, &exclusions.rules, self.budget)?;
        for (location, _) in &exclusions.states {
            is_replaced &= self.claim_moves(short, *location, u64::MAX)?;
        }
        let claims = &mut self.draft.claims.claims;
        match is_replaced {
            true => claims.retain(|claim| invariant_of(claim) != Some(index)),
            false => claims.truncate(earlier),
        }
        Ok(())
    }

    /// What the claims need of an invariant. `None` if it serves none, or also a ranking function.
    fn exclusions(&mut self, index: usize) -> Attempt<Option<Goal>> {
        let (mut exclusions, mut locations) = (Goal::default(), Vec::new());
        let claims = self.draft.claims.claims.iter();
        for claim in claims.filter(|claim| invariant_of(claim) == Some(index)) {
            match claim {
                Claim::Never { rules, .. } => {
                    exclusions.rules.extend(rules.iter().map(|it| it.rule))
                }
                Claim::Moves { at, .. } => locations.push(at.location),
                _ => return Ok(None),
            }
        }
        for location in locations {
            let Some(stuck) = self.stuck_states(location)? else {
                return Ok(None);
            };
            exclusions.states.push((location, stuck));
        }
        let is_used = !(exclusions.rules.is_empty() && exclusions.states.is_empty());
        Ok(is_used.then_some(exclusions))
    }
}

fn invariant_of(claim: &Claim) -> Option<usize> {
    match claim {
        Claim::Never { invariant, .. }
        | Claim::Moves { invariant, .. }
        | Claim::Terminates { invariant, .. } => *invariant,
        Claim::Stuck { .. } | Claim::Diverges { .. } | Claim::Arrives { .. } => None,
    }
}

/// The nodes that a reader meets, counting those again that several locations share.
fn size(graph: &Graph, invariants: &Invariants) -> usize {
    let formulas = invariants.locations.iter();
    formulas
        .map(|it| cone(graph, [it.node], |_| true).len())
        .sum()
}
