//! Gives the quotients that rules take of the state a variable each, so that shapes can bound them.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId, Role, Sort};
use flatcert_formats::machine::{Declaration, Machine};

use crate::facts::Facts;
use crate::logic::{GraphExt, Rewriter};
use crate::system::System;

/// The most variables added to one location.
const MOST_QUOTIENTS: usize = 4;

pub struct Quotients {
    pub machine: Machine,
    /// For each location, the added variables with the `div` nodes that they equal.
    added: Vec<Vec<(NodeId, NodeId)>>,
}

impl Quotients {
    /// `None` if no rule divides a term over its old values.
    pub fn of(graph: &mut Graph, machine: &Machine) -> Option<Self> {
        let mut system = System::new(graph, machine);
        let mut quotients = Self {
            machine: machine.clone(),
            added: vec![Vec::new(); machine.locations.len()],
        };
        for location in 0..machine.locations.len() {
            for quotient in divisions(&system, location) {
                quotients.add(&mut system, location, quotient);
            }
        }
        let is_any = quotients.added.iter().any(|added| !added.is_empty());
        is_any.then_some(quotients)
    }

    /// The same facts without the added variables.
    pub fn restated(&self, graph: &mut Graph, mut facts: Facts) -> Facts {
        for (facts, added) in facts.iter_mut().zip(&self.added) {
            let image = |&(variable, quotient)| (variable, Expression::Int(Linear::node(quotient)));
            let mut rewriter = Rewriter::new(graph, added.iter().map(image));
            for fact in facts {
                *fact = rewriter.formula(graph, *fact);
            }
        }
        facts
    }

    fn add(&mut self, system: &mut System, location: usize, quotient: NodeId) {
        let variables = &mut self.machine.locations[location].variables;
        let [old, new] = [Role::Old, Role::New]
            .map(|role| system.graph.variable(role, variables.len(), Sort::Int));
        let declared = Declaration {
            name: format!("quotient{}", variables.len()),
            sort: Sort::Int,
            notes: None,
        };
        *variables = variables.iter().cloned().chain([declared]).collect();
        self.added[location].push((old, quotient));

        let [old, new, before] = [old, new, quotient].map(Linear::node);
        let after = system.primed_term(&before);
        let graph = &mut *system.graph;
        let (flow, at) = (&system.flow, Some(location));
        for index in flow.entering(at).iter().chain(flow.leaving(at)) {
            let rule = &mut self.machine.rules[*index];
            let (starts, ends) = (rule.source == at, rule.target == at);
            let mut parts = vec![rule.formula];
            parts.extend(starts.then(|| graph.equal(&old, &before)));
            parts.extend(ends.then(|| graph.equal(&new, &after)));
            parts.extend((starts && ends).then(|| carries(graph, &(&new - &old))));
            rule.formula = graph.and(parts);
        }
    }
}

/// The `div` nodes over a location's old values in the rules that leave it.
fn divisions(system: &System, location: usize) -> Vec<NodeId> {
    let graph = &*system.graph;
    let rules = system.flow.leaving(Some(location)).iter();
    let roots = rules.map(|rule| system.machine.rules[*rule].formula.node);
    let is_of_state = |node: &NodeId| {
        let mut variables = graph.mentioned([*node]).into_iter();
        variables.all(|(_, variable)| variable.role == Role::Old)
    };
    let nodes = graph.below(roots.collect(), |_| true).into_iter();
    let divisions = nodes.filter(|node| matches!(graph[*node], Node::Div(..)));
    divisions.filter(is_of_state).take(MOST_QUOTIENTS).collect()
}

/// Always true, but puts each small change of a quotient on a path of its own,
/// which a convex shape would blur.
fn carries(graph: &mut Graph, change: &Linear) -> Formula {
    let mut options = Vec::from([-1, 0, 1].map(|by| graph.equal(change, &Linear::number(by))));
    options.push(graph.less(change, &Linear::number(-1)));
    options.push(graph.less(&Linear::number(1), change));
    graph.or(options)
}
