//! Garbage collection by mark and compact: drops the entries, proof steps, invariants and facts
//! on which no claim rests.

use flatcert_formats::certificate::claims::{
    Claim, Fact, FactItem, Goal, Move, Moves, Rank, Recurrence, RuleProof,
};
use flatcert_formats::certificate::{
    Certificate, Entry, Instance, Invariant, Literal, Operand, ProofStep, RunItem, Term, Value,
};

/// The lists into which a certificate has indices. An item refers only to earlier items
/// of its own list, and to the lists before it here.
#[derive(Clone, Copy)]
enum List {
    Entries,
    Steps,
    Invariants,
    Facts,
}

/// `facts` are those that are worth keeping for their own sake.
pub fn prune(certificate: &mut Certificate, facts: &[usize]) {
    let (table, proof, claims) = (
        &mut certificate.table,
        &mut certificate.proof,
        &mut certificate.claims,
    );
    let lengths = [
        table.len(),
        proof.len(),
        claims.invariants.len(),
        claims.facts.len(),
    ];
    let mut marks = Marks(lengths.map(|length| vec![false; length]));
    for mut fact in facts.iter().copied() {
        marks.visit(List::Facts, &mut fact);
    }
    claims.claims.iter_mut().for_each(|it| marks.claim(it));
    marks.sweep(List::Facts, &mut claims.facts, Marks::fact);
    marks.sweep(List::Invariants, &mut claims.invariants, Marks::invariant);
    marks.sweep(List::Steps, proof, Marks::step);
    marks.sweep(List::Entries, table, Marks::entry);

    let mut numbers = Numbers(marks.0.map(|marks| {
        let count_before = |kept: &mut usize, is_kept| {
            *kept += usize::from(is_kept);
            Some(*kept - usize::from(is_kept))
        };
        marks.into_iter().scan(0, count_before).collect()
    }));
    table.iter_mut().for_each(|it| numbers.entry(it));
    proof.iter_mut().for_each(|it| numbers.step(it));
    for invariant in &mut claims.invariants {
        numbers.invariant(invariant);
    }
    claims.facts.iter_mut().for_each(|it| numbers.fact(it));
    claims.claims.iter_mut().for_each(|it| numbers.claim(it));
}

/// By list, which items are in use.
struct Marks([Vec<bool>; 4]);

impl Marks {
    /// Marks what the list's marked items refer to, and drops its other items.
    fn sweep<T>(&mut self, list: List, items: &mut Vec<T>, visit: fn(&mut Self, &mut T)) {
        for (index, item) in items.iter_mut().enumerate().rev() {
            if self.0[list as usize][index] {
                visit(self, item);
            }
        }
        let mut marks = self.0[list as usize].iter();
        items.retain(|_| marks.next() == Some(&true));
    }
}

impl Visitor for Marks {
    fn visit(&mut self, list: List, index: &mut usize) {
        self.0[list as usize][*index] = true;
    }
}

/// By list, each item's new index.
struct Numbers([Vec<usize>; 4]);

impl Visitor for Numbers {
    fn visit(&mut self, list: List, index: &mut usize) {
        *index = self.0[list as usize][*index];
    }
}

/// Visits each index in a part of a certificate.
trait Visitor {
    fn visit(&mut self, list: List, index: &mut usize);

    fn each<'a>(&mut self, list: List, indices: impl IntoIterator<Item = &'a mut usize>) {
        indices.into_iter().for_each(|it| self.visit(list, it));
    }

    fn literal(&mut self, literal: &mut Literal) {
        let mut entry = literal.0 / 2;
        self.visit(List::Entries, &mut entry);
        literal.0 = 2 * entry + literal.0 % 2;
    }

    fn literals<'a>(&mut self, literals: impl IntoIterator<Item = &'a mut Literal>) {
        literals.into_iter().for_each(|it| self.literal(it));
    }

    fn term(&mut self, term: &mut Term) {
        self.each(List::Entries, term.summands.iter_mut().map(|it| &mut it.0));
    }

    fn operands<'a>(&mut self, operands: impl IntoIterator<Item = &'a mut Operand>) {
        for operand in operands {
            match operand {
                Operand::Int(term) => self.term(term),
                Operand::Bool(literal) => self.literal(literal),
                Operand::Array(entry) => self.visit(List::Entries, entry),
            }
        }
    }

    fn entry(&mut self, entry: &mut Entry) {
        match entry {
            Entry::Variable(_) => {}
            Entry::Apply(_, operands) => self.operands(operands),
            Entry::Atom(term) | Entry::Div(term, _) => self.term(term),
            Entry::And(conjuncts) => self.literals(conjuncts),
            Entry::Ite(condition, then, otherwise) => {
                self.literal(condition);
                self.term(then);
                self.term(otherwise);
            }
        }
    }

    fn step(&mut self, step: &mut ProofStep) {
        match step {
            ProofStep::Definition { entry, clause } => {
                self.visit(List::Entries, entry);
                self.literals(clause);
            }
            ProofStep::Axiom { operands, .. } => self.operands(operands),
            ProofStep::Farkas { clause } => self.literals(clause.iter_mut().map(|it| &mut it.0)),
            ProofStep::Resolution { clause, hints } => {
                self.literals(clause);
                self.each(List::Steps, hints);
            }
        }
    }

    fn invariant(&mut self, invariant: &mut Invariant) {
        self.each(List::Invariants, &mut invariant.assumes);
        self.literals(invariant.locations.iter_mut().map(|it| &mut it.formula));
        for obligation in &mut invariant.rules {
            self.operands(obligation.assignments.iter_mut().map(|it| &mut it.1));
            self.instances(&mut obligation.instances);
            self.visit(List::Steps, &mut obligation.step);
        }
    }

    fn instances(&mut self, instances: &mut [Instance]) {
        let indices = instances.iter_mut().flat_map(|it| &mut it.indices);
        indices.for_each(|term| self.term(term));
    }

    fn values<'a>(&mut self, values: impl IntoIterator<Item = &'a mut Value>) {
        for value in values {
            if let Value::Array(entry) = value {
                self.visit(List::Entries, entry);
            }
        }
    }

    fn fact(&mut self, fact: &mut Fact) {
        self.each(List::Facts, &mut fact.from);
        for item in &mut fact.items {
            match item {
                FactItem::Nest { from } => self.each(List::Facts, from),
                FactItem::Run(RunItem::Leap(leap)) => {
                    for position in &mut leap.cycle {
                        self.operands(&mut position.locals);
                        self.visit(List::Steps, &mut position.step);
                    }
                }
                FactItem::Run(RunItem::Step { locals, state, .. })
                | FactItem::Join { locals, state, .. } => {
                    self.values(locals.iter_mut().chain(state))
                }
                FactItem::Run(RunItem::Repeat { .. } | RunItem::End) | FactItem::Fork => {}
            }
        }
    }

    fn way(&mut self, way: &mut Move) {
        self.operands(way.state.iter_mut().chain(&mut way.locals));
    }

    fn moves(&mut self, at: &mut Moves) {
        at.moves.iter_mut().for_each(|way| self.way(way));
        self.visit(List::Steps, &mut at.step);
    }

    fn proofs(&mut self, proofs: &mut [RuleProof]) {
        for proof in proofs {
            self.instances(&mut proof.instances);
            self.visit(List::Steps, &mut proof.step);
        }
    }

    fn ranks(&mut self, ranks: &mut [Rank]) {
        let terms = ranks.iter_mut().flat_map(|rank| &mut rank.terms);
        terms.for_each(|term| self.term(term));
    }

    fn recurrence(&mut self, set: &mut [Recurrence]) {
        for part in set {
            self.literal(&mut part.states);
            self.moves(&mut part.at);
        }
    }

    fn claim(&mut self, claim: &mut Claim) {
        match claim {
            Claim::Never { invariant, rules } => {
                self.each(List::Invariants, invariant);
                self.proofs(rules);
            }
            Claim::Moves { invariant, at } => {
                self.each(List::Invariants, invariant);
                self.moves(at);
            }
            Claim::Stuck { fact, steps } => {
                self.visit(List::Facts, fact);
                self.each(List::Steps, steps);
            }
            Claim::Terminates {
                invariant,
                ranks,
                rules,
            } => {
                self.each(List::Invariants, invariant);
                self.ranks(ranks);
                self.proofs(rules);
            }
            Claim::Diverges { fact, set } => {
                self.visit(List::Facts, fact);
                self.recurrence(set);
            }
            Claim::Arrives {
                fact,
                ghosts,
                set,
                ranks,
                goal,
            } => {
                self.visit(List::Facts, fact);
                self.values(ghosts);
                self.ranks(ranks);
                for part in set {
                    self.literal(&mut part.states);
                    for it in &mut part.moves {
                        self.way(&mut it.way);
                        self.operands(it.assignments.iter_mut().map(|it| &mut it.1));
                    }
                    self.visit(List::Steps, &mut part.step);
                }
                if let Goal::Set(set) = goal {
                    self.recurrence(set);
                }
            }
        }
    }
}
