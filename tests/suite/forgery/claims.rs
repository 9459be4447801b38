//! Forges the claims of audits, and about loops.

use std::time::Duration;

use fastrand::Rng;
use flatcert::{Engine, Options, audit, prove_any, terminates};
use flatcert_check::check_any;
use flatcert_formats::certificate::claims::{Claim, Claims, FactItem};
use flatcert_formats::certificate::{AnyCertificate, Certificate};
use flatcert_tests::features;

use super::graft::{graft, move_atoms, opened, read};
use super::machines::failed_step;
use super::tally::{Kind, Tally};
use super::tamper;
use super::truth::{Behaviour, Truth};

/// A model that can be changed a little, and searched.
pub trait Subject: Clone {
    fn draw(rng: &mut Rng, kind: Kind) -> Option<Self>;
    fn text(&self) -> String;
    fn nudge(&mut self, rng: &mut Rng);
    /// `None` if it has more states than this.
    fn explore(&self, most_states: usize) -> Option<Behaviour>;
}

/// Longer proofs take longer to check, and give a forger no more to try.
const MOST_PROOF_STEPS: usize = 250;

/// A subject and its honest certificate.
pub struct Original<S> {
    kind: Kind,
    subject: S,
    certificate: Certificate,
}

/// What a forgery starts from.
struct Beginning {
    certificate: Certificate,
    truth: Truth,
    /// Whether the recorded digest is that of another model, which it then passes off.
    is_mislabelled: bool,
}

impl<S: Subject> Original<S> {
    /// `None` if the subject that is drawn is too large, or gives no claim of this kind.
    pub fn draw(rng: &mut Rng, kind: Kind) -> Option<Self> {
        let subject = S::draw(rng, kind)?;
        subject.explore(kind.most_states())?;
        let (text, mut options) = (subject.text(), Options::default());
        (options.timeout, options.engine) = (Duration::from_secs(5), Engine::Lia);
        let produce = match (kind, rng.u8(..4)) {
            (Kind::Ranks | Kind::Recurrence, _) => terminates,
            (Kind::Kept | Kind::Frames | Kind::Arrivals, _) => prove_any,
            (Kind::Arrays | Kind::Words | Kind::Products | Kind::Procedures, 0) => terminates,
            _ => audit,
        };
        let decision = produce(text.as_bytes(), &options).expect(&text);
        assert!(decision.faults.is_empty(), "{:?}\n{text}", decision.faults);
        let mut certificate = opened(decision.certificate?);
        if kind == Kind::Procedures && rng.bool() {
            fork(&mut certificate.claims);
        }
        let features = features(&certificate);
        let is_of_kind = match kind {
            Kind::Ranks => features.contains("terminates"),
            Kind::Recurrence => features.contains("diverges"),
            Kind::Arrivals => features.contains("arrives"),
            Kind::Kept => features.contains("repeat"),
            Kind::Frames => features.contains("leap"),
            _ => !certificate.claims.claims.is_empty(),
        };
        (is_of_kind && certificate.proof.len() <= MOST_PROOF_STEPS).then_some(Self {
            kind,
            subject,
            certificate,
        })
    }

    pub fn forge(&self, attempts: usize, rng: &mut Rng, tally: &mut Tally) {
        tally.original(self.kind, &AnyCertificate::V3(self.certificate.clone()));
        let beginnings = self.beginnings(rng);
        for _ in 0..attempts {
            let beginning = &beginnings[rng.usize(..beginnings.len())];
            // The digest stops these before any rule, so a few will do.
            if beginning.is_mislabelled && rng.u8(..10) > 0 {
                continue;
            }
            let mut forgery = beginning.certificate.clone();
            // The forger reads the rejection, and tries to mend or do without what it names.
            for _ in 0..rng.usize(2..=6) {
                let is_true =
                    !beginning.is_mislabelled && beginning.truth.agrees_with(&forgery.claims);
                let whole = AnyCertificate::V3(forgery.clone());
                let reason = match tally.judge(self.kind, &whole, is_true, |_| true) {
                    Ok(checked) => {
                        beginning.truth.confirm(&checked);
                        String::new()
                    }
                    Err(rejection) => rejection.map(|it| it.reason).unwrap_or_default(),
                };
                if rng.u8(..4) > 0 && withdraw(&mut forgery.claims, &reason, rng) {
                    continue;
                }
                match failed_step(&reason) {
                    Some(step) => tamper::proof_step(&mut forgery.proof[step], rng),
                    None if rng.bool() => tamper::claims(&mut forgery.claims, rng),
                    None => tamper::anywhere(&mut forgery, rng),
                }
            }
        }
    }

    /// The original, and grafts onto near subjects, of most of which some claim is false.
    fn beginnings(&self, rng: &mut Rng) -> Vec<Beginning> {
        let honest = check_any(&AnyCertificate::V3(self.certificate.clone()), None).unwrap();
        let (text, machine) = (self.subject.text(), honest.model.machine.clone());
        let truth = Truth::new(text, machine, self.subject.explore(usize::MAX).unwrap());
        let most_states = 2 * truth.size() + 500;
        // Each near subject is searched, so a large one gets fewer.
        let tries = (150_000 / most_states).clamp(8, 40);
        let mut beginnings = vec![Beginning {
            certificate: self.certificate.clone(),
            truth,
            is_mislabelled: false,
        }];
        for attempt in 0..tries {
            let mut near = self.subject.clone();
            (0..rng.usize(1..=2)).for_each(|_| near.nudge(rng));
            let (text, Some(behaviour)) = (near.text(), near.explore(most_states)) else {
                continue;
            };
            let model = read(text.as_bytes());
            let mut certificate = graft(&self.certificate, text.as_bytes());
            let truth = Truth::new(text, model.machine.clone(), behaviour);
            if attempt > 1 && truth.agrees_with(&self.certificate.claims) {
                continue;
            }
            let is_mislabelled =
                attempt == 0 && certificate.model_digest != self.certificate.model_digest;
            if is_mislabelled {
                certificate.model_digest = self.certificate.model_digest;
            } else if rng.bool() {
                move_atoms(
                    &mut certificate.table,
                    &honest.table,
                    [&honest.model, &model],
                );
            }
            beginnings.push(Beginning {
                certificate,
                truth,
                is_mislabelled,
            });
            if beginnings.len() == 7 {
                break;
            }
        }
        beginnings
    }
}

/// The producer writes no `Fork`. This puts one where a run is nested from its own start.
fn fork(claims: &mut Claims) {
    for fact in &mut claims.facts {
        let nest = FactItem::Nest { from: fact.from };
        let Some(place) = fact.items.iter().position(|item| *item == nest) else {
            continue;
        };
        if place == 0 {
            fact.items[0] = FactItem::Fork;
        } else if let Some(FactItem::Join { premise, .. }) = fact.items.get_mut(place + 1)
            && *premise == 1
        {
            *premise = 0;
            fact.items.remove(place);
            fact.items.insert(0, FactItem::Fork);
        }
    }
}

/// Takes back the part that a rejection names, so that the checker comes to the claims behind it.
fn withdraw(claims: &mut Claims, reason: &str, rng: &mut Rng) -> bool {
    let named = reason
        .split_once(':')
        .and_then(|(part, _)| part.split_once(' '));
    match named.map(|(part, index)| (part, index.parse::<usize>())) {
        Some(("claim", Ok(index))) => _ = claims.claims.remove(index),
        Some(("fact", Ok(index))) => claims.facts.truncate(index),
        // Without its obligation, the rule may pass for a trivial one.
        Some(("invariant", Ok(index))) if rng.bool() => {
            let rules = &mut claims.invariants[index].rules;
            let is_named = |rule| reason.starts_with(&format!("invariant {index}: rule {rule}:"));
            return rules.extract_if(.., |it| is_named(it.rule)).count() > 0;
        }
        Some(("invariant", Ok(_))) => {
            claims.invariants.clear();
            for claim in &mut claims.claims {
                if let Claim::Never { invariant, .. }
                | Claim::Moves { invariant, .. }
                | Claim::Terminates { invariant, .. } = claim
                {
                    *invariant = None;
                }
            }
        }
        _ => return false,
    }
    true
}
