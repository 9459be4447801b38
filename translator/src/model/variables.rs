//! Which registers are variables of the model: those whose value one transition hands to another.

use std::collections::{BTreeMap, BTreeSet};

use super::System;
use crate::ir::{Program, RegisterId};

/// For each variable, the index of the one system that has it, or `None` if several do.
pub type Owners = BTreeMap<RegisterId, Option<usize>>;

/// Drops the updates of all other registers.
pub fn choose(systems: &mut [System], program: &Program) -> Owners {
    let mut reads = drop_unread_updates(systems, program).into_iter();
    let mut owners = Owners::new();
    for (index, system) in systems.iter_mut().enumerate() {
        let procedure = &program.procedures[system.procedure.0];
        let mut own = [&procedure.parameters[..], &procedure.results].concat();
        for transition in &mut system.graph.transitions {
            own.extend(reads.next().unwrap_or_default());
            own.extend(transition.updates.iter().map(|(register, _)| register));
            own.extend(transition.call.iter().flat_map(|call| &call.results));
        }
        own.sort_unstable();
        own.dedup();
        for register in own {
            let owner = owners.entry(register).or_insert(Some(index));
            *owner = owner.filter(|it| *it == index);
        }
    }
    owners
}

/// By reference counting: an update that is dropped may have been the last reader of another.
/// Gives what each transition then reads.
fn drop_unread_updates(systems: &mut [System], program: &Program) -> Vec<BTreeSet<RegisterId>> {
    let mut readers = vec![0_usize; program.registers.len()];
    let mut writers = vec![Vec::new(); program.registers.len()];
    for system in systems.iter() {
        let results = &program.procedures[system.procedure.0].results;
        results.iter().for_each(|it| readers[it.0] += 1);
    }
    let mut transitions =
        Vec::from_iter(systems.iter_mut().flat_map(|it| &mut it.graph.transitions));
    let mut reads = Vec::new();
    for (index, transition) in transitions.iter_mut().enumerate() {
        (transition.updates.iter()).for_each(|(register, _)| writers[register.0].push(index));
        reads.push(transition.drop_unused_bindings());
        reads[index].iter().for_each(|it| readers[it.0] += 1);
    }
    let mut pending = BTreeSet::from_iter(0..transitions.len());
    while !pending.is_empty() {
        for index in std::mem::take(&mut pending) {
            let transition = &mut transitions[index];
            if transition.updates.iter().all(|(it, _)| readers[it.0] > 0) {
                continue;
            }
            transition.updates.retain(|(it, _)| readers[it.0] > 0);
            let left = transition.drop_unused_bindings();
            for register in reads[index].difference(&left) {
                readers[register.0] -= 1;
                if readers[register.0] == 0 {
                    pending.extend(&writers[register.0]);
                }
            }
            reads[index] = left;
        }
    }
    reads
}
