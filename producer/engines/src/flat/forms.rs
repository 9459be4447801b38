//! The closed forms of a machine's loops, for a person to read.

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId};
use flatcert_formats::machine::Machine;

use super::arrival::States;
use super::loops::{Links, Loop};
use crate::base::budget::Budget;
use crate::logic::GraphExt;
use crate::model::LoopNote;

/// One phase of a loop, exactly.
pub struct LoopForm {
    pub rule: usize,
    pub note: LoopNote,
    /// Over the counters and the rule's old and new values, which `count` rounds lie between.
    pub formula: Formula,
    pub count: Linear,
    pub counters: Vec<NodeId>,
}

/// The forms, from any start, that the budget suffices for. The machine need not be flat.
pub fn loop_forms(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Vec<LoopForm> {
    let mut forms = Vec::new();
    for (rule, written) in machine.rules.iter().enumerate() {
        if written.source.is_none() || written.source != written.target {
            continue;
        }
        let starts = graph.fresh_like(machine.variables(written.source));
        let anywhere = States {
            condition: Formula::TRUE,
            values: starts.iter().map(|node| graph.expression(*node)).collect(),
        };
        let Ok(cycle) = Loop::recognise(graph, machine, rule, &anywhere, Links::Kept, budget)
        else {
            continue;
        };
        let mut in_rule = cycle.space.in_rule(graph);
        for (phase, note) in cycle.exact_phases(machine) {
            forms.push(LoopForm {
                rule,
                note,
                formula: in_rule.formula(graph, phase.summary.formula),
                count: phase.summary.count.clone(),
                counters: phase.summary.counters.clone(),
            });
        }
    }
    forms
}
