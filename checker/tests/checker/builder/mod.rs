//! Builds small certificates, honest and forged.

pub mod claims;
pub mod latest;
pub mod matrix;
pub mod models;
mod notation;
mod prover;
pub mod values;

use flatcert_check::{CheckError, Checked, check_any};
use flatcert_formats::certificate::v1::{
    Certificate, Entry, Evidence, Invariant, LeapRule, Obligation, Operand, ProofStep, RunItem,
};
use flatcert_formats::certificate::{AnyCertificate, recode};
use flatcert_formats::certificate::{Cell, Group, Literal, Term, machine_digest, source_digest};
use flatcert_formats::graph::{
    Expression, Formula, Graph, Linear, Node, NodeId, Role, Sort, Substitution,
};
use flatcert_formats::limits::Work;
use flatcert_formats::machine::Model;
use flatcert_formats::{read_model, read_relation};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// A certificate in the making. Its table is the model's graph, so entry `i` is node `i`.
pub struct Draft {
    source: String,
    pub model: Model,
    pub proof: Vec<ProofStep>,
}

impl Draft {
    pub fn new(source: &str) -> Self {
        Self {
            source: source.to_owned(),
            model: read_model(source.as_bytes()).expect(source),
            proof: Vec::new(),
        }
    }

    pub fn finish(self, evidence: Evidence) -> Certificate {
        let table = entries(&self.model.graph);
        Certificate {
            table,
            proof: self.proof,
            ..bare(&self.source, &self.model, evidence)
        }
    }

    pub fn push(&mut self, step: ProofStep) -> usize {
        self.proof.push(step);
        self.proof.len() - 1
    }

    /// Proves each obligation. An assignment is a rule, a ghost and its value.
    pub fn invariant(
        &mut self,
        ghosts: &[Sort],
        locations: &[&str],
        assignments: &[(usize, usize, &str)],
    ) -> Invariant {
        let formulas: Vec<Formula> = locations.iter().map(|text| self.formula(text)).collect();
        let rules = (0..self.model.machine.rules.len()).map(|rule| {
            let own = assignments.iter().filter(|(other, ..)| *other == rule);
            let own = own.map(|(_, ghost, text)| (*ghost, self.expression(text)));
            let own: Vec<(usize, Expression)> = own.collect();
            self.obligation(rule, &formulas, &own)
        });
        Invariant {
            ghosts: recoded(&ghosts),
            rules: rules.collect(),
            locations: formulas.into_iter().map(literal).collect(),
        }
    }

    pub fn obligation(
        &mut self,
        rule: usize,
        formulas: &[Formula],
        assignments: &[(usize, Expression)],
    ) -> Obligation {
        let clause = self.obligation_clause(rule, formulas, assignments);
        let assignments = assignments.iter();
        Obligation {
            assignments: assignments.map(|(g, value)| (*g, operand(value))).collect(),
            step: self.prove(&clause),
        }
    }

    /// {¬Inv(source), ¬rule, Inv(target)θ}.
    fn obligation_clause(
        &mut self,
        rule: usize,
        formulas: &[Formula],
        assignments: &[(usize, Expression)],
    ) -> Vec<Formula> {
        let images = self.theta(rule, assignments);
        let rule = self.model.machine.rules[rule].clone();
        let source = rule.source.map_or(Formula::TRUE, |at| formulas[at]);
        let target = rule.target.map_or(Formula::FALSE, |at| formulas[at]);
        vec![!source, !rule.formula, self.substitute(target, images)]
    }

    fn theta(
        &mut self,
        rule: usize,
        assignments: &[(usize, Expression)],
    ) -> Vec<(NodeId, Expression)> {
        let Model { graph, machine, .. } = &mut self.model;
        let mut images = Vec::new();
        for (ghost, value) in assignments {
            let ghost = graph.variable(Role::Ghost, *ghost, value.sort());
            images.push((ghost, value.clone()));
        }
        let target = machine.variables(machine.rules[rule].target);
        for (index, declared) in target.iter().enumerate() {
            let old = graph.variable(Role::Old, index, declared.sort);
            let new = graph.variable(Role::New, index, declared.sort);
            images.push((old, graph.expression(new)));
        }
        images
    }

    /// Proves that the octagon implies the rule. `bools` are the source's and the target's.
    pub fn leap_rule(
        &mut self,
        index: usize,
        octagon: Vec<Cell>,
        bools: [&[bool]; 2],
        locals: &[&str],
    ) -> LeapRule {
        let locals: Vec<Expression> = locals.iter().map(|text| self.expression(text)).collect();
        let Model { graph, machine, .. } = &mut self.model;
        let rule = machine.rules[index].clone();
        let mut images = Vec::new();
        for (local, value) in locals.iter().enumerate() {
            let local = graph.variable(Role::Local, local, value.sort());
            images.push((local, value.clone()));
        }
        let mut vertices = Vec::new();
        for (role, end) in [(Role::Old, rule.source), (Role::New, rule.target)] {
            let mut values = bools[role as usize].iter().copied().map(Formula::constant);
            for (variable, declared) in machine.variables(end).iter().enumerate() {
                let node = graph.variable(role, variable, declared.sort);
                match declared.sort {
                    Sort::Int => vertices.extend([Linear::node(node), -&Linear::node(node)]),
                    Sort::Bool => images.push((node, Expression::Bool(values.next().unwrap()))),
                    Sort::Array => unreachable!("a leap has no arrays"),
                }
            }
        }
        let atoms = octagon.iter().map(|cell| {
            let difference = &vertices[cell.row] - &vertices[cell.column];
            graph.at_most(&difference, &Linear::number(cell.value.clone()))
        });
        let atoms: Vec<Formula> = atoms.collect();
        let premise = graph.and(atoms);
        let instance = self.substitute(rule.formula, images);
        LeapRule {
            rule: index,
            bools: bools[1].to_vec(),
            octagon,
            locals: locals.iter().map(operand).collect(),
            step: self.prove(&[!premise, instance]),
        }
    }

    fn substitute(&mut self, formula: Formula, images: Vec<(NodeId, Expression)>) -> Formula {
        let graph = &mut self.model.graph;
        let work = &mut Work::new("words", u64::MAX);
        let mut substitution = Substitution::new(graph, images);
        substitution.formula(graph, formula, work).unwrap()
    }
}

/// The value of another version's type that has the same bytes.
pub fn recoded<T: DeserializeOwned>(value: &impl Serialize) -> T {
    recode(value).expect("the version has this value")
}

pub fn check(certificate: &Certificate) -> Result<Checked, CheckError> {
    check_any(&AnyCertificate::V1(certificate.clone()), None)
}

pub trait Encode {
    fn encode(self) -> Vec<u8>;
}

impl Encode for Certificate {
    fn encode(self) -> Vec<u8> {
        AnyCertificate::V1(self).encode()
    }
}

impl Encode for claims::Claimed {
    fn encode(self) -> Vec<u8> {
        AnyCertificate::V2(self.finish()).encode()
    }
}

/// A certificate with neither table nor proof.
fn bare(source: &str, model: &Model, evidence: Evidence) -> Certificate {
    Certificate {
        source: source.into(),
        source_digest: source_digest(source.as_bytes()),
        machine_digest: machine_digest(model),
        table: Vec::new(),
        proof: Vec::new(),
        evidence,
    }
}

pub fn run(source: &str, items: Vec<RunItem>) -> Certificate {
    let model = Draft::new(source).model;
    bare(source, &model, Evidence::Reachable(items))
}

pub fn closure(relation: &str, groups: Vec<Group>) -> Certificate {
    let model = read_relation(relation.as_bytes()).expect(relation);
    bare(relation, &model, Evidence::Closure(groups))
}

pub fn literal(formula: Formula) -> Literal {
    Literal(2 * formula.node.index() + usize::from(formula.negated))
}

pub fn literals(formulas: &[Formula]) -> Vec<Literal> {
    formulas.iter().copied().map(literal).collect()
}

pub fn term(linear: &Linear) -> Term {
    let summands = linear.summands().iter();
    Term {
        summands: summands
            .map(|(node, a)| (node.index(), a.clone()))
            .collect(),
        constant: linear.constant().clone(),
    }
}

pub fn operand(expression: &Expression) -> Operand {
    match expression {
        Expression::Int(linear) => Operand::Int(term(linear)),
        Expression::Bool(formula) => Operand::Bool(literal(*formula)),
        Expression::Array(_) => unreachable!("versions 1 and 2 have no arrays"),
    }
}

fn entries(graph: &Graph) -> Vec<Entry> {
    let entry = |node| match &graph[node] {
        Node::True => Entry::And(Vec::new()),
        Node::Variable(variable) => {
            recoded(&flatcert_formats::certificate::Entry::Variable(*variable))
        }
        Node::Atom(linear) => Entry::Atom(term(linear)),
        Node::And(parts) => Entry::And(literals(parts)),
        Node::Ite(test, then, other) => Entry::Ite(literal(*test), term(then), term(other)),
        Node::Div(dividend, divisor) => Entry::Div(term(dividend), divisor.clone()),
        Node::Apply(..) => unreachable!("only version 3 has such nodes"),
    };
    graph.nodes().map(entry).collect()
}
