//! Drops the conjuncts that a recurrent set has from the invariants, and does not need.
//! What is left tells a reader why the loop goes on.
//!
//! Conjuncts that choose a branch stay: without them, the evidence would have to cover every path.

use super::Search;
use crate::base::allowance;
use crate::base::budget::Attempt;
use crate::logic::GraphExt;
use crate::model::moves::cover;
use crate::model::{StateSet, states_at};
use crate::solver::Premise;

impl Search<'_> {
    /// A larger set at one location leaves all others closed, so only that one is checked.
    pub(super) fn generalise(&mut self, set: &mut StateSet) -> Attempt<()> {
        let weaken = |search: &mut Self| {
            for (location, states) in set.clone() {
                let known = search
                    .knowledge
                    .at(search.system.graph, location, search.effort);
                let graph = &*search.system.graph;
                let mut known = Premise::new(graph, known);
                let mut conjuncts = graph.conjuncts(states);
                conjuncts.sort_by_cached_key(|part| graph.variables(*part).len());
                for place in (0..conjuncts.len()).rev() {
                    if known.allows(search.system.graph, &[!conjuncts[place]], &search.budget)? {
                        continue;
                    }
                    let others = [&conjuncts[..place], &conjuncts[place + 1..]].concat();
                    let mut larger = set.clone();
                    larger.insert(location, search.system.graph.and(others.clone()));
                    if search.is_closed_at(location, &larger)? {
                        (*set, conjuncts) = (larger, others);
                    }
                }
            }
            Ok(Some(()))
        };
        self.within(allowance::SMALL, weaken).map(drop)
    }

    fn is_closed_at(&mut self, location: usize, set: &StateSet) -> Attempt<bool> {
        let goal = |end| states_at(set, end);
        let (graph, machine) = (&mut *self.system.graph, self.system.machine);
        let rules = self.system.flow.leaving(Some(location));
        let moves = cover(graph, machine, rules, set[&location], &goal, &self.budget)?;
        Ok(moves.is_some())
    }
}
