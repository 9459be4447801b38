//! Drops the guards that every rule into a location has just established.
//!
//! Translators of transition systems often state the constraints on a state twice: of the new
//! values, and again of the old ones. That makes every wire of the system look like state.

use flatcert_formats::graph::{Formula, Role};
use rustc_hash::FxHashSet;

use super::network::Network;
use super::reduction::Event;
use crate::base::budget::Attempt;
use crate::logic::{GraphExt, Rewriter, solve_equalities};

impl Network<'_> {
    /// For edges without updates.
    pub(super) fn drop_established_guards(&mut self) -> Attempt<()> {
        let adjacency = self.adjacency();
        let ends = adjacency.incoming.iter().zip(&adjacency.outgoing);
        for (location, (incoming, outgoing)) in ends.enumerate() {
            let is_loop = |edge: &usize| self.edges[*edge].source == Some(location);
            if !incoming.iter().any(is_loop) {
                continue;
            }
            let established = self.established(location, incoming)?;
            if established.is_empty() {
                continue;
            }
            let set = FxHashSet::from_iter(&established);
            let mut outgoing = outgoing.clone();
            outgoing.retain(|edge| self.edges[*edge].source == Some(location));
            for edge in &outgoing {
                let mut conjuncts = self.graph.conjuncts(self.edges[*edge].guard);
                conjuncts.retain(|conjunct| !set.contains(conjunct));
                self.edges[*edge].guard = self.graph.and(conjuncts);
            }
            self.expand_outputs(location, &outgoing, established)?;
        }
        Ok(())
    }

    /// The conjuncts on new values alone that all the edges have, said of the old values.
    fn established(&mut self, location: usize, incoming: &[usize]) -> Attempt<Vec<Formula>> {
        let mut common = self.graph.conjuncts(self.edges[incoming[0]].guard);
        for edge in &incoming[1..] {
            let conjuncts = FxHashSet::from_iter(self.graph.conjuncts(self.edges[*edge].guard));
            self.budget.spend(2 * conjuncts.len() as u64)?;
            common.retain(|conjunct| conjuncts.contains(conjunct));
        }
        common.retain(|conjunct| {
            let variables = self.graph.variables(*conjunct);
            (variables.iter()).all(|node| self.graph.has_role(*node, Role::New))
        });
        // The engines make good use of a plain guard, even if it always holds.
        if common
            .iter()
            .all(|one| self.graph.bounded_term(*one).is_some())
        {
            return Ok(Vec::new());
        }
        let declared = &self.machine.locations[location].variables;
        let [new, old] = [Role::New, Role::Old].map(|role| self.graph.declared(role, declared));
        let mut renaming = Rewriter::renaming(self.graph, &new, &old);
        let renamed = common.iter().map(|one| renaming.formula(self.graph, *one));
        Ok(renamed.collect())
    }

    /// A variable that only the error's edges read is replaced there by its definition.
    /// That shows the engines what the property says of the state.
    fn expand_outputs(
        &mut self,
        location: usize,
        outgoing: &[usize],
        established: Vec<Formula>,
    ) -> Attempt<()> {
        let is_query = |edge: &usize| self.edges[*edge].target.is_none();
        let (queries, others): (Vec<usize>, Vec<usize>) =
            outgoing.iter().copied().partition(is_query);
        let read = |edges: &[usize]| {
            let variables = |edge: &usize| self.graph.variables(self.edges[*edge].guard);
            FxHashSet::from_iter(edges.iter().flat_map(variables))
        };
        let (state, observed) = (read(&others), read(&queries));
        let formula = self.graph.and(established);
        let is_output = |_: &_, node| !state.contains(&node);
        let mut definitions =
            solve_equalities(self.graph, formula, &is_output, self.budget)?.definitions;
        definitions.retain(|(node, _)| observed.contains(node));
        let mut facts = Vec::new();
        for (node, value) in &definitions {
            facts.push(self.graph.same(&self.graph.expression(*node), value));
        }
        let fact = self.graph.and(facts);
        self.trail.push(Event::Fact(location, fact));
        for edge in queries {
            self.edges[edge].substitute(self.graph, definitions.clone());
        }
        Ok(())
    }
}
