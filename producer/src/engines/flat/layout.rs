//! The order in which a flat machine's locations are visited.

use flatcert_formats::machine::Machine;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::budget::{Attempt, Stop};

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
    let mut flow = DiGraph::<(), ()>::new();
    let nodes: Vec<NodeIndex> = machine
        .locations
        .iter()
        .map(|_| flow.add_node(()))
        .collect();
    for rule in &machine.rules {
        if let (Some(source), Some(target)) = (rule.source, rule.target) {
            flow.add_edge(nodes[source], nodes[target], ());
        }
    }
    let components = kosaraju_scc(&flow).into_iter().rev();
    components
        .map(|component| match component[..] {
            [only] => Ok(only.index()),
            _ => {
                let [one, other] = [0, 1].map(|at| &machine.locations[component[at].index()]);
                let reason = format!(
                    "the machine is not flat: the loops through {} and {} are nested",
                    one.name, other.name
                );
                Err(Stop::gave_up(Some(one.line), reason))
            }
        })
        .collect()
}
