//! Forges verdicts on small machines.

use std::collections::BTreeSet;

use fastrand::Rng;
use flatcert::{AnyCertificate, Engine, Options, prove_any};
use flatcert_formats::certificate::v1::{
    Certificate, Evidence, Invariant, Obligation, RunItem, Value,
};
use flatcert_formats::certificate::v2::{Claim, FactItem};
use flatcert_formats::certificate::{Affine, Literal, machine_digest};
use flatcert_formats::read_model;
use flatcert_tests::machines::{SmallMachine, State};
use num_bigint::BigInt;

use super::graft::{graft, refit};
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
            certificate: in_version_1(decision.certificate?),
        })
    }

    pub fn kind(&self) -> Kind {
        let kind = |item: &RunItem| match item {
            RunItem::Step { .. } => Kind::Steps,
            RunItem::Repeat { .. } | RunItem::End => Kind::Repeats,
            RunItem::Leap(_) => Kind::Leaps,
        };
        match &self.certificate.evidence {
            Evidence::Unreachable(invariant) if invariant.ghosts.is_empty() => Kind::Invariant,
            Evidence::Unreachable(_) => Kind::Ghosts,
            Evidence::Reachable(items) => items.iter().map(kind).max().unwrap(),
            Evidence::Closure(_) => Kind::Closure,
        }
    }

    pub fn forge(&self, attempts: usize, rng: &mut Rng, tally: &mut Tally) {
        tally.original(
            self.kind(),
            &AnyCertificate::V1(self.certificate.clone()).encode(),
        );
        let beginnings = self.beginnings(rng);
        let states = self.machine.states();
        for _ in 0..attempts {
            if rng.bool()
                && let Some((forgery, state)) = self.diverted(rng)
            {
                tally.judge(self.kind(), &forgery, states.contains(&state));
                continue;
            }
            let (mut forgery, is_true) = beginnings[rng.usize(..beginnings.len())].clone();
            if is_true || rng.bool() {
                tamper::anywhere(&mut forgery, rng);
            }
            // The forger reads the rejection, and tries to mend the step that it names.
            for _ in 0..rng.usize(1..=3) {
                let rejection = tally.judge(self.kind(), &forgery, is_true);
                match rejection.and_then(|rejection| failed_step(&rejection.reason)) {
                    Some(step) => tamper::proof_step(&mut forgery.proof[step], rng),
                    None => tamper::anywhere(&mut forgery, rng),
                }
            }
        }
    }

    /// What forgeries start from, each with the truth of its verdict: the original, the other
    /// verdict, and grafts onto near machines, of which most have the other verdict.
    fn beginnings(&self, rng: &mut Rng) -> Vec<(Certificate, bool)> {
        let mut beginnings = vec![
            (self.certificate.clone(), true),
            (self.reversed(rng), false),
        ];
        let reaches_error = self.machine.reaches_error();
        let mut texts = BTreeSet::new();
        for attempt in 0..12 {
            let mut near = self.machine.clone();
            (0..rng.usize(1..=2)).for_each(|_| near.nudge(rng));
            let is_true = near.reaches_error() == reaches_error;
            let text = text(&near, self.is_horn);
            if (!is_true || attempt == 0) && texts.len() < 6 && texts.insert(text.clone()) {
                let moved = if texts.len() == 2 { graft } else { refit };
                beginnings.push((moved(&self.certificate, &text), is_true));
            }
        }
        beginnings
    }

    /// Evidence of the right shape for the other verdict, from the parts at hand.
    fn reversed(&self, rng: &mut Rng) -> Certificate {
        let mut forgery = self.certificate.clone();
        let machine = read_model(&forgery.source).unwrap().machine;
        forgery.evidence = if let Evidence::Reachable(_) = forgery.evidence {
            let obligation = Obligation {
                assignments: Vec::new(),
                step: rng.usize(..=forgery.proof.len()),
            };
            let literal = Literal(rng.usize(..=2 * forgery.table.len()));
            Evidence::Unreachable(Invariant {
                ghosts: Vec::new(),
                locations: vec![literal; machine.locations.len()],
                rules: vec![obligation; machine.rules.len()],
            })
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
            Evidence::Reachable(steps.into())
        };
        forgery
    }

    /// Cuts the run after a step, a repeat or a leap, changes that, and moves the machine's error
    /// to the state in which it then claims to end. So nothing but the change can be wrong.
    ///
    /// Only Horn clauses are numbered as the small machine's rules are.
    fn diverted(&self, rng: &mut Rng) -> Option<(Certificate, State)> {
        let (Evidence::Reachable(items), true) = (&self.certificate.evidence, self.is_horn) else {
            return None;
        };
        let (error_step, items) = items.split_last()?;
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
            evidence: Evidence::Reachable(run),
            ..graft(&self.certificate, &machine.horn())
        };
        Some((forgery, (place, values)))
    }
}

/// Version 1 has one run to the error, or one invariant with an obligation for every rule.
fn in_version_1(certificate: AnyCertificate) -> Certificate {
    let AnyCertificate::V2(mut later) = certificate else {
        panic!("the certificate has another version");
    };
    let model = read_model(&later.source).unwrap();
    let evidence = match (later.claims.invariants.pop(), later.claims.claims.pop()) {
        (Some(mut invariant), Some(Claim::Never { rules, .. })) => {
            for proof in rules {
                let (assignments, step) = (Vec::new(), proof.step);
                invariant
                    .rules
                    .insert(proof.rule, Obligation { assignments, step });
            }
            Evidence::Unreachable(invariant)
        }
        _ => {
            let items = later.claims.facts.into_iter().flat_map(|fact| fact.items);
            let plain = |item| match item {
                FactItem::Run(item) => item,
                _ => panic!("the machine has no calls"),
            };
            Evidence::Reachable(items.map(plain).collect())
        }
    };
    Certificate {
        source: later.source,
        source_digest: later.source_digest,
        machine_digest: machine_digest(&model),
        table: later.table,
        proof: later.proof,
        evidence,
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
    let at = |round: &BigInt, value: &Value| match value {
        Value::Int(Affine { constant, slopes }) => {
            i64::try_from(constant + round * slopes.iter().sum::<BigInt>()).ok()
        }
        Value::Bool(_) => None,
    };
    match part.first()? {
        RunItem::Step { state, .. } => state.iter().map(|v| at(&BigInt::ZERO, v)).collect(),
        RunItem::Repeat { count, start } => start.iter().map(|v| at(&count.constant, v)).collect(),
        RunItem::Leap(leap) => leap.end.iter().map(|end| end.try_into().ok()).collect(),
        RunItem::End => None,
    }
}
