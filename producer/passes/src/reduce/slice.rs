//! Drops the variables on which no guard depends, directly or through other variables.

use std::collections::BTreeSet;

use flatcert_formats::graph::Role;

use super::edge::Edge;
use super::network::Network;
use super::places::Place;
use crate::base::budget::Attempt;

impl Network<'_> {
    /// Starts from no variable at all, so that one which feeds only itself is dropped too.
    pub fn slice(&mut self) -> Attempt<()> {
        let locations = self.machine.locations.iter();
        let mut needed: Vec<Vec<bool>> = locations
            .map(|location| vec![false; location.variables.len()])
            .collect();
        let adjacency = self.adjacency();
        let order = self.forward_order();
        let whole = self.edges.clone();
        let turn = |edge: usize| (whole[edge].target.map_or(usize::MAX, |at| order[at]), edge);
        let mut pending: BTreeSet<(usize, usize)> = (0..whole.len()).map(turn).collect();
        while let Some((_, index)) = pending.pop_last() {
            let edge = self.restricted(&whole[index], &needed)?;
            let premises = edge.premises(self.machine);
            let mut grown = BTreeSet::new();
            for (_, variable) in edge.variables(self.graph) {
                if variable.role == Role::Old
                    && let Some(&(at, first)) = premises.iter().rfind(|it| it.1 <= variable.index)
                    && !std::mem::replace(&mut needed[at][variable.index - first], true)
                {
                    grown.insert(at);
                }
            }
            pending.extend(
                grown
                    .iter()
                    .flat_map(|at| &adjacency.incoming[*at])
                    .copied()
                    .map(turn),
            );
            self.edges[index] = edge;
        }
        for (kept, needed) in self.kept.iter_mut().zip(needed) {
            if let Some(kept) = kept {
                *kept = needed;
            }
        }
        self.prune();
        Ok(())
    }

    /// The edge as far as it concerns the needed variables of its target.
    fn restricted(&mut self, edge: &Edge, needed: &[Vec<bool>]) -> Attempt<Edge> {
        self.budget.spend(20 + 2 * edge.updates.len() as u64)?;
        let mut edge = edge.clone();
        let Some(location) = edge.target else {
            return Ok(edge);
        };
        let needed = &needed[location];
        edge.updates.retain(|index, _| needed[*index]);
        let sliced = |index: usize| (!needed[index]).then_some(Place::Arrival { location, index });
        let has_new_locals = self.rename(&mut edge, Role::New, sliced);
        let has_locals = || {
            let variables = edge.variables(self.graph);
            variables.iter().any(|(_, found)| found.role == Role::Local)
        };
        if has_new_locals || (needed.contains(&false) && has_locals()) {
            edge.simplify(self.graph, self.budget)?;
        }
        Ok(edge)
    }
}
