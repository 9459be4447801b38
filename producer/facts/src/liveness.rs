//! The strongly live variables: those on which some guard may yet depend. No others get facts.

use std::collections::BTreeSet;

use flatcert_formats::graph::Role;
use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Budget};
use crate::map::{Key, Lonely, Map};
use crate::order::Order;
use crate::program::Outline;

pub struct Live {
    sets: Vec<Map<()>>,
    height: u32,
}

impl Live {
    pub fn key(&self, index: usize) -> Key {
        let height = self.height;
        Key { index, height }
    }

    /// Nothing is live at the entry or at the error.
    pub fn at(&self, location: Option<usize>) -> Map<()> {
        location.map(|it| self.sets[it].clone()).unwrap_or_default()
    }

    pub fn has(&self, location: Option<usize>, index: usize) -> bool {
        location.is_some_and(|it| self.sets[it].get(self.key(index)).is_some())
    }
}

pub fn live_variables(
    machine: &Machine,
    outlines: &[Outline],
    order: &Order,
    budget: &Budget,
) -> Attempt<Live> {
    let most = machine.locations.iter().map(|it| it.variables.len()).max();
    let mut live = Live {
        sets: vec![Map::default(); machine.locations.len()],
        height: most.unwrap_or(0).next_power_of_two().ilog2(),
    };
    // Sweeps from the last position to the first. A rule into the error has none, and goes first.
    let position = |rule: usize| {
        machine.rules[rule]
            .target
            .map_or(Some(usize::MAX), |it| order.positions[it])
    };
    let mut pending =
        BTreeSet::from_iter((0..machine.rules.len()).filter_map(|it| Some((position(it)?, it))));
    let mut last = (usize::MAX, usize::MAX);
    while let Some(&next) = pending.range(..last).next_back().or(pending.last()) {
        pending.remove(&next);
        last = next;
        let (rule, outline) = (&machine.rules[next.1], &outlines[next.1]);
        budget.spend(10 + 5 * (outline.listed.len() + outline.tested.len()) as u64)?;
        let needs = BTreeSet::from_iter(
            outline
                .needs(|it| live.has(rule.target, it))
                .map(|it| (it.role, it.index)),
        );
        let mut before = match rule.changes {
            Some(_) => live.at(rule.target),
            None => Map::default(),
        };
        for index in &outline.listed {
            before = before.with(
                live.key(*index),
                needs.contains(&(Role::Old, *index)).then_some(()),
            );
        }
        for (_, index) in needs.iter().filter(|(role, _)| *role == Role::Old) {
            before = before.with(live.key(*index), Some(()));
        }
        let mut demands = Vec::from_iter(rule.source.map(|source| (source, before)));
        for call in &rule.calls {
            let needed = call
                .arguments
                .iter()
                .enumerate()
                .filter(|(_, it)| needs.contains(&(Role::Local, **it)));
            let set = needed.fold(live.sets[call.location].clone(), |set, (index, _)| {
                set.with(live.key(index), Some(()))
            });
            demands.push((call.location, set));
        }
        for (location, set) in demands {
            // The new set goes first, so that neighbours share their subtrees.
            let union = set.merged(&live.sets[location], Lonely::Keep, &mut |_, _, _| Some(()));
            if !union.equals(&live.sets[location]) {
                live.sets[location] = union;
                pending.extend(
                    order.entering[location]
                        .iter()
                        .filter_map(|it| Some((position(*it)?, *it))),
                );
            }
        }
    }
    Ok(live)
}
