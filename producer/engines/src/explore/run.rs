//! One run along the paths by which a search came to the error.

use flatcert_formats::graph::{Formula, Role};

use super::region::Origin;
use super::search::Exploration;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::GraphExt;
use crate::model::Item;
use crate::solver::lia::satisfy;
use crate::system::System;

impl Exploration<'_> {
    /// Goes backwards, since every state of a region has a predecessor in the region's parent.
    pub fn run(&self, system: &mut System, last: Origin, budget: &Budget) -> Attempt<Vec<Item>> {
        let (graph, machine) = (&mut *system.graph, self.machine);
        let mut arrival = Formula::TRUE;
        let mut parts = Vec::new();
        for Origin { parent, path } in self.trace(last) {
            let path = &self.library[path];
            let demands = [
                arrival,
                path.relation(graph, machine),
                self.reached.states(parent),
            ];
            let point = satisfy(graph, &demands, budget)?
                .ok_or_else(|| Stop::Fault("a state that was reached has no predecessor".into()))?;
            parts.push(path.trace(graph, machine, &point));
            let declared = machine.variables(path.source);
            let [old, new] = [Role::Old, Role::New].map(|role| graph.declared(role, declared));
            arrival = graph.pinned(&new, &point.state(graph, &old));
        }
        Ok(parts.into_iter().rev().flatten().collect())
    }
}
