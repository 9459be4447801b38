//! The order in which a flat machine's locations are visited.

use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Stop};
use crate::engines::system::components;

pub struct Layout {
    /// Every rule that is no loop leads to a later location.
    pub order: Vec<usize>,
    /// For each location, the rules that come from elsewhere.
    pub incoming: Vec<Vec<usize>>,
    /// For each location, the rule to itself.
    pub loops: Vec<Option<usize>>,
    /// The rules to the error.
    pub failing: Vec<usize>,
}

impl Layout {
    pub fn of(machine: &Machine) -> Attempt<Self> {
        let count = machine.locations.len();
        let mut layout = Self {
            order: topological_order(machine)?,
            incoming: vec![Vec::new(); count],
            loops: vec![None; count],
            failing: Vec::new(),
        };
        for (index, rule) in machine.rules.iter().enumerate() {
            match rule.target {
                None => layout.failing.push(index),
                Some(target) if rule.source == rule.target => layout.loops[target] = Some(index),
                Some(target) => layout.incoming[target].push(index),
            }
        }
        Ok(layout)
    }
}

fn topological_order(machine: &Machine) -> Attempt<Vec<usize>> {
    components(machine)
        .into_iter()
        .map(|component| match component[..] {
            [only] => Ok(only),
            _ => {
                let [one, other] = [0, 1].map(|at| &machine.locations[component[at]]);
                let reason = format!(
                    "the machine is not flat: the loops through {} and {} are nested",
                    one.name, other.name
                );
                Err(Stop::gave_up(Some(one.line), reason))
            }
        })
        .collect()
}
