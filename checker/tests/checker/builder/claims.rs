//! Builds certificates of version 2.

use flatcert_formats::certificate::v1::{Invariant, Obligation, RunItem};
use flatcert_formats::certificate::v2::Certificate as CertificateV2;
use flatcert_formats::certificate::v2::{
    Claim, Claims, Fact, FactItem, Move, Moves, Question, Rank, Recurrence, RuleProof,
};
use flatcert_formats::certificate::{model_digest, source_digest};
use flatcert_formats::graph::{Expression, Formula, Linear, NodeId, Role, Sort, Substitution};
use flatcert_formats::limits::Work;
use flatcert_formats::{Reading, read_model_in};

use super::values::values;
use super::{Draft, entries, literal, operand, recoded, term};

/// A rule, then its new values and its locals, with commas between.
pub type Way<'a> = (usize, &'a str, &'a str);

/// Each claim rests on the latest invariant, if there is one, and is really proved.
pub struct Claimed {
    pub draft: Draft,
    pub claims: Claims,
    formulas: Vec<Formula>,
    ghosts: Vec<Sort>,
    assignments: Vec<(usize, usize, Expression)>,
    /// Makes the unsound proof in which all calls speak of the source's ghosts.
    pub shares_ghosts: bool,
}

impl Claimed {
    pub fn new(source: &str) -> Self {
        let model = read_model_in(source.as_bytes(), Reading::Two).expect(source);
        Self {
            formulas: vec![Formula::TRUE; model.machine.locations.len()],
            draft: Draft {
                source: source.to_owned(),
                model,
                proof: Vec::new(),
            },
            claims: Claims::default(),
            ghosts: Vec::new(),
            assignments: Vec::new(),
            shares_ghosts: false,
        }
    }

    pub fn finish(self) -> CertificateV2 {
        let Draft {
            source,
            model,
            proof,
        } = self.draft;
        CertificateV2 {
            source_digest: source_digest(source.as_bytes()),
            source: source.into_bytes(),
            model_digest: model_digest(&model),
            table: entries(&model.graph),
            proof,
            claims: self.claims,
        }
    }

    pub fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    pub fn with_last_claim(self, change: impl FnOnce(&mut Claim)) -> Self {
        self.with(|this| change(this.claims.claims.last_mut().unwrap()))
    }

    pub fn about_termination(self) -> Self {
        self.with(|this| this.claims.question = Question::Termination)
    }

    /// An assignment is a rule, a ghost and its value.
    pub fn invariant(
        mut self,
        ghosts: &[Sort],
        locations: &[&str],
        assignments: &[(usize, usize, &str)],
    ) -> Self {
        self.ghosts = ghosts.to_vec();
        self.formulas = self.draft.formulas(locations.iter().copied());
        let parsed = |&(rule, ghost, text): &_| (rule, ghost, self.draft.expression(text));
        self.assignments = assignments.iter().map(parsed).collect();
        let mut rules = Vec::new();
        for rule in 0..self.draft.model.machine.rules.len() {
            if self.draft.model.machine.rules[rule].target.is_some() {
                let own = self.assigned(rule);
                let mut clause = self.draft.obligation_clause(rule, &self.formulas, &own);
                clause.extend(self.disabled(rule));
                rules.push(Obligation {
                    assignments: own.iter().map(|(g, value)| (*g, operand(value))).collect(),
                    step: self.draft.prove(&clause),
                });
            }
        }
        self.claims.invariants.push(Invariant {
            ghosts: recoded(&ghosts),
            locations: self.formulas.iter().copied().map(literal).collect(),
            rules,
        });
        self
    }

    pub fn fact(mut self, from: Option<usize>, items: Vec<FactItem>) -> Self {
        self.claims.facts.push(Fact { from, items });
        self
    }

    pub fn run(self, from: Option<usize>, items: Vec<RunItem>) -> Self {
        self.fact(from, items.into_iter().map(FactItem::Run).collect())
    }

    pub fn claim(mut self, claim: Claim) -> Self {
        self.claims.claims.push(claim);
        self
    }

    pub fn never(mut self, rules: &[usize]) -> Self {
        let invariant = self.latest();
        let proved = rules.iter().map(|&rule| {
            let clause = self.disabled(rule);
            let step = self.draft.prove(&clause);
            RuleProof { rule, step }
        });
        let rules = proved.collect();
        self.claim(Claim::Never { invariant, rules })
    }

    pub fn moves(mut self, location: usize, ways: &[Way]) -> Self {
        let invariant = self.latest();
        let at = self.some_move(location, self.formulas[location], ways, None);
        self.claim(Claim::Moves { invariant, at })
    }

    /// `state` is that of the fact, and `rules` are those that leave its location.
    pub fn stuck(mut self, fact: usize, state: &str, rules: &[usize]) -> Self {
        let mut steps = Vec::new();
        for rule in rules {
            let images = self.images(Role::Old, state);
            let formula = self.draft.model.machine.rules[*rule].formula;
            let enabled = self.draft.substitute(formula, images);
            steps.push(self.draft.prove(&[!enabled]));
        }
        self.claim(Claim::Stuck { fact, steps })
    }

    /// Each part of the set is a location, a formula, and the moves from it.
    pub fn diverges(mut self, fact: usize, parts: &[(usize, &str, &[Way])]) -> Self {
        let mut formulas = vec![Formula::FALSE; self.formulas.len()];
        for (location, text, _) in parts {
            formulas[*location] = self.draft.formula(text);
        }
        let part = |&(location, _, ways): &(usize, &str, &[Way])| Recurrence {
            states: literal(formulas[location]),
            at: self.some_move(location, formulas[location], ways, Some(&formulas)),
        };
        let set = parts.iter().map(part).collect();
        self.claim(Claim::Diverges { fact, set })
    }

    /// `ranks` has each location's terms, with commas between.
    pub fn terminates(mut self, ranks: &[&str], rules: &[usize]) -> Self {
        let invariant = self.latest();
        let parsed = |text: &&str| text.split(", ").map(|it| self.draft.term(it)).collect();
        let terms: Vec<Vec<Linear>> = ranks.iter().map(parsed).collect();
        let proved = rules.iter().map(|&rule| {
            let mut clause = self.disabled(rule);
            clause.push(self.descent(rule, &terms));
            let step = self.draft.prove(&clause);
            RuleProof { rule, step }
        });
        let rules = proved.collect();
        let ranks = terms.iter().enumerate().map(|(location, terms)| Rank {
            location,
            terms: terms.iter().map(term).collect(),
        });
        self.claim(Claim::Terminates {
            invariant,
            ranks: ranks.collect(),
            rules,
        })
    }

    fn latest(&self) -> Option<usize> {
        self.claims.invariants.len().checked_sub(1)
    }

    fn assigned(&self, rule: usize) -> Vec<(usize, Expression)> {
        let own = self.assignments.iter().filter(|(other, ..)| *other == rule);
        own.map(|(_, ghost, value)| (*ghost, value.clone()))
            .collect()
    }

    /// {¬Inv(source), ¬rule, ¬Inv(call)…}, for callees whose variables are all Int.
    fn disabled(&mut self, index: usize) -> Vec<Formula> {
        let rule = self.draft.model.machine.rules[index].clone();
        let source = rule.source.map_or(Formula::TRUE, |at| self.formulas[at]);
        let mut clause = vec![!source, !rule.formula];
        let calls = self.draft.model.machine.rules[index].calls.to_vec();
        for (position, call) in calls.iter().enumerate() {
            let locals = Vec::from_iter(call.arguments.iter().map(|local| format!("l{local}")));
            let mut images = self.images(Role::Old, &locals.join(", "));
            if !self.shares_ghosts {
                let first = (1 + position) * self.ghosts.len();
                let copies = (0..self.ghosts.len()).map(|ghost| format!("g{}", first + ghost));
                images.extend(self.images(Role::Ghost, &Vec::from_iter(copies).join(", ")));
            }
            clause.push(!self.draft.substitute(self.formulas[call.location], images));
        }
        clause
    }

    fn images(&mut self, role: Role, text: &str) -> Vec<(NodeId, Expression)> {
        let image = |(index, text)| {
            let value = self.draft.expression(text);
            let graph = &mut self.draft.model.graph;
            (graph.variable(role, index, value.sort()), value)
        };
        text.split_terminator(", ").enumerate().map(image).collect()
    }

    fn some_move(
        &mut self,
        location: usize,
        premise: Formula,
        ways: &[Way],
        set: Option<&[Formula]>,
    ) -> Moves {
        let (mut clause, mut moves) = (vec![!premise], Vec::new());
        for &(rule, state, locals) in ways {
            let state = self.images(Role::New, state);
            let locals = self.images(Role::Local, locals);
            let goal = set.map_or(Formula::TRUE, |set| {
                self.draft.obligation_clause(rule, set, &[])[2]
            });
            let model = &mut self.draft.model;
            let step = model.graph.and([model.machine.rules[rule].formula, goal]);
            clause.push(self.draft.substitute(step, [&state[..], &locals].concat()));
            moves.push(Move {
                rule,
                state: state.iter().map(|(_, value)| operand(value)).collect(),
                locals: locals.iter().map(|(_, value)| operand(value)).collect(),
            });
        }
        Moves {
            location,
            moves,
            step: self.draft.prove(&clause),
        }
    }

    fn descent(&mut self, index: usize, terms: &[Vec<Linear>]) -> Formula {
        let images = self.draft.theta(index, &self.assigned(index));
        let rule = self.draft.model.machine.rules[index].clone();
        let graph = &mut self.draft.model.graph;
        let work = &mut Work::new("words", u64::MAX);
        let mut theta = Substitution::new(graph, images);
        let (mut cases, mut none_grew) = (Vec::new(), Formula::TRUE);
        let (source, target) = (rule.source.unwrap(), rule.target.unwrap());
        for (before, after) in terms[source].iter().zip(&terms[target]) {
            let after = theta.term(graph, after, work).unwrap();
            let is_bounded = graph.at_most(&Linear::default(), before);
            let falls = graph.at_most(&after, &(before - &Linear::number(1)));
            cases.push(graph.and([none_grew, is_bounded, falls]));
            let stays = graph.at_most(&after, before);
            none_grew = graph.and([none_grew, stays]);
        }
        graph.or(cases)
    }
}

pub fn nest(from: Option<usize>) -> FactItem {
    FactItem::Nest { from }
}

pub fn join(rule: usize, premise: usize, locals: &str, state: &str) -> FactItem {
    FactItem::Join {
        rule,
        premise,
        locals: values(locals),
        state: values(state),
    }
}
