//! Builds certificates of version 3.
//!
//! Values are spelled as in `values`, and `@o0` or `@#7` is an array.

use std::collections::BTreeMap;

use flatcert_check::axiom_clauses;
use flatcert_formats::certificate::claims::{
    Claim, Claims, Fact, FactItem, GhostMove, Goal, Move, Moves, Question, Rank, Recurrence,
    RuleProof, Waypoint,
};
use flatcert_formats::certificate::{
    AnyCertificate, Axiom, Certificate, Entry, Instance, Invariant, Obligation, Operand, Operator,
    ProofStep, RunItem, Stretch, Value, v1,
};
use flatcert_formats::graph::{
    Expression, Formula, Graph, Linear, Node, NodeId, Operation, Role, Sort, Substitution,
};
use flatcert_formats::limits::Work;
use flatcert_formats::{Reading, read_model_in};

use super::values::affine;
use super::{Draft, Encode, literal, literals, recoded, term};

type Images = Vec<(NodeId, Expression)>;

/// What the proof for one rule uses.
#[derive(Clone, Copy, Default)]
pub struct Proof<'a> {
    pub rule: usize,
    /// A ghost and its value.
    pub assignments: &'a [(usize, &'a str)],
    /// A premise, the position of an assumed invariant, and the term for `k0`.
    pub instances: &'a [(usize, Option<usize>, &'a str)],
    /// A kind, and its operands with commas between.
    pub axioms: &'a [(Axiom, &'a str)],
    /// Names a step that proves only `true`, for a case that fails before the step matters.
    pub is_skipped: bool,
}

pub fn by<'a>(rule: usize) -> Proof<'a> {
    Proof {
        rule,
        ..Proof::default()
    }
}

/// A rule, its new values, its locals, and its assignments to the ghosts.
pub type Way<'a> = (usize, &'a str, &'a str, &'a [(usize, &'a str)]);

/// A location, its formula, its rank of one term, and its moves.
pub type Part<'a> = (usize, &'a str, &'a str, &'a [Way<'a>]);

/// Each claim rests on the latest invariant, if there is one, and is really proved.
pub struct Latest {
    pub draft: Draft,
    pub claims: Claims,
    /// Added after the entries of the graph's nodes.
    pub extra_entries: Vec<Entry>,
    /// By step, what takes the place of the draft's.
    pub axioms: BTreeMap<usize, ProofStep>,
    /// For each invariant, by location.
    formulas: Vec<Vec<Formula>>,
}

impl Encode for Latest {
    fn encode(self) -> Vec<u8> {
        AnyCertificate::V3(self.finish()).encode()
    }
}

pub fn unlimited() -> Work {
    Work::new("words", u64::MAX)
}

impl Latest {
    pub fn new(source: &str) -> Self {
        Self {
            draft: Draft {
                source: source.to_owned(),
                model: read_model_in(source.as_bytes(), Reading::Three).expect(source),
                proof: Vec::new(),
            },
            claims: Claims::default(),
            extra_entries: Vec::new(),
            axioms: BTreeMap::new(),
            formulas: Vec::new(),
        }
    }

    pub fn finish(mut self) -> Certificate {
        let graph = &self.draft.model.graph;
        let entries = graph.nodes().map(|node| entry(&graph[node]));
        let steps = self.draft.proof.iter().enumerate();
        let step = |(index, step)| self.axioms.remove(&index).unwrap_or_else(|| recoded(step));
        Certificate {
            table: entries.chain(self.extra_entries).collect(),
            proof: steps.map(step).collect(),
            claims: self.claims,
            ..Certificate::new(self.draft.source.as_bytes(), &self.draft.model)
        }
    }

    pub fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    pub fn with_last_claim(self, change: impl FnOnce(&mut Claim)) -> Self {
        self.with(|this| change(this.claims.claims.last_mut().unwrap()))
    }

    pub fn with_last_invariant(self, change: impl FnOnce(&mut Invariant)) -> Self {
        self.with(|this| change(this.claims.invariants.last_mut().unwrap()))
    }

    pub fn about_termination(self) -> Self {
        self.with(|this| this.claims.question = Question::Termination)
    }

    pub fn graph(&mut self) -> &mut Graph {
        &mut self.draft.model.graph
    }

    /// The name, such as `#7`, of each node of this operation under a rule.
    pub fn applications(&self, rule: usize, is_wanted: fn(&Operation) -> bool) -> Vec<String> {
        let model = &self.draft.model;
        let nodes = model
            .graph
            .below(vec![model.machine.rules[rule].formula.node], |_| true);
        let wanted =
            |node: &&NodeId| matches!(&model.graph[**node], Node::Apply(it, _) if is_wanted(it));
        nodes
            .iter()
            .filter(wanted)
            .map(|node| format!("#{}", node.index()))
            .collect()
    }

    /// The array that the rule compares a variable with, as a value.
    pub fn computed(&self, rule: usize) -> String {
        let is_array = |it: &Operation| matches!(it, Operation::Lambda | Operation::Table(_));
        format!("@{}", self.applications(rule, is_array).pop().unwrap())
    }

    /// The lambda with this body, as a value.
    pub fn lambda(&mut self, body: &str) -> String {
        let body = self.draft.term(body);
        format!("@#{}", self.graph().lambda(body).index())
    }

    pub fn expression(&mut self, text: &str) -> Expression {
        if let Some(name) = text.strip_prefix('@') {
            return Expression::Array(self.draft.array(name));
        }
        match text.strip_prefix('#').and_then(|index| index.parse().ok()) {
            Some(index) => {
                let node = self.graph().nodes().nth(index).unwrap();
                self.graph().expression(node)
            }
            None => self.draft.expression(text),
        }
    }

    fn expressions(&mut self, text: &str) -> Vec<Expression> {
        let parts = text.split_terminator(", ");
        parts.map(|part| self.expression(part)).collect()
    }

    pub fn values(&mut self, text: &str) -> Vec<Value> {
        let value = |text: &str| match (text.strip_prefix('@'), text.parse()) {
            (Some(name), _) => Value::Array(self.draft.array(name).index()),
            (_, Ok(truth)) => Value::Bool(truth),
            _ => Value::Int(affine(text)),
        };
        text.split_terminator(", ").map(value).collect()
    }

    /// One fact. An item is `RULE: LOCALS | STATE`, with `join ` before it if the rule has a call;
    /// or `repeat COUNT: VARIABLES | START`, `end`, `fork` or `nest`.
    pub fn run(mut self, from: Option<usize>, items: &[&str]) -> Self {
        let items = items.iter().map(|text| self.item(text)).collect();
        self.claims.facts.push(Fact { from, items });
        self
    }

    pub fn item(&mut self, text: &str) -> FactItem {
        let (head, rest) = text.split_once(':').unwrap_or((text, ""));
        let (first, last) = rest.split_once('|').unwrap_or(("", rest));
        let (first, state) = (first.trim(), self.values(last.trim()));
        match head.split_once(' ').unwrap_or((head, "")) {
            ("end", _) => FactItem::Run(RunItem::End),
            ("fork", _) => FactItem::Fork,
            ("nest", _) => FactItem::Nest { from: None },
            ("repeat", count) => FactItem::Run(RunItem::Repeat {
                count: affine(count),
                variables: Some(
                    first
                        .split_whitespace()
                        .map(|it| it.parse().unwrap())
                        .collect(),
                ),
                start: state,
            }),
            ("join", rule) => FactItem::Join {
                rule: rule.parse().expect(text),
                premise: 0,
                locals: self.values(first),
                state,
            },
            (rule, _) => FactItem::Run(RunItem::Step {
                rule: rule.parse().expect(text),
                locals: self.values(first),
                state,
            }),
        }
    }

    /// Adds an axiom step for each clause of the axiom.
    pub fn axiom(&mut self, kind: Axiom, operands: &str) -> Vec<(usize, Vec<Formula>)> {
        let operands = self.expressions(operands);
        let clauses = axiom_clauses(kind, &operands, self.graph(), &mut unlimited()).unwrap();
        let lemma = |(position, clause)| (self.axiom_step(kind, &operands, position), clause);
        clauses.into_iter().enumerate().map(lemma).collect()
    }

    pub fn axiom_step(&mut self, kind: Axiom, operands: &[Expression], clause: usize) -> usize {
        let operands = operands.iter().map(operand).collect();
        let step = self.draft.resolve(&[], Vec::new());
        self.axioms.insert(
            step,
            ProofStep::Axiom {
                kind,
                operands,
                clause,
            },
        );
        step
    }

    /// Proves a clause by cases on the axioms, and on the definition of each `ite` in sight.
    pub fn prove(&mut self, clause: &[Formula], axioms: &[(Axiom, &str)]) -> usize {
        let mut lemmas = Vec::new();
        for (kind, operands) in axioms {
            lemmas.extend(self.axiom(*kind, operands));
        }
        let formulas = lemmas.iter().flat_map(|(_, lemma)| lemma).chain(clause);
        let roots = formulas.map(|formula| formula.node).collect();
        for node in self.graph().below(roots, |_| true) {
            let graph = self.graph();
            let Node::Ite(condition, then, otherwise) = graph[node].clone() else {
                continue;
            };
            if graph.mentions(node, Role::Bound) {
                continue;
            }
            let itself = Linear::node(node);
            for (guard, branch) in [(!condition, then), (condition, otherwise)] {
                for (left, right) in [(&itself, &branch), (&branch, &itself)] {
                    let lemma = vec![guard, self.graph().at_most(left, right)];
                    let (entry, clause) = (node.index(), literals(&lemma));
                    lemmas.push((
                        self.draft.push(v1::ProofStep::Definition { entry, clause }),
                        lemma,
                    ));
                }
            }
        }
        self.by_cases(clause, &lemmas)
    }

    fn by_cases(&mut self, clause: &[Formula], lemmas: &[(usize, Vec<Formula>)]) -> usize {
        let is_trivial = |it: &Formula| *it == Formula::TRUE || clause.contains(&!*it);
        let Some(((step, lemma), rest)) = lemmas
            .split_first()
            .filter(|_| !clause.iter().any(is_trivial))
        else {
            return self.draft.prove(clause);
        };
        if lemma.iter().any(is_trivial) {
            return self.by_cases(clause, rest);
        }
        let case = |literal: &Formula| self.by_cases(&[clause, &[!*literal]].concat(), rest);
        let mut hints: Vec<usize> = lemma.iter().map(case).collect();
        hints.push(*step);
        self.draft.resolve(clause, hints)
    }

    /// A step that proves nothing but `true`.
    pub fn idle_step(&mut self) -> usize {
        self.draft.resolve(&[Formula::TRUE], Vec::new())
    }

    pub fn invariant(self, locations: &[&str], proofs: &[Proof]) -> Self {
        self.invariant_with(&[], &[], locations, proofs)
    }

    pub fn invariant_with(
        mut self,
        ghosts: &[Sort],
        assumes: &[usize],
        locations: &[&str],
        proofs: &[Proof],
    ) -> Self {
        let formulas = self.draft.formulas(locations.iter().copied());
        let stretches = formulas.chunk_by(|a, b| a == b).map(|equal| Stretch {
            length: equal.len(),
            formula: literal(equal[0]),
        });
        self.claims.invariants.push(Invariant {
            ghosts: ghosts.to_vec(),
            assumes: assumes.to_vec(),
            locations: stretches.collect(),
            rules: Vec::new(),
        });
        self.formulas.push(formulas.clone());
        for proof in proofs {
            let target = self.draft.model.machine.rules[proof.rule].target.unwrap();
            let theta = self.theta(proof.rule, proof.assignments);
            let goal = self.draft.substitute(formulas[target], theta);
            let RuleProof {
                rule,
                instances,
                step,
            } = self.rule_proof(proof, goal);
            let assignments = self.assignments(proof.assignments);
            let obligation = Obligation {
                rule,
                assignments,
                instances,
                step,
            };
            self.claims
                .invariants
                .last_mut()
                .unwrap()
                .rules
                .push(obligation);
        }
        self
    }

    pub fn never(mut self, proofs: &[Proof]) -> Self {
        let rules = proofs
            .iter()
            .map(|proof| self.rule_proof(proof, Formula::FALSE))
            .collect();
        let invariant = self.formulas.len().checked_sub(1);
        self.with(|this| this.claims.claims.push(Claim::Never { invariant, rules }))
    }

    /// `ranks` has locations, each with the one term of its rank.
    pub fn terminates(mut self, ranks: &[(usize, &str)], proofs: &[Proof]) -> Self {
        let proved = |proof: &Proof| {
            let theta = self.theta(proof.rule, &[]);
            let descent = self.descent(proof.rule, ranks, theta);
            self.rule_proof(proof, descent)
        };
        let rules = proofs.iter().map(proved).collect();
        let (invariant, ranks) = (self.formulas.len().checked_sub(1), self.ranks(ranks));
        self.with(|this| {
            this.claims.claims.push(Claim::Terminates {
                invariant,
                ranks,
                rules,
            })
        })
    }

    pub fn diverges(mut self, fact: usize, parts: &[Part]) -> Self {
        let set = self.recurrence(parts);
        self.with(|this| this.claims.claims.push(Claim::Diverges { fact, set }))
    }

    pub fn recurrence(&mut self, parts: &[Part]) -> Vec<Recurrence> {
        let recurrence = |part: Waypoint| Recurrence {
            states: part.states,
            at: Moves {
                location: part.location,
                moves: part.moves.into_iter().map(|it| it.way).collect(),
                step: part.step,
            },
        };
        self.waypoints(parts, None)
            .into_iter()
            .map(recurrence)
            .collect()
    }

    pub fn arrives(mut self, fact: usize, ghosts: &str, parts: &[Part], goal: Goal) -> Self {
        let claim = Claim::Arrives {
            fact,
            ghosts: self.values(ghosts),
            set: self.waypoints(parts, Some(&goal)),
            ranks: self.ranks(&Vec::from_iter(parts.iter().map(|part| (part.0, part.2)))),
            goal,
        };
        self.with(|this| this.claims.claims.push(claim))
    }

    /// Without a goal, the rank need not fall.
    fn waypoints(&mut self, parts: &[Part], goal: Option<&Goal>) -> Vec<Waypoint> {
        let ranks = Vec::from_iter(parts.iter().map(|part| (part.0, part.2)));
        let mut waypoints = Vec::new();
        for &(location, states, _, ways) in parts {
            let states = self.draft.formula(states);
            let (mut clause, mut moves) = (vec![!states], Vec::new());
            if let Some(Goal::Set(set)) = goal {
                for part in set.iter().filter(|part| part.at.location == location) {
                    let node = self.graph().nodes().nth(part.states.0 / 2).unwrap();
                    clause.push(Formula::positive(node).negated_if(part.states.0 % 2 == 1));
                }
            }
            for &(index, state, locals, assigned) in ways {
                let rule = self.draft.model.machine.rules[index].clone();
                let mut demands = vec![rule.formula];
                if goal != Some(&Goal::Rule(index)) {
                    let theta = self.theta(index, assigned);
                    let target = parts.iter().find(|part| Some(part.0) == rule.target);
                    let target = self.draft.formula(target.map_or("false", |part| part.1));
                    demands.push(self.draft.substitute(target, theta.clone()));
                    demands.extend(goal.map(|_| self.descent(index, &ranks, theta)));
                }
                let (state, locals) = (self.expressions(state), self.expressions(locals));
                let listed = self
                    .listed(index)
                    .into_iter()
                    .map(|(index, _)| (Role::New, index));
                let variables = listed.chain((0..).map(|index| (Role::Local, index)));
                let images = variables.zip(state.iter().chain(&locals));
                let images =
                    images.map(|((role, index), value)| self.image(role, index, value.clone()));
                let (images, step) = (images.collect(), self.graph().and(demands));
                clause.push(self.draft.substitute(step, images));
                moves.push(GhostMove {
                    way: Move {
                        rule: index,
                        state: state.iter().map(operand).collect(),
                        locals: locals.iter().map(operand).collect(),
                    },
                    assignments: self.assignments(assigned),
                });
            }
            let (states, step) = (literal(states), self.prove(&clause, &[]));
            waypoints.push(Waypoint {
                states,
                location,
                moves,
                step,
            });
        }
        waypoints
    }

    pub fn ranks(&mut self, ranks: &[(usize, &str)]) -> Vec<Rank> {
        let rank = |&(location, text): &(usize, &str)| Rank {
            location,
            terms: vec![term(&self.draft.term(text))],
        };
        ranks.iter().map(rank).collect()
    }

    fn descent(&mut self, rule: usize, ranks: &[(usize, &str)], theta: Images) -> Formula {
        let rule = self.draft.model.machine.rules[rule].clone();
        let [before, after] = [rule.source, rule.target].map(|end| {
            let (_, text) = ranks.iter().find(|(at, _)| Some(*at) == end).unwrap();
            self.draft.term(text)
        });
        let graph = self.graph();
        let after = Substitution::new(graph, theta).term(graph, &after, &mut unlimited());
        let falls = graph.less(&after.unwrap(), &before);
        let is_bounded = graph.at_most(&Linear::default(), &before);
        graph.and([is_bounded, falls])
    }

    /// Proves the goal or one of the rule's escapes, under the latest invariant.
    fn rule_proof(&mut self, proof: &Proof, goal: Formula) -> RuleProof {
        let instance = |&(premise, assumed, index): &(usize, Option<usize>, &str)| Instance {
            premise,
            assumed,
            indices: vec![term(&self.draft.term(index))],
        };
        let instances = proof.instances.iter().map(instance).collect();
        let step = match proof.is_skipped {
            true => self.idle_step(),
            false => {
                let clause = [self.escapes(proof), vec![goal]].concat();
                self.prove(&clause, proof.axioms)
            }
        };
        RuleProof {
            rule: proof.rule,
            instances,
            step,
        }
    }

    fn escapes(&mut self, proof: &Proof) -> Vec<Formula> {
        let rule = self.draft.model.machine.rules[proof.rule].clone();
        let mut escapes = vec![!rule.formula];
        let Some(latest) = self.claims.invariants.last().cloned() else {
            return escapes;
        };
        let own = self.formulas.len() - 1;
        for (premise, location) in rule.premises().enumerate() {
            let mut images = Images::new();
            if let Some(call) = premise.checked_sub(1).map(|call| &rule.calls[call]) {
                for (index, local) in call.arguments.iter().enumerate() {
                    images.push(self.renaming(
                        (Role::Old, index),
                        (Role::Local, *local),
                        rule.locals[*local].sort,
                    ));
                }
                for (index, sort) in latest.ghosts.iter().enumerate() {
                    let copy = premise * latest.ghosts.len() + index;
                    images.push(self.renaming((Role::Ghost, index), (Role::Ghost, copy), *sort));
                }
            }
            let assumed = latest
                .assumes
                .iter()
                .enumerate()
                .map(|(position, it)| (Some(position), *it));
            for (position, invariant) in assumed.chain([(None, own)]) {
                let holds = self
                    .draft
                    .substitute(self.formulas[invariant][location], images.clone());
                escapes.push(!holds);
                for (_, _, index) in proof
                    .instances
                    .iter()
                    .filter(|it| (it.0, it.1) == (premise, position))
                {
                    let index = self.expression(index);
                    let image = self.image(Role::Index, 0, index);
                    escapes.push(!self.draft.substitute(holds, vec![image]));
                }
            }
        }
        escapes
    }

    pub fn assignments(&mut self, assignments: &[(usize, &str)]) -> Vec<(usize, Operand)> {
        let assignment = |&(ghost, text): &(usize, &str)| (ghost, operand(&self.expression(text)));
        assignments.iter().map(assignment).collect()
    }

    fn theta(&mut self, rule: usize, assignments: &[(usize, &str)]) -> Images {
        let mut images = Images::new();
        for (index, sort) in self.listed(rule) {
            images.push(self.renaming((Role::Old, index), (Role::New, index), sort));
        }
        for (ghost, text) in assignments {
            let value = self.expression(text);
            images.push(self.image(Role::Ghost, *ghost, value));
        }
        images
    }

    fn listed(&self, rule: usize) -> Vec<(usize, Sort)> {
        let machine = &self.draft.model.machine;
        machine.listed(&machine.rules[rule]).collect()
    }

    fn image(&mut self, role: Role, index: usize, value: Expression) -> (NodeId, Expression) {
        (self.graph().variable(role, index, value.sort()), value)
    }

    fn renaming(
        &mut self,
        from: (Role, usize),
        to: (Role, usize),
        sort: Sort,
    ) -> (NodeId, Expression) {
        let node = self.graph().variable(to.0, to.1, sort);
        let value = self.graph().expression(node);
        self.image(from.0, from.1, value)
    }
}

pub fn operand(expression: &Expression) -> Operand {
    match expression {
        Expression::Int(linear) => Operand::Int(term(linear)),
        Expression::Bool(formula) => Operand::Bool(literal(*formula)),
        Expression::Array(array) => Operand::Array(array.index()),
    }
}

fn entry(node: &Node) -> Entry {
    match node {
        Node::True => Entry::And(Vec::new()),
        Node::Variable(variable) => Entry::Variable(*variable),
        Node::Atom(linear) => Entry::Atom(term(linear)),
        Node::And(parts) => Entry::And(literals(parts)),
        Node::Ite(test, then, other) => Entry::Ite(literal(*test), term(then), term(other)),
        Node::Div(dividend, divisor) => Entry::Div(term(dividend), divisor.clone()),
        Node::Apply(operation, operands) => {
            let operator = match operation {
                Operation::Table(entries) => Operator::Table(entries.to_vec()),
                Operation::Lambda => Operator::Lambda,
                Operation::Read => Operator::Read,
                Operation::Same => Operator::Same,
                Operation::Diff => Operator::Diff,
                Operation::BitAnd(width) => Operator::BitAnd(*width),
                Operation::Product => Operator::Product,
                Operation::Quotient => Operator::Quotient,
            };
            Entry::Apply(operator, operands.iter().map(operand).collect())
        }
    }
}

/// An NTS model that starts in `a` and fails in `e`. Rule 0 enters it, rule 1 + i is transition i,
/// and the last rule leads from `e` to the error. `a` is location 0, and `e` is location 1.
pub fn nts(variables: &str, transitions: &[&str]) -> Latest {
    let transitions = transitions.join("\n  ");
    Latest::new(&format!(
        "nts m;\n{variables};\nmain {{\n  initial a; error e;\n  {transitions}\n}}\n"
    ))
}
