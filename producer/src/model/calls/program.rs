//! A machine together with its calls.

use flatcert_formats::graph::{Graph, NodeId, Role};
use flatcert_formats::machine::{Calls, Machine};

use crate::logic::GraphExt;

/// As the readers give it: a rule with calls has a source, and no local is an argument twice.
#[derive(Clone, Copy)]
pub struct Program<'a> {
    pub machine: &'a Machine,
    pub calls: &'a Calls,
}

/// A premise: these variables of the rule are a reachable state of that location.
#[derive(Clone, Debug)]
pub struct Application {
    pub location: usize,
    pub variables: Vec<NodeId>,
}

impl<'a> Program<'a> {
    pub fn without_calls(machine: &'a Machine) -> Self {
        static NONE: Calls = Calls(std::collections::BTreeMap::new());
        Self {
            machine,
            calls: &NONE,
        }
    }

    /// The locations of a rule's premises.
    pub fn callees(self, rule: usize) -> impl Iterator<Item = usize> + 'a {
        let calls = self.calls.of(rule).iter().map(|call| call.location);
        self.machine.rules[rule].source.into_iter().chain(calls)
    }

    pub fn premises(self, graph: &mut Graph, rule: usize) -> Vec<Application> {
        let mut premises = Vec::new();
        if let Some(location) = self.machine.rules[rule].source {
            let variables = graph.declared(Role::Old, self.machine.variables(Some(location)));
            premises.push(Application {
                location,
                variables,
            });
        }
        let locals = &self.machine.rules[rule].locals;
        for call in self.calls.of(rule) {
            let local = |index: &usize| graph.variable(Role::Local, *index, locals[*index].sort);
            premises.push(Application {
                location: call.location,
                variables: call.arguments.iter().map(local).collect(),
            });
        }
        premises
    }
}
