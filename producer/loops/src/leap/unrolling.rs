//! A few rounds of a cycle, written out on fresh variables.

use flatcert_formats::graph::{Formula, Graph, NodeId, Sort};
use flatcert_formats::machine::Machine;

use crate::logic::{GraphExt, Rewriter, Valuation};
use crate::model::Item;

pub struct Unrolling {
    pub rules: Vec<usize>,
    /// One more than the rules.
    pub states: Vec<Vec<NodeId>>,
    pub locals: Vec<Vec<NodeId>>,
    pub formulas: Vec<Formula>,
    /// Their conjunction.
    pub formula: Formula,
}

impl Unrolling {
    pub fn around(graph: &mut Graph, machine: &Machine, cycle: &[usize], rounds: usize) -> Self {
        let rules = cycle.repeat(rounds);
        let mut states = vec![graph.fresh_like(machine.variables(machine.rules[cycle[0]].source))];
        let mut locals = Vec::new();
        let mut formulas = Vec::new();
        for (place, rule) in rules.iter().enumerate() {
            let rule = &machine.rules[*rule];
            states.push(graph.fresh_like(machine.variables(rule.target)));
            locals.push(graph.fresh_like(&rule.locals));
            let variables = [&states[place][..], &states[place + 1], &locals[place]];
            formulas.push(Rewriter::instance(graph, machine, rule, variables));
        }
        Self {
            formula: graph.and(formulas.iter().copied()),
            formulas,
            rules,
            states,
            locals,
        }
    }

    pub fn first(&self) -> &[NodeId] {
        &self.states[0]
    }

    pub fn last(&self) -> &[NodeId] {
        &self.states[self.rules.len()]
    }

    /// The old values, the new values and the locals of the rule at one place.
    pub fn variables(&self, place: usize) -> Vec<NodeId> {
        [
            &self.states[place][..],
            &self.states[place + 1],
            &self.locals[place],
        ]
        .concat()
    }

    /// Two states at the same location agree on their Bools.
    pub fn same_bools(&self, graph: &mut Graph, one: usize, other: usize) -> Formula {
        let [one, other] = [one, other].map(|at| graph.of_sort(&self.states[at], Sort::Bool));
        graph.all_same(&one, &other)
    }

    pub fn steps(&self, graph: &Graph, values: &Valuation) -> Vec<Item> {
        let step = |(place, rule): (usize, &usize)| {
            let [locals, state] =
                [&self.locals[place], &self.states[place + 1]].map(|it| values.state(graph, it));
            Item::step_with(*rule, locals, state)
        };
        self.rules.iter().enumerate().map(step).collect()
    }
}
