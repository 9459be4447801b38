//! The order in which a flat machine's locations are visited.

use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Stop};
use crate::model::components;

/// Every rule that is no loop leads to a later location.
pub fn topological_order(machine: &Machine) -> Attempt<Vec<usize>> {
    let only_member = |component: Vec<usize>| {
        let [one, other, ..] = component[..] else {
            return Ok(component[0]);
        };
        let [one, other] = [one, other].map(|at| &machine.locations[at]);
        let reason = format!(
            "the machine is not flat: the loops through {} and {} are nested",
            one.name, other.name
        );
        Err(Stop::gave_up(Some(one.line), reason))
    };
    components(machine).into_iter().map(only_member).collect()
}
