//! Changes one part of a certificate, at the level of its structure.

use std::collections::BTreeMap;

use fastrand::Rng;
use flatcert_formats::certificate::claims::{
    Claim, Claims, Fact, FactItem, Goal, Move, Moves, Rank, Recurrence, RuleProof,
};
use flatcert_formats::certificate::{
    Affine, Assignment, Axiom, Cell, Certificate, Entry, Group, Instance, Invariant, Leap, Literal,
    Operand, Operator, ProofStep, RunItem, Term, Value,
};
use flatcert_formats::graph::{Role, Sort};
use num_bigint::BigInt;

const SORTS: [Sort; 3] = [Sort::Int, Sort::Bool, Sort::Array];

pub fn anywhere(certificate: &mut Certificate, rng: &mut Rng) {
    change(rng, |walk| {
        walk.list("table", &mut certificate.table, Walk::entry);
        walk.list("proof", &mut certificate.proof, Walk::step);
        walk.claims(&mut certificate.claims);
    });
}

pub fn closure(groups: &mut Vec<Group>, rng: &mut Rng) {
    change(rng, |walk| walk.list("groups", groups, Walk::group));
}

pub fn claims(claims: &mut Claims, rng: &mut Rng) {
    change(rng, |walk| walk.claims(claims));
}

pub fn proof_step(step: &mut ProofStep, rng: &mut Rng) {
    change(rng, |walk| walk.step(step));
}

pub fn run(items: &mut Vec<RunItem>, rng: &mut Rng) {
    change(rng, |walk| walk.list("run", items, Walk::item));
}

/// Picks a kind of part and then one such part, so that rare kinds get their share.
fn change(rng: &mut Rng, mut visit: impl FnMut(&mut Walk)) {
    let mut walk = Walk {
        rng,
        seen: BTreeMap::new(),
        target: None,
    };
    visit(&mut walk);
    let kinds = std::mem::take(&mut walk.seen);
    if let Some((kind, count)) = walk.rng.choice(kinds) {
        walk.target = Some((kind, walk.rng.usize(1..=count)));
        visit(&mut walk);
    }
}

/// Counts the parts of each kind, and changes the target when it comes to it.
struct Walk<'a> {
    rng: &'a mut Rng,
    seen: BTreeMap<&'static str, usize>,
    target: Option<(&'static str, usize)>,
}

impl Walk<'_> {
    fn hits(&mut self, kind: &'static str) -> bool {
        let seen = self.seen.entry(kind).or_default();
        *seen += 1;
        self.target == Some((kind, *seen))
    }

    fn number(&mut self, kind: &'static str, number: &mut BigInt) {
        if self.hits(kind) {
            *number = match self.rng.u8(..10) {
                0..3 => &*number + 1,
                3..6 => &*number - 1,
                6 => -&*number,
                7 => &*number * 2,
                8 => BigInt::from(self.rng.i8(-3..=3)),
                _ => &*number + (BigInt::from(1) << 64),
            };
        }
    }

    fn index(&mut self, kind: &'static str, index: &mut usize) {
        if self.hits(kind) {
            *index = match self.rng.u8(..8) {
                0..2 => *index ^ 1,
                2 => index.wrapping_add(2),
                3 => index.wrapping_sub(2),
                4 => usize::MAX,
                _ => self.rng.usize(..=index.saturating_add(2)),
            };
        }
    }

    fn one_of<T: Copy>(&mut self, kind: &'static str, part: &mut T, choices: &[T]) {
        if self.hits(kind) {
            *part = choices[self.rng.usize(..choices.len())];
        }
    }

    /// Visits the items, and may then drop, repeat or swap some.
    fn list<T: Clone>(
        &mut self,
        kind: &'static str,
        items: &mut Vec<T>,
        mut visit: impl FnMut(&mut Self, &mut T),
    ) {
        items.iter_mut().for_each(|item| visit(self, item));
        if !items.is_empty() && self.hits(kind) {
            let [first, second] = [(); 2].map(|()| self.rng.usize(..items.len()));
            match self.rng.u8(..4) {
                0 => drop(items.remove(first)),
                1 => items.insert(second, items[first].clone()),
                2 => items.swap(first, second),
                _ => items.truncate(first),
            }
        }
    }

    fn literals(&mut self, kind: &'static str, literals: &mut Vec<Literal>) {
        self.list(kind, literals, |walk, literal| {
            walk.index(kind, &mut literal.0)
        });
    }

    fn term(&mut self, kind: &'static str, term: &mut Term) {
        self.number(kind, &mut term.constant);
        self.list(kind, &mut term.summands, |walk, (entry, factor)| {
            walk.index(kind, entry);
            walk.number(kind, factor);
        });
    }

    fn operand(&mut self, kind: &'static str, operand: &mut Operand) {
        match operand {
            Operand::Int(term) => self.term(kind, term),
            Operand::Bool(literal) => self.index(kind, &mut literal.0),
            Operand::Array(entry) => self.index(kind, entry),
        }
    }

    fn entry(&mut self, entry: &mut Entry) {
        match entry {
            Entry::Variable(variable) => {
                let roles = [
                    Role::Old,
                    Role::New,
                    Role::Local,
                    Role::Ghost,
                    Role::Index,
                    Role::Bound,
                ];
                self.one_of("scope", &mut variable.role, &roles);
                self.index("scope", &mut variable.index);
                self.one_of("sort", &mut variable.sort, &SORTS);
            }
            Entry::Apply(operator, operands) => {
                match operator {
                    Operator::Table(entries) => {
                        self.list("entry", entries, |walk, it| walk.number("entry", it))
                    }
                    Operator::BitAnd(width) => {
                        self.one_of("width", width, &[0, *width ^ 1, u32::MAX])
                    }
                    _ => {}
                }
                self.list("operand", operands, |walk, it| walk.operand("operand", it));
            }
            Entry::Atom(term) => self.term("atom", term),
            Entry::And(conjuncts) => self.literals("conjunct", conjuncts),
            Entry::Ite(condition, then, otherwise) => {
                self.index("ite", &mut condition.0);
                self.term("ite", then);
                self.term("ite", otherwise);
            }
            Entry::Div(dividend, divisor) => {
                self.term("div", dividend);
                self.number("div", divisor);
            }
        }
    }

    fn step(&mut self, step: &mut ProofStep) {
        match step {
            ProofStep::Definition { entry, clause } => {
                self.index("definition", entry);
                self.literals("definition", clause);
            }
            ProofStep::Axiom {
                kind,
                operands,
                clause,
            } => {
                use Axiom::*;
                let kinds = [
                    Congruence, Same, Differ, Slice, BitBounds, Bits, Product, Quotient,
                ];
                self.one_of("axiom", kind, &kinds);
                self.list("axiom", operands, |walk, it| walk.operand("axiom", it));
                self.index("axiom", clause);
            }
            ProofStep::Farkas { clause } => self.list("row", clause, |walk, (literal, factor)| {
                walk.index("row", &mut literal.0);
                walk.number("multiplier", factor);
            }),
            ProofStep::Resolution { clause, hints } => {
                self.literals("resolvent", clause);
                self.list("hint", hints, |walk, hint| walk.index("hint", hint));
            }
        }
    }

    fn invariant(&mut self, invariant: &mut Invariant) {
        self.list("ghost", &mut invariant.ghosts, |walk, sort| {
            walk.one_of("ghost", sort, &SORTS)
        });
        self.indices("assumes", &mut invariant.assumes);
        if self.hits("assumes") {
            invariant.assumes.push(self.rng.usize(..3));
        }
        self.list("invariant", &mut invariant.locations, |walk, stretch| {
            walk.index("invariant", &mut stretch.formula.0);
            walk.index("stretch", &mut stretch.length);
        });
        self.list("obligation", &mut invariant.rules, |walk, obligation| {
            walk.index("obligation", &mut obligation.rule);
            walk.index("obligation", &mut obligation.step);
            walk.assignments(&mut obligation.assignments);
            walk.instances(&mut obligation.instances);
        });
    }

    fn indices(&mut self, kind: &'static str, indices: &mut Vec<usize>) {
        self.list(kind, indices, |walk, index| walk.index(kind, index));
    }

    fn assignments(&mut self, assignments: &mut Vec<Assignment>) {
        self.list("assignment", assignments, |walk, (ghost, value)| {
            walk.index("assignment", ghost);
            walk.operand("assignment", value);
        });
    }

    fn instances(&mut self, instances: &mut Vec<Instance>) {
        self.list("instance", instances, |walk, instance| {
            walk.index("instance", &mut instance.premise);
            walk.optional("instance", &mut instance.assumed);
            walk.list("instance", &mut instance.indices, |walk, it| {
                walk.term("instance", it)
            });
        });
    }

    fn range(&mut self, variables: &mut Option<Vec<usize>>) {
        if let Some(variables) = variables {
            self.indices("range", variables);
        }
        if self.hits("range") {
            let some = (0..4).filter(|_| self.rng.bool()).collect();
            *variables = self.rng.bool().then_some(some);
        }
    }

    fn affine(&mut self, kind: &'static str, affine: &mut Affine) {
        self.number(kind, &mut affine.constant);
        self.list("slope", &mut affine.slopes, |walk, slope| {
            walk.number("slope", slope)
        });
    }

    fn value(&mut self, value: &mut Value) {
        match value {
            Value::Int(affine) => self.affine("value", affine),
            Value::Bool(truth) => self.one_of("bool", truth, &[!*truth]),
            Value::Array(entry) => self.index("array", entry),
        }
    }

    fn item(&mut self, item: &mut RunItem) {
        match item {
            RunItem::Step {
                rule,
                locals,
                state,
            } => {
                self.index("rule", rule);
                self.list("value", locals, Self::value);
                self.list("value", state, Self::value);
            }
            RunItem::Repeat {
                count,
                variables,
                start,
            } => {
                self.range(variables);
                self.affine("count", count);
                self.list("value", start, Self::value);
            }
            RunItem::Leap(leap) => self.leap(leap),
            RunItem::End => {}
        }
    }

    fn cells(&mut self, kind: &'static str, cells: &mut Vec<Cell>) {
        self.list(kind, cells, |walk, cell| {
            walk.index(kind, &mut cell.row);
            walk.index(kind, &mut cell.column);
            walk.number(kind, &mut cell.value);
        });
    }

    fn last(&mut self, last: &mut Option<BigInt>) {
        if let Some(last) = last {
            self.number("segment", last);
        }
        if self.hits("segment") {
            *last = last.is_none().then(|| self.rng.u8(..6).into());
        }
    }

    fn leap(&mut self, leap: &mut Leap) {
        self.range(&mut leap.variables);
        self.list("cycle", &mut leap.cycle, |walk, position| {
            walk.index("rule", &mut position.rule);
            walk.index("cycle", &mut position.step);
            walk.list("bool", &mut position.bools, |walk, truth| {
                walk.one_of("bool", truth, &[!*truth]);
            });
            walk.cells("octagon", &mut position.octagon);
            walk.list("local", &mut position.locals, |walk, value| {
                walk.operand("local", value)
            });
        });
        self.number("count", &mut leap.count);
        self.number("segment", &mut leap.segment.base);
        self.number("segment", &mut leap.segment.period);
        self.last(&mut leap.segment.last);
        self.cells("rate", &mut leap.segment.rates);
        self.list("value", &mut leap.end, |walk, end| {
            walk.number("value", end)
        });
    }

    fn group(&mut self, group: &mut Group) {
        self.list("groups", &mut group.variables, |walk, variable| {
            walk.index("groups", variable)
        });
        self.list("phase", &mut group.phases, |walk, phase| {
            walk.last(&mut phase.last);
            walk.list("phase", &mut phase.rates, |walk, rates| {
                walk.cells("rate", rates)
            });
        });
    }
}

/// The claims.
impl Walk<'_> {
    fn claims(&mut self, claims: &mut Claims) {
        self.one_of("loops", &mut claims.audits_loops, &[false, true]);
        self.list("invariants", &mut claims.invariants, Self::invariant);
        self.list("facts", &mut claims.facts, Self::fact);
        self.list("claims", &mut claims.claims, Self::claim);
    }

    fn optional(&mut self, kind: &'static str, index: &mut Option<usize>) {
        if self.hits(kind) {
            let near = self.rng.usize(..=index.unwrap_or(0).saturating_add(1));
            *index = (self.rng.u8(..4) > 0).then_some(near);
        }
    }

    fn fact(&mut self, fact: &mut Fact) {
        self.optional("from", &mut fact.from);
        if self.hits("fork") {
            let place = self.rng.usize(..=fact.items.len());
            fact.items.insert(place, FactItem::Fork);
        }
        self.list("run", &mut fact.items, |walk, item| match item {
            FactItem::Run(item) => walk.item(item),
            FactItem::Nest { from } => walk.optional("nest", from),
            FactItem::Fork => {}
            FactItem::Join {
                rule,
                premise,
                locals,
                state,
            } => {
                walk.index("rule", rule);
                walk.index("premise", premise);
                walk.list("argument", locals, Self::value);
                walk.list("value", state, Self::value);
            }
        });
    }

    fn rule_proofs(&mut self, proofs: &mut Vec<RuleProof>) {
        self.list("listed", proofs, |walk, proof| {
            walk.index("listed rule", &mut proof.rule);
            walk.index("listed", &mut proof.step);
            walk.instances(&mut proof.instances);
        });
    }

    fn way(&mut self, way: &mut Move) {
        self.index("move", &mut way.rule);
        for values in [&mut way.state, &mut way.locals] {
            self.list("choice", values, |walk, it| walk.operand("choice", it));
        }
    }

    fn moves(&mut self, at: &mut Moves) {
        self.index("location", &mut at.location);
        self.index("move", &mut at.step);
        self.list("move", &mut at.moves, Self::way);
    }

    fn ranks(&mut self, ranks: &mut Vec<Rank>) {
        self.list("ranks", ranks, |walk, rank| {
            walk.index("location", &mut rank.location);
            walk.list("rank", &mut rank.terms, |walk, it| walk.term("rank", it));
        });
    }

    fn recurrence(&mut self, set: &mut Vec<Recurrence>) {
        self.list("set", set, |walk, part| {
            walk.index("set", &mut part.states.0);
            walk.moves(&mut part.at);
        });
    }

    fn claim(&mut self, claim: &mut Claim) {
        match claim {
            Claim::Never { invariant, rules } => {
                self.optional("basis", invariant);
                self.rule_proofs(rules);
            }
            Claim::Moves { invariant, at } => {
                self.optional("basis", invariant);
                self.moves(at);
            }
            Claim::Stuck { fact, steps } => {
                self.index("fact", fact);
                self.list("stuck", steps, |walk, step| walk.index("stuck", step));
            }
            Claim::Terminates {
                invariant,
                ranks,
                rules,
            } => {
                self.optional("basis", invariant);
                self.rule_proofs(rules);
                self.ranks(ranks);
            }
            Claim::Diverges { fact, set } => {
                self.index("fact", fact);
                self.recurrence(set);
            }
            Claim::Arrives {
                fact,
                ghosts,
                set,
                ranks,
                goal,
            } => {
                self.index("fact", fact);
                self.list("value", ghosts, Self::value);
                self.ranks(ranks);
                self.list("set", set, |walk, part| {
                    walk.index("set", &mut part.states.0);
                    walk.index("location", &mut part.location);
                    walk.index("move", &mut part.step);
                    walk.list("move", &mut part.moves, |walk, it| {
                        walk.way(&mut it.way);
                        walk.assignments(&mut it.assignments);
                    });
                });
                match goal {
                    Goal::Rule(rule) => self.index("goal", rule),
                    Goal::Set(set) => self.recurrence(set),
                }
            }
        }
    }
}
