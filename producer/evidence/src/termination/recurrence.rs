//! The claim that a run goes on for ever: a recurrent set, and the moves that keep to it.

use std::collections::BTreeMap;
use std::sync::Arc;

use flatcert_formats::certificate::claims::{Claim, Moves, Recurrence};
use flatcert_formats::graph::{Graph, Role};

use super::Skeleton;
use crate::Draft;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::GraphExt;
use crate::model::moves::cover;
use crate::model::{StateSet, states_at};
use crate::passes::reduce::Event;
use crate::solver::Premise;

impl Skeleton {
    /// A set of the reduced machine's states, as one of the view's.
    pub fn restated(
        &self,
        graph: &mut Graph,
        reduced: &StateSet,
        budget: &Budget,
    ) -> Attempt<StateSet> {
        let mut set = StateSet::new();
        for (number, states) in reduced {
            let states = self.restating(graph, *number).formula(graph, *states);
            set.insert(self.reduction.heads[*number].location, states);
        }
        // The reduced rules take these for granted.
        for event in &self.reduction.trail {
            if let Event::Fact(location, fact) = event
                && let Some(states) = set.get_mut(location)
            {
                let mut known = Premise::new(graph, *states);
                for part in graph.conjuncts(*fact) {
                    if known.allows(graph, &[!part], budget)? {
                        *states = graph.and([*states, part]);
                    }
                }
            }
        }
        Ok(set)
    }
}

impl Draft {
    /// Claims that a run goes on for ever from the fact, whose state is in the set.
    /// Each state of the set must have a step into it by one of the rules, which are in order,
    /// at least if the groundwork holds of it.
    pub fn add_divergence(
        &mut self,
        fact: usize,
        set: &StateSet,
        rules: &[usize],
        budget: &Budget,
    ) -> Attempt<()> {
        match self.add_recurrent_set(fact, set, rules, budget) {
            Err(Stop::GaveUp(_)) if self.has_groundwork() => {}
            other => return other,
        }
        let mut guards = Vec::from_iter(
            rules
                .iter()
                .flat_map(|it| self.graph.conjuncts(self.model.machine.rules[*it].formula)),
        );
        guards.retain(|it| !self.graph.mentions(it.node, Role::New));
        let (tested, mut narrower) = (self.sources_of(guards, rules.iter().copied()), set.clone());
        for (location, states) in &mut narrower {
            let facts = self.facts_about(*location, &tested, budget)?;
            *states = self.graph.and([*states, facts]);
        }
        self.add_recurrent_set(fact, &narrower, rules, budget)
    }

    fn add_recurrent_set(
        &mut self,
        fact: usize,
        set: &StateSet,
        rules: &[usize],
        budget: &Budget,
    ) -> Attempt<()> {
        let model = Arc::clone(&self.model);
        let goal = |end| states_at(set, end);
        let is_open = || Stop::gave_up(None, "a state of the recurrent set has no step");
        // Only the locations to which the moves lead are needed.
        let mut parts = BTreeMap::new();
        let mut pending = Vec::from_iter(self.end(fact).location);
        while let Some(location) = pending.pop() {
            if parts.contains_key(&location) {
                continue;
            }
            let states = set[&location];
            let mut leaving = self.flow.leaving(Some(location)).to_vec();
            leaving.retain(|rule| {
                rules.binary_search(rule).is_ok() && model.machine.rules[*rule].calls.is_empty()
            });
            // A rule that stays comes last in the flow, and makes the smallest claim.
            leaving.reverse();
            let graph = &mut self.graph;
            let moves = cover(graph, &model.machine, &leaving, states, &goal, budget)?;
            let moves = moves.ok_or_else(is_open)?;
            pending.extend((moves.iter()).filter_map(|way| model.machine.rules[way.rule].target));
            let stuck = Vec::from_iter(moves.iter().map(|way| !way.enabled).chain([states]));
            let step = self.refute(&stuck, budget)?.ok_or_else(is_open)?;
            let moves = moves.iter().map(|way| way.stored(|it| self.operand(it)));
            let at = Moves {
                location,
                moves: moves.collect(),
                step,
            };
            let states = self.literal(states);
            parts.insert(location, Recurrence { states, at });
        }
        let set = parts.into_values().collect();
        self.add_claim(Claim::Diverges { fact, set });
        Ok(())
    }
}
