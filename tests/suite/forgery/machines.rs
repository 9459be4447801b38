//! Forges verdicts on small machines.

use std::collections::BTreeSet;

use fastrand::Rng;
use flatcert::{AnyCertificate, Engine, Options, prove_any};
use flatcert_check::{Answer, Checked, Rejection};
use flatcert_formats::certificate::claims::{Claim, Claims, Fact, FactItem, RuleProof};
use flatcert_formats::certificate::{
    Affine, Certificate, Invariant, Literal, Obligation, RunItem, Stretch, Value,
};
use flatcert_tests::machines::{SmallMachine, State};
use num_bigint::BigInt;

use super::claimed::at_round;
use super::graft::{graft, opened, read, refit};
use super::tally::{Kind, Tally};
use super::{draw, tamper};

/// A machine and its honest certificate.
pub struct Original {
    machine: SmallMachine,
    is_horn: bool,
    certificate: Certificate,
}

impl Original {
    /// `None` if the machine that is drawn has the other verdict, or is not decided.
    pub fn draw(rng: &mut Rng, is_reachable: bool) -> Option<Self> {
        let machine = draw::machine(rng);
        if machine.reaches_error() != is_reachable {
            return None;
        }
        let is_horn = rng.u8(..4) > 0;
        let mut options = Options::default();
        options.engine = Engine::Lia;
        let decision = prove_any(text(&machine, is_horn).as_bytes(), &options).unwrap();
        Some(Self {
            machine,
            is_horn,
            certificate: opened(decision.certificate?),
        })
    }

    pub fn kind(&self) -> Kind {
        let kind = |item: &RunItem| match item {
            RunItem::Step { .. } => Kind::Steps,
            RunItem::Repeat { .. } | RunItem::End => Kind::Repeats,
            RunItem::Leap(_) => Kind::Leaps,
        };
        match self.certificate.claims.invariants.last() {
            Some(invariant) if invariant.ghosts.is_empty() => Kind::Invariant,
            Some(_) => Kind::Ghosts,
            None => self.run().iter().map(kind).max().unwrap_or(Kind::Invariant),
        }
    }

    /// The facts continue one another.
    fn run(&self) -> Vec<RunItem> {
        let items = self
            .certificate
            .claims
            .facts
            .iter()
            .flat_map(|fact| &fact.items);
        let plain = |item: &FactItem| match item {
            FactItem::Run(item) => item.clone(),
            _ => panic!("the machine has no calls"),
        };
        items.map(plain).collect()
    }

    /// `is_true` says whether the verdict that the forger is after is true.
    fn judge(
        &self,
        forgery: &Certificate,
        (verdict, is_true): (Answer, bool),
        tally: &mut Tally,
    ) -> Option<Rejection> {
        let confirms = |checked: &Checked| {
            assert!([verdict, Answer::Partial].contains(&checked.answer) || !is_true);
            checked.answer == verdict
        };
        let forgery = AnyCertificate::V3(forgery.clone());
        tally
            .judge(self.kind(), &forgery, is_true, confirms)
            .err()
            .flatten()
    }

    pub fn forge(&self, attempts: usize, rng: &mut Rng, tally: &mut Tally) {
        tally.original(self.kind(), &AnyCertificate::V3(self.certificate.clone()));
        let beginnings = self.beginnings(rng);
        let states = self.machine.states();
        for _ in 0..attempts {
            if rng.bool()
                && let Some((forgery, state)) = self.diverted(rng)
            {
                self.judge(
                    &forgery,
                    (Answer::Reachable, states.contains(&state)),
                    tally,
                );
                continue;
            }
            let (mut forgery, claim @ (_, is_true)) =
                beginnings[rng.usize(..beginnings.len())].clone();
            if is_true || rng.bool() {
                tamper::anywhere(&mut forgery, rng);
            }
            // The forger reads the rejection, and tries to mend the step that it names.
            for _ in 0..rng.usize(1..=3) {
                let rejection = self.judge(&forgery, claim, tally);
                match rejection.and_then(|rejection| failed_step(&rejection.reason)) {
                    Some(step) => tamper::proof_step(&mut forgery.proof[step], rng),
                    None => tamper::anywhere(&mut forgery, rng),
                }
            }
        }
    }

    /// What forgeries start from, each with the truth of its verdict: the original, the other
    /// verdict, and grafts onto near machines, of which most have the other verdict.
    fn beginnings(&self, rng: &mut Rng) -> Vec<(Certificate, (Answer, bool))> {
        let reaches_error = self.machine.reaches_error();
        let mut beginnings = vec![
            (self.certificate.clone(), (verdict(reaches_error), true)),
            (self.reversed(rng), (verdict(!reaches_error), false)),
        ];
        let mut texts = BTreeSet::new();
        for attempt in 0..12 {
            let mut near = self.machine.clone();
            (0..rng.usize(1..=2)).for_each(|_| near.nudge(rng));
            let is_true = near.reaches_error() == reaches_error;
            let text = text(&near, self.is_horn);
            if (!is_true || attempt == 0) && texts.len() < 6 && texts.insert(text.clone()) {
                let moved = if texts.len() == 2 { graft } else { refit };
                beginnings.push((
                    moved(&self.certificate, text.as_bytes()),
                    (verdict(reaches_error), is_true),
                ));
            }
        }
        beginnings
    }

    /// Evidence of the right shape for the other verdict, from the parts at hand.
    fn reversed(&self, rng: &mut Rng) -> Certificate {
        let mut forgery = self.certificate.clone();
        let machine = read(&forgery.source).machine;
        forgery.claims = if self.machine.reaches_error() {
            let step = rng.usize(..=forgery.proof.len());
            let (assignments, instances) = (Vec::new(), Vec::new());
            let first = Obligation {
                rule: 0,
                assignments,
                instances,
                step,
            };
            let obligation = |rule| Obligation {
                rule,
                ..first.clone()
            };
            let invariant = Invariant {
                ghosts: Vec::new(),
                assumes: Vec::new(),
                locations: vec![Stretch {
                    length: machine.locations.len(),
                    formula: Literal(rng.usize(..=2 * forgery.table.len())),
                }],
                rules: (0..machine.rules.len()).map(obligation).collect(),
            };
            let rules = vec![RuleProof {
                rule: machine.rules.len() - 1,
                instances: Vec::new(),
                step,
            }];
            Claims {
                invariants: vec![invariant],
                claims: vec![Claim::Never {
                    invariant: Some(0),
                    rules,
                }],
                ..Claims::default()
            }
        } else {
            let zero = Value::Int(Affine {
                constant: BigInt::ZERO,
                slopes: Vec::new(),
            });
            let steps = [0, machine.rules.len() - 1].map(|rule| RunItem::Step {
                rule,
                locals: vec![zero.clone(); machine.rules[rule].locals.len()],
                state: vec![zero.clone(); machine.variables(machine.rules[rule].target).len()],
            });
            one_run(steps)
        };
        forgery
    }

    /// Cuts the run after a step, a repeat or a leap, changes that, and moves the machine's error
    /// to the state in which it then claims to end. So nothing but the change can be wrong.
    ///
    /// Only Horn clauses are numbered as the small machine's rules are.
    fn diverted(&self, rng: &mut Rng) -> Option<(Certificate, State)> {
        let items = self.run();
        let (error_step, items) = items.split_last().filter(|_| self.is_horn)?;
        let parts = outermost(items);
        let is_loop = |at: &usize| !matches!(parts[*at], [RunItem::Step { .. }]);
        let loops: Vec<usize> = (0..parts.len()).filter(is_loop).collect();
        let cut = rng.choice(loops).unwrap_or(rng.usize(..parts.len()));
        let mut last = parts[cut].to_vec();
        (0..rng.usize(1..=2)).for_each(|_| tamper::run(&mut last, rng));

        let mut values = claimed_end(&last)?;
        values.truncate(self.machine.counters);
        let mut run = [parts[..cut].concat(), last].concat();
        let place = run.iter().rev().find_map(|item| match item {
            RunItem::Step { rule, .. } => self.machine.rules.get(*rule)?.target,
            _ => None,
        });
        if place.is_none() || values.len() < self.machine.counters {
            return None;
        }
        let mut machine = self.machine.clone();
        draw::aim(&mut machine, place, &values);
        run.push(error_step.clone());
        let forgery = Certificate {
            claims: one_run(run),
            ..graft(&self.certificate, machine.horn().as_bytes())
        };
        Some((forgery, (place, values)))
    }
}

fn one_run(items: impl IntoIterator<Item = RunItem>) -> Claims {
    let items = items.into_iter().map(FactItem::Run).collect();
    Claims {
        facts: vec![Fact { from: None, items }],
        ..Claims::default()
    }
}

fn verdict(reaches_error: bool) -> Answer {
    match reaches_error {
        true => Answer::Reachable,
        false => Answer::Unreachable,
    }
}

fn text(machine: &SmallMachine, is_horn: bool) -> String {
    if is_horn {
        machine.horn()
    } else {
        machine.nts()
    }
}

pub fn failed_step(reason: &str) -> Option<usize> {
    let (step, _) = reason.strip_prefix("proof step ")?.split_once(':')?;
    step.parse().ok()
}

/// The steps, leaps and whole repeats that are in no repeat.
fn outermost(items: &[RunItem]) -> Vec<&[RunItem]> {
    let mut depth = 0;
    let ends_part = |item: &RunItem| {
        depth += i32::from(matches!(item, RunItem::Repeat { .. }));
        depth -= i32::from(matches!(item, RunItem::End));
        depth == 0
    };
    items.split_inclusive(ends_part).collect()
}

fn claimed_end(part: &[RunItem]) -> Option<Vec<i64>> {
    match part.first()? {
        RunItem::Step { state, .. } => state.iter().map(|v| at_round(v, &BigInt::ZERO)).collect(),
        RunItem::Repeat { count, start, .. } => {
            start.iter().map(|v| at_round(v, &count.constant)).collect()
        }
        RunItem::Leap(leap) => leap.end.iter().map(|end| end.try_into().ok()).collect(),
        RunItem::End => None,
    }
}
