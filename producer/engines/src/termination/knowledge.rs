//! What is known of the reachable states: from abstract interpretation, and from the oracle.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Formula, Graph, Role};

use super::edge::VertexSet;
use super::{Effort, Halt, Search};
use crate::analysis;
use crate::base::budget::{Attempt, Budget};
use crate::facts::Facts;
use crate::logic::GraphExt;
use crate::model::{Invariants, StateSet};
use crate::system::System;

#[derive(Default)]
pub struct Knowledge {
    /// Inductive invariants. Together they imply all that follows.
    pub support: Vec<Invariants>,
    /// With one shape for each location, and by cases.
    analyses: [Option<Facts>; 2],
    /// The greatest effort with which they were sought.
    analysed: Option<Effort>,
    learnt: BTreeMap<usize, Vec<Formula>>,
    /// What the oracle said of each set. `None`: nothing, with that effort.
    replies: BTreeMap<StateSet, (Option<bool>, Effort)>,
}

impl Knowledge {
    pub(super) fn analyse(
        &mut self,
        system: &mut System,
        effort: Effort,
        budget: &Budget,
    ) -> Attempt<()> {
        if self.analysed.replace(effort) == Some(effort) {
            return Ok(());
        }
        for (by_cases, known) in [false, true].into_iter().zip(&mut self.analyses) {
            let is_due = !effort.is_first() && (!by_cases || effort.has_invariants_by_cases());
            if known.is_some() || !is_due {
                continue;
            }
            let share = effort.step_work() * if by_cases { 1 } else { 4 };
            *known = budget.try_within(share, |it| analysis::invariants(system, by_cases, it))?;
            if let Some(facts) = known {
                let locations = facts.iter().map(|facts| system.graph.and(facts.clone()));
                let rules = system.machine.rules.len();
                (self.support).push(Invariants::without_ghosts(locations.collect(), rules));
            }
        }
        Ok(())
    }

    /// A formula without ghosts that holds whenever a run is at the location.
    pub(super) fn at(&self, graph: &mut Graph, location: usize, effort: Effort) -> Formula {
        let in_use = 1 + usize::from(effort.has_invariants_by_cases());
        let analysed = self.analyses[..in_use].iter().flatten();
        let facts = analysed.map(|facts| &facts[location]);
        graph.and(facts.chain(self.learnt.get(&location)).flatten().copied())
    }

    /// Of the invariant only plain bounds are taken over, which add no cases.
    fn learn(&mut self, graph: &Graph, excluded: &StateSet, invariants: Invariants) {
        for (location, states) in excluded {
            let mut facts = graph.conjuncts(invariants.locations[*location]);
            facts.retain(|fact| {
                let is_old = |node| graph.has_role(node, Role::Old);
                (graph.bounded_term(*fact)).is_some_and(|term| term.nodes().all(is_old))
            });
            facts.push(!*states);
            self.learnt.entry(*location).or_default().extend(facts);
        }
        self.support.push(invariants);
    }
}

impl Search<'_> {
    /// Whether no run gets into the set, if the oracle can tell.
    pub(super) fn exclude(&mut self, set: &VertexSet) -> Attempt<Option<bool>> {
        let set = self.by_location(set);
        match self.knowledge.replies.get(&set) {
            _ if set.is_empty() => return Ok(Some(true)),
            Some((reply, effort)) if reply.is_some() || *effort == self.effort => {
                return Ok(*reply);
            }
            _ => {}
        }
        let ask = |budget: &Budget| (self.oracle)(self.system.graph, &set, budget);
        let answer = self.budget.try_within(2 * self.effort.step_work(), ask)?;
        let reply = answer.as_ref().map(Option::is_some);
        if let Some(Some(invariants)) = answer {
            self.knowledge.learn(self.system.graph, &set, invariants);
        }
        self.knowledge.replies.insert(set, (reply, self.effort));
        Ok(reply)
    }

    /// Whether a recurrent set is known to be unreachable. One that is reached ends the search.
    pub(super) fn exclude_recurrent(&mut self, set: &VertexSet) -> Result<bool, Halt> {
        let reply = self.exclude(set)?;
        if reply == Some(false) {
            return Err(Halt::Diverges(self.by_location(set)));
        }
        self.hindrance.is_recurrent |= reply.is_none();
        Ok(reply.is_some())
    }

    fn by_location(&mut self, set: &VertexSet) -> StateSet {
        let mut parts: BTreeMap<usize, Vec<Formula>> = BTreeMap::new();
        for (vertex, states) in set.iter().filter(|(_, it)| **it != Formula::FALSE) {
            let location = self.locations[vertex.0];
            parts.entry(location).or_default().push(*states);
        }
        let union = |(location, parts)| (location, self.system.graph.or(parts));
        parts.into_iter().map(union).collect()
    }
}
