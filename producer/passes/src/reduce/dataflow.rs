//! Turns a rule that spells a circuit as constraints back into that circuit.
//!
//! Compilers of synchronous languages name every wire, and give each multiplexer two clauses.
//! A definition is taken once all that it mentions is known, so one substitution does for all.

use std::collections::VecDeque;

use flatcert_formats::graph::{Expression, Formula, Graph, Node, NodeId, Role};
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::edge::Edge;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Definition, Equality, GraphExt, Rewriter, conditional_definitions, cone};

impl Edge {
    /// For an edge without updates. Leaves it alone if it has no multiplexer.
    pub(super) fn follow_dataflow(&mut self, graph: &mut Graph, budget: &Budget) -> Attempt<()> {
        let is_open = |graph: &Graph, node| !graph.has_role(node, Role::Old);
        let mut conjuncts = graph.conjuncts(self.guard);
        let multiplexers = conditional_definitions(graph, &conjuncts, &is_open);
        budget.spend(10 * conjuncts.len() as u64)?;
        if multiplexers.is_empty() {
            return Ok(());
        }
        let equalities = Equality::among(graph, &conjuncts, &|node| is_open(graph, node));
        let plain = equalities.iter().map(|found| Definition {
            variable: found.variable,
            value: found.value(graph),
            conjuncts: found.conjuncts,
        });
        let definitions = plain.chain(multiplexers).collect();
        let mut variables = graph.variables(self.guard);
        variables.retain(|node| is_open(graph, *node));
        let mut circuit = Circuit::new(graph, &variables, definitions);
        circuit.connect(graph);
        conjuncts.retain(|conjunct| !circuit.used.contains(conjunct));
        let rest = graph.and(conjuncts);
        self.guard = circuit.rewriter.formula(graph, rest);
        for node in variables {
            let value = circuit.rewriter.expression(graph, &graph.expression(node));
            if let Node::Variable(variable) = graph[node]
                && variable.role == Role::New
                && value != graph.expression(node)
            {
                self.updates.insert(variable.index, value);
            }
        }
        budget.spend(40 * circuit.used.len() as u64)
    }
}

/// Variables that the rule says are equal.
#[derive(Default)]
struct Wire {
    variables: Vec<NodeId>,
    /// The definitions that mention it.
    readers: Vec<usize>,
    has_definition: bool,
    is_known: bool,
}

struct Circuit {
    wires: Vec<Wire>,
    /// Each with the wire that it would define, and how many unknown wires it mentions.
    definitions: Vec<(Definition, usize, usize)>,
    ready: VecDeque<usize>,
    rewriter: Rewriter,
    /// The conjuncts that the substitution makes true.
    used: FxHashSet<Formula>,
}

impl Circuit {
    fn new(graph: &Graph, variables: &[NodeId], mut definitions: Vec<Definition>) -> Self {
        let places = FxHashMap::from_iter(variables.iter().copied().zip(0usize..));
        let mut circuit = Self {
            wires: variables.iter().map(|_| Wire::default()).collect(),
            definitions: Vec::new(),
            ready: VecDeque::new(),
            rewriter: Rewriter::new(graph, []),
            used: FxHashSet::default(),
        };
        let mut equal = UnionFind::new(variables.len());
        definitions.retain(|definition| {
            let [node] = definition.value.nodes()[..] else {
                return true;
            };
            let is_copy = places.contains_key(&node) && definition.value == graph.expression(node);
            if is_copy {
                equal.union(places[&definition.variable], places[&node]);
                circuit.used.extend(definition.conjuncts);
            }
            !is_copy
        });
        let labels = equal.into_labeling();
        for (variable, wire) in variables.iter().zip(&labels) {
            circuit.wires[*wire].variables.push(*variable);
        }
        let wire_of = |node: &NodeId| places.get(node).map(|place| labels[*place]);
        for definition in definitions {
            let nodes = cone(graph, definition.value.nodes(), |_| true);
            let inputs = Vec::from_iter(nodes.iter().filter_map(wire_of));
            let output = labels[places[&definition.variable]];
            if inputs.contains(&output) {
                continue;
            }
            let number = circuit.definitions.len();
            for input in &inputs {
                circuit.wires[*input].readers.push(number);
            }
            circuit.ready.extend(inputs.is_empty().then_some(number));
            circuit.wires[output].has_definition = true;
            circuit.definitions.push((definition, output, inputs.len()));
        }
        circuit
    }

    /// Where no definition is ready, a wire becomes an input: first those that have none.
    fn connect(&mut self, graph: &mut Graph) {
        let mut order = Vec::from_iter(0..self.wires.len());
        order.sort_by_key(|wire| self.wires[*wire].has_definition);
        for wire in order {
            self.take_ready(graph);
            // A new value cannot be eliminated, so it is the one to name the input.
            let members = self.wires[wire].variables.iter().copied();
            let name = members.min_by_key(|node| !graph.has_role(*node, Role::New));
            if let Some(name) = name.filter(|_| !self.wires[wire].is_known) {
                self.set(graph, wire, &graph.expression(name));
            }
        }
    }

    fn take_ready(&mut self, graph: &mut Graph) {
        while let Some(number) = self.ready.pop_front() {
            let (definition, wire, _) = &self.definitions[number];
            let is_used = |conjunct| self.used.contains(conjunct);
            if !self.wires[*wire].is_known && !definition.conjuncts.iter().any(is_used) {
                self.used.extend(definition.conjuncts);
                let value = self.rewriter.expression(graph, &definition.value);
                self.set(graph, *wire, &value);
            }
        }
    }

    fn set(&mut self, graph: &Graph, wire: usize, value: &Expression) {
        let wire = &mut self.wires[wire];
        wire.is_known = true;
        for variable in &wire.variables {
            if graph.expression(*variable) != *value {
                self.rewriter.define(graph, *variable, value.clone());
            }
        }
        for reader in &wire.readers {
            let (_, _, unknown) = &mut self.definitions[*reader];
            *unknown -= 1;
            self.ready.extend((*unknown == 0).then_some(*reader));
        }
    }
}
