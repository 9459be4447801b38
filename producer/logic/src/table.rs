//! Writes graph nodes and lemmas in the certificate's form, keeping only those in use.

use flatcert_formats::certificate::{Entry, Literal, Operand, Operator, ProofStep, Term};
use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId, Operation};
use rustc_hash::FxHashMap;

use super::{Lemma, ProofLog, cone};

#[derive(Clone, Debug, Default)]
pub struct Table {
    pub entries: Vec<Entry>,
    pub proof: Vec<ProofStep>,
    places: FxHashMap<NodeId, usize>,
    steps: FxHashMap<usize, usize>,
}

impl Table {
    /// Goes on from a stored table and proof. `meanings` says what each entry denotes.
    pub fn continuing(entries: Vec<Entry>, proof: Vec<ProofStep>, meanings: &[Expression]) -> Self {
        let mut places = FxHashMap::default();
        for (place, meaning) in meanings.iter().enumerate() {
            let node = match meaning {
                Expression::Bool(formula) => Some(formula.node).filter(|_| !formula.negated),
                Expression::Int(term) => term.nodes().next(),
                Expression::Array(array) => Some(*array),
            };
            places.extend(node.map(|node| (node, place)));
        }
        Self {
            entries,
            proof,
            places,
            steps: FxHashMap::default(),
        }
    }

    pub fn term(&mut self, graph: &Graph, term: &Linear) -> Term {
        self.include(graph, term.nodes().collect());
        self.known_term(term)
    }

    pub fn literal(&mut self, graph: &Graph, formula: Formula) -> Literal {
        self.include(graph, vec![formula.node]);
        self.known_literal(formula)
    }

    pub fn operand(&mut self, graph: &Graph, expression: &Expression) -> Operand {
        self.include(graph, expression.nodes());
        self.known_operand(expression)
    }

    fn known_operand(&self, expression: &Expression) -> Operand {
        match expression {
            Expression::Int(term) => Operand::Int(self.known_term(term)),
            Expression::Bool(formula) => Operand::Bool(self.known_literal(*formula)),
            Expression::Array(array) => Operand::Array(self.places[array]),
        }
    }

    /// Copies a lemma with all that it rests on. One table takes lemmas from one log only.
    pub fn step(&mut self, graph: &Graph, log: &ProofLog, lemma: usize) -> usize {
        let mut pending = vec![lemma];
        while let Some(&next) = pending.last() {
            if self.steps.contains_key(&next) {
                pending.pop();
                continue;
            }
            let waiting = pending.len();
            if let Lemma::Resolution { hints, .. } = &log.lemmas()[next] {
                pending.extend(hints.iter().filter(|hint| !self.steps.contains_key(hint)));
            }
            if pending.len() == waiting {
                let step = self.proof_step(graph, &log.lemmas()[next]);
                self.steps.insert(next, self.proof.len());
                self.proof.push(step);
            }
        }
        self.steps[&lemma]
    }

    fn proof_step(&mut self, graph: &Graph, lemma: &Lemma) -> ProofStep {
        match lemma {
            Lemma::Definition { node, clause } => {
                self.include(graph, vec![*node]);
                ProofStep::Definition {
                    entry: self.places[node],
                    clause: self.clause(graph, clause),
                }
            }
            Lemma::Axiom {
                kind,
                operands,
                position,
                ..
            } => ProofStep::Axiom {
                kind: *kind,
                operands: operands.iter().map(|it| self.operand(graph, it)).collect(),
                clause: *position,
            },
            Lemma::Farkas { clause } => ProofStep::Farkas {
                clause: clause
                    .iter()
                    .map(|(literal, factor)| (self.literal(graph, *literal), factor.clone()))
                    .collect(),
            },
            Lemma::Resolution { clause, hints } => ProofStep::Resolution {
                clause: self.clause(graph, clause),
                hints: hints.iter().map(|hint| self.steps[hint]).collect(),
            },
        }
    }

    fn clause(&mut self, graph: &Graph, clause: &[Formula]) -> Vec<Literal> {
        clause
            .iter()
            .map(|literal| self.literal(graph, *literal))
            .collect()
    }

    fn include(&mut self, graph: &Graph, roots: Vec<NodeId>) {
        for node in cone(graph, roots, |node| !self.places.contains_key(&node)) {
            let entry = match &graph[node] {
                Node::True => Entry::And(Vec::new()),
                Node::Variable(variable) => Entry::Variable(*variable),
                Node::Atom(term) => Entry::Atom(self.known_term(term)),
                Node::And(parts) => {
                    Entry::And(parts.iter().map(|part| self.known_literal(*part)).collect())
                }
                Node::Ite(condition, then, otherwise) => Entry::Ite(
                    self.known_literal(*condition),
                    self.known_term(then),
                    self.known_term(otherwise),
                ),
                Node::Div(term, divisor) => Entry::Div(self.known_term(term), divisor.clone()),
                Node::Apply(operation, operands) => {
                    let operands = operands.iter().map(|it| self.known_operand(it));
                    Entry::Apply(operator(operation), operands.collect())
                }
            };
            self.places.insert(node, self.entries.len());
            self.entries.push(entry);
        }
    }

    fn known_literal(&self, formula: Formula) -> Literal {
        Literal(2 * self.places[&formula.node] + usize::from(formula.negated))
    }

    fn known_term(&self, term: &Linear) -> Term {
        let summands = term.summands().iter();
        Term {
            summands: summands
                .map(|(node, a)| (self.places[node], a.clone()))
                .collect(),
            constant: term.constant().clone(),
        }
    }
}

fn operator(operation: &Operation) -> Operator {
    match operation {
        Operation::Table(entries) => Operator::Table(entries.to_vec()),
        Operation::Lambda => Operator::Lambda,
        Operation::Read => Operator::Read,
        Operation::Same => Operator::Same,
        Operation::Diff => Operator::Diff,
        Operation::BitAnd(width) => Operator::BitAnd(*width),
        Operation::Product => Operator::Product,
        Operation::Quotient => Operator::Quotient,
    }
}

/// What each entry of an accepted table denotes. The checker has seen to all indices and sorts.
#[derive(Clone, Copy)]
pub struct Meanings<'a>(pub &'a [Expression]);

impl Meanings<'_> {
    pub fn formula(self, literal: Literal) -> Formula {
        match &self.0[literal.0 / 2] {
            Expression::Bool(formula) => formula.negated_if(literal.0 % 2 == 1),
            _ => unreachable!("a literal names a formula"),
        }
    }

    pub fn term(self, term: &Term) -> Linear {
        let summands = term.summands.iter();
        let summands = summands.map(|(entry, it)| (self.0[*entry].nodes()[0], it.clone()));
        Linear::new(summands.collect(), term.constant.clone())
    }

    pub fn expression(self, operand: &Operand) -> Expression {
        match operand {
            Operand::Bool(literal) => Expression::Bool(self.formula(*literal)),
            Operand::Int(term) => Expression::Int(self.term(term)),
            Operand::Array(entry) => self.0[*entry].clone(),
        }
    }
}
