//! Merges the runs that arrive at one location.

use std::collections::BTreeMap;

use flatcert_formats::graph::Expression;
use num_bigint::BigInt;

use super::ghosts::Origin;
use super::{Arrival, Copy, Unwinding, Waiting};
use crate::base::budget::Attempt;
use crate::logic::GraphExt;
use crate::map::Lonely;

/// Each with the index of the variable that holds it.
type Constants = Vec<(usize, BigInt)>;

impl Unwinding<'_> {
    /// Arrivals that differ in a constant get copies of their own, if those are few enough.
    pub(super) fn visit(
        &mut self,
        position: usize,
        arrivals: Vec<Arrival>,
        waiting: &mut Waiting,
    ) -> Attempt<()> {
        let mut groups: Vec<(Constants, Vec<Arrival>)> = Vec::new();
        let is_parted = self.width > 1 && arrivals.len() > 1;
        for arrival in arrivals {
            let mut constants = Vec::new();
            if is_parted {
                arrival.values.for_each(&mut |index, value| {
                    if let Expression::Int(term) = value {
                        constants.extend(term.as_number().map(|it| (index, it.clone())));
                    }
                });
                self.budget.spend(constants.len() as u64)?;
            }
            match groups.iter_mut().find(|it| it.0 == constants) {
                Some((_, group)) => group.push(arrival),
                None => groups.push((constants, vec![arrival])),
            }
        }
        let mut groups = Vec::from_iter(groups.into_iter().map(|(_, group)| group));
        if groups.len() > self.width {
            groups = vec![groups.into_iter().flatten().collect()];
        }
        for group in groups {
            let copy = self.joined(position, group);
            self.leave(copy, waiting)?;
        }
        Ok(())
    }

    /// A variable on which the arrivals differ gets a ghost.
    fn joined(&mut self, position: usize, arrivals: Vec<Arrival>) -> Copy {
        let (problem, graph) = (self.problem, &mut *self.graph);
        let (location, live) = (problem.order.locations[position], &problem.live);
        let mut joined = BTreeMap::new();
        let mut values = arrivals[0].values.clone();
        for arrival in &arrivals[1..] {
            values = values.merged(&arrival.values, Lonely::Drop, &mut |index, own, other| {
                if own == other {
                    return Some(own.clone());
                }
                let ghost =
                    self.ghosts
                        .of(graph, problem, Origin::Join { location, index }, own.sort());
                Some(
                    joined
                        .entry(index)
                        .or_insert(graph.expression(ghost))
                        .clone(),
                )
            });
        }
        let mut options = Vec::new();
        for Arrival {
            edge,
            mut parts,
            values,
        } in arrivals
        {
            for (index, ghost) in &joined {
                parts.extend(values.get(live.key(*index)).map(|it| graph.same(ghost, it)));
            }
            let option = graph.and(parts);
            self.edges[edge].to = Some((self.copies.len(), option));
            options.push(option);
        }
        Copy {
            location: Some(location),
            history: graph.or(options),
            values,
        }
    }
}
