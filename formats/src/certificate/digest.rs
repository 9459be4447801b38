//! The two digests that bind a certificate to its model. See `spec/certificate.md`.

use std::collections::HashMap;

use num_bigint::BigInt;
use sha2::{Digest as _, Sha256};

use crate::graph::{Expression, Formula, Linear, Node, NodeId, Operation};
use crate::machine::{Declaration, Location, Model};
use crate::outline::Outline;

/// A SHA-256.
pub type Digest = [u8; 32];

pub fn source_digest(source: &[u8]) -> Digest {
    Sha256::digest(source).into()
}

/// Version 1's digest. It depends on the machine's content alone: not on names, lines or
/// the order of nodes.
pub fn machine_digest(model: &Model) -> Digest {
    digest_of_machine(model, false)
}

/// Version 2's digest: the machine, its calls and its outline, but no lines.
pub fn model_digest(model: &Model) -> Digest {
    digest_of_model(model, false)
}

/// Version 3's digest also covers the variables that each rule lists.
pub fn model_digest_3(model: &Model) -> Digest {
    digest_of_model(model, true)
}

fn digest_of_machine(model: &Model, is_version_3: bool) -> Digest {
    let Model { graph, machine, .. } = model;
    let mut nodes = vec![Digest::default(); graph.node_count()];
    let roots = machine.rules.iter().map(|rule| rule.formula.node);
    for node in graph.below(roots.collect(), |_| true) {
        nodes[node.index()] = Hasher::over(&nodes).node(&graph[node]);
    }

    let mut hasher = Hasher::over(&nodes);
    hasher.count(machine.locations.len());
    // By its address, the digest of a list of variables, which many locations may share.
    let mut lists = HashMap::new();
    for Location { variables, .. } in &machine.locations {
        if is_version_3 {
            let known = lists.entry(variables.as_ptr_range()).or_insert_with(|| {
                let mut list = Hasher::over(&[]);
                list.sorts(variables);
                list.state.finalize()
            });
            hasher.state.update(known);
        } else {
            hasher.sorts(variables);
        }
    }
    hasher.count(machine.rules.len());
    for rule in &machine.rules {
        hasher.count(rule.source.map_or(0, |location| location + 1));
        hasher.count(rule.target.map_or(0, |location| location + 1));
        hasher.sorts(&rule.locals);
        hasher.formulas(&[rule.formula]);
        if is_version_3 {
            let listed = machine.listed(rule).map(|(index, _)| index);
            hasher.indices(&Vec::from_iter(listed));
        }
    }
    hasher.state.finalize().into()
}

fn digest_of_model(model: &Model, is_version_3: bool) -> Digest {
    let mut hasher = Hasher::over(&[]);
    hasher.state.update(digest_of_machine(model, is_version_3));
    let rules = model.machine.rules.iter().enumerate();
    let calling = Vec::from_iter(rules.filter(|(_, rule)| !rule.calls.is_empty()));
    hasher.list(&calling, |hasher, (index, rule)| {
        hasher.count(*index);
        hasher.list(&rule.calls, |hasher, call| {
            hasher.count(call.location);
            hasher.indices(&call.arguments);
        });
    });
    hasher.state.update(outline_digest(&model.outline));
    hasher.state.finalize().into()
}

/// The part of [`model_digest`] that no claim's meaning depends on.
pub fn outline_digest(outline: &Outline) -> Digest {
    let mut hasher = Hasher::over(&[]);
    hasher.list(&outline.properties, |hasher, property| {
        hasher.list(property.label.as_slice(), Hasher::text);
        hasher.indices(&property.rules);
        hasher.byte(property.is_implicit.into());
    });
    hasher.list(&outline.transitions, |hasher, transition| {
        hasher.indices(&transition.rules);
    });
    hasher.list(&outline.states, |hasher, state| {
        hasher.indices(&state.locations);
        hasher.byte(state.is_final.into());
        hasher.byte(state.is_error.into());
    });
    hasher.list(&outline.waivers, |hasher, waiver| {
        hasher.byte(waiver.finding as u8);
        hasher.count(waiver.place);
        hasher.text(&waiver.reason);
    });
    hasher.list(outline.translation.as_slice(), Hasher::text);
    hasher.list(&outline.assumptions, Hasher::text);
    if outline.translator.is_some() {
        hasher.list(&outline.passages, |hasher, passage| {
            hasher.count(passage.before);
            hasher.indices(&passage.behind);
        });
        hasher.indices(outline.unforeseen.as_slice());
    }
    hasher.state.finalize().into()
}

/// Writes a child as its digest, and children whose order means nothing in the order of these.
struct Hasher<'a> {
    state: Sha256,
    nodes: &'a [Digest],
}

impl<'a> Hasher<'a> {
    fn over(nodes: &'a [Digest]) -> Self {
        let state = Sha256::new();
        Self { state, nodes }
    }

    fn node(mut self, node: &Node) -> Digest {
        match node {
            Node::True => self.byte(0),
            Node::Variable(variable) => {
                self.byte(1);
                self.byte(variable.role as u8);
                self.count(variable.index);
                self.byte(variable.sort as u8);
            }
            Node::Atom(term) => {
                self.byte(2);
                self.term(term);
            }
            Node::And(conjuncts) => {
                self.byte(3);
                self.formulas(conjuncts);
            }
            Node::Ite(condition, then, otherwise) => {
                self.byte(4);
                self.formulas(&[*condition]);
                self.term(then);
                self.term(otherwise);
            }
            Node::Div(dividend, divisor) => {
                self.byte(5);
                self.term(dividend);
                self.number(divisor);
            }
            Node::Apply(operation, operands) => self.application(operation, operands),
        }
        self.state.finalize().into()
    }

    fn application(&mut self, operation: &Operation, operands: &[Expression]) {
        match operation {
            Operation::Table(entries) => {
                self.byte(6);
                self.list(entries, Self::number);
            }
            Operation::Lambda => self.byte(7),
            Operation::Read => self.byte(8),
            Operation::Same => self.byte(9),
            Operation::Diff => self.byte(10),
            Operation::BitAnd(width) => {
                self.byte(11);
                self.count(*width as usize);
            }
            Operation::Product => self.byte(12),
            Operation::Quotient => self.byte(13),
        }
        let mut operands: Vec<&Expression> = operands.iter().collect();
        if *operation == Operation::Product {
            operands.sort_by_key(|factor| self.nodes[factor.nodes()[0].index()]);
        }
        self.list(&operands, |hasher, operand| match operand {
            Expression::Int(term) => hasher.term(term),
            Expression::Bool(formula) => hasher.formulas(&[*formula]),
            Expression::Array(array) => hasher.state.update(hasher.nodes[array.index()]),
        });
    }

    fn formulas(&mut self, formulas: &[Formula]) {
        let signed = formulas.iter().map(|it| (it.node, it.negated));
        self.set(signed, |hasher, negated| hasher.byte(negated.into()));
    }

    fn term(&mut self, term: &Linear) {
        let summands = term.summands().iter().map(|(node, a)| (*node, a));
        self.set(summands, Self::number);
        self.number(term.constant());
    }

    /// Children in the order of their digests, each followed by its sign or coefficient.
    fn set<T: Ord>(&mut self, pairs: impl Iterator<Item = (NodeId, T)>, write: fn(&mut Self, T)) {
        let mut named = Vec::from_iter(pairs.map(|(node, it)| (&self.nodes[node.index()], it)));
        named.sort_unstable();
        self.count(named.len());
        for (digest, weight) in named {
            self.state.update(digest);
            write(self, weight);
        }
    }

    fn sorts(&mut self, variables: &[Declaration]) {
        self.list(variables, |hasher, it| hasher.byte(it.sort as u8));
    }

    fn list<T>(&mut self, items: &[T], write: impl Fn(&mut Self, &T)) {
        self.count(items.len());
        for item in items {
            write(self, item);
        }
    }

    fn indices(&mut self, indices: &[usize]) {
        self.list(indices, |hasher, index| hasher.count(*index));
    }

    fn text(&mut self, text: &impl AsRef<str>) {
        let text = text.as_ref();
        self.count(text.len());
        self.state.update(text);
    }

    fn number(&mut self, number: &BigInt) {
        let bytes = number.to_signed_bytes_le();
        self.count(bytes.len());
        self.state.update(bytes);
    }

    fn count(&mut self, count: usize) {
        self.state.update((count as u64).to_le_bytes());
    }

    fn byte(&mut self, byte: u8) {
        self.state.update([byte]);
    }
}
