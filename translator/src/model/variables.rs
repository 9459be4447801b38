//! Which registers are variables of the model: those whose value one transition hands to another.

use std::collections::{BTreeMap, HashSet};

use super::System;
use crate::ir::{Program, RegisterId};

/// For each variable, the index of the one system that has it, or `None` if several do.
pub type Owners = BTreeMap<RegisterId, Option<usize>>;

/// Drops the updates of all other registers.
pub fn choose(systems: &mut [System], program: &Program) -> Owners {
    let mut variables = read_registers(systems, program);
    loop {
        for transition in systems.iter_mut().flat_map(|it| &mut it.graph.transitions) {
            transition
                .updates
                .retain(|(register, _)| variables.contains(register));
        }
        let read = read_registers(systems, program);
        if read.len() == variables.len() {
            break;
        }
        variables = read;
    }
    let mut owners = Owners::new();
    for (index, system) in systems.iter_mut().enumerate() {
        let procedure = &program.procedures[system.procedure.0];
        let mut own = [&procedure.parameters[..], &procedure.results].concat();
        for transition in &mut system.graph.transitions {
            own.extend(transition.drop_unused_bindings());
            own.extend(transition.updates.iter().map(|(register, _)| register));
            own.extend(transition.call.iter().flat_map(|call| &call.results));
        }
        for register in own {
            let owner = owners.entry(register).or_insert(Some(index));
            *owner = owner.filter(|it| *it == index);
        }
    }
    owners
}

fn read_registers(systems: &mut [System], program: &Program) -> HashSet<RegisterId> {
    let mut read = HashSet::new();
    for system in systems {
        read.extend(&program.procedures[system.procedure.0].results);
        for transition in &mut system.graph.transitions {
            read.extend(transition.drop_unused_bindings());
        }
    }
    read
}
