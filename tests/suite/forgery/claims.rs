//! Forges the claims of audits, and about loops.

use std::time::Duration;

use fastrand::Rng;
use flatcert::{Options, audit, terminates};
use flatcert_check::check_any;
use flatcert_formats::certificate::claims::{Claim, Claims};
use flatcert_formats::certificate::{AnyCertificate, Certificate};
use flatcert_formats::machine::Machine;

use super::graft::{graft, move_atoms, opened, read};
use super::machines::failed_step;
use super::subject::Subject;
use super::tally::{Kind, Tally};
use super::tamper;
use super::truth::Truth;

pub const KINDS: [Kind; 6] = [
    Kind::Audit,
    Kind::Waivers,
    Kind::Bools,
    Kind::Calls,
    Kind::Ranks,
    Kind::Recurrence,
];

/// Larger machines take the producer long, and give a forger no more to try.
const MOST_STATES: usize = 150;

/// A subject and its honest certificate.
pub struct Original {
    kind: Kind,
    subject: Subject,
    certificate: Certificate,
}

/// What a forgery starts from.
struct Beginning {
    certificate: Certificate,
    machine: Machine,
    truth: Truth,
    /// Whether the recorded digest is that of another model, which it then passes off.
    is_mislabelled: bool,
}

impl Original {
    /// `None` if the subject that is drawn is too large, or gives no claim of this kind.
    pub fn draw(rng: &mut Rng, kind: Kind) -> Option<Self> {
        let subject = Subject::draw(rng, kind);
        if Truth::of(&subject).size() > MOST_STATES {
            return None;
        }
        let (text, mut options) = (subject.text(), Options::default());
        options.timeout = Duration::from_secs(20);
        let certificate = match kind {
            Kind::Ranks | Kind::Recurrence => {
                terminates(text.as_bytes(), &options).map(|it| it.certificate)
            }
            _ => audit(text.as_bytes(), &options).map(|it| it.certificate),
        };
        let certificate = opened(certificate.expect(&text)?);
        let is_of_kind = |claim: &Claim| match kind {
            Kind::Ranks => matches!(claim, Claim::Terminates { .. }),
            Kind::Recurrence => matches!(claim, Claim::Diverges { .. }),
            _ => true,
        };
        certificate
            .claims
            .claims
            .iter()
            .any(is_of_kind)
            .then_some(Self {
                kind,
                subject,
                certificate,
            })
    }

    pub fn forge(&self, attempts: usize, rng: &mut Rng, tally: &mut Tally) {
        tally.original(
            self.kind,
            &AnyCertificate::V3(self.certificate.clone()).encode(),
        );
        let beginnings = self.beginnings(rng);
        for _ in 0..attempts {
            let beginning = &beginnings[rng.usize(..beginnings.len())];
            let mut forgery = beginning.certificate.clone();
            // The forger reads the rejection, and tries to mend or do without what it names.
            for _ in 0..rng.usize(2..=6) {
                let is_true = !beginning.is_mislabelled
                    && beginning
                        .truth
                        .agrees_with(&forgery.claims, &beginning.machine);
                let whole = AnyCertificate::V3(forgery.clone());
                let reason = match tally.judge(self.kind, &whole, is_true, |_| true) {
                    Ok(checked) => {
                        let audits_loops = forgery.claims.audits_loops;
                        beginning.truth.confirm(&checked, audits_loops);
                        String::new()
                    }
                    Err(rejection) => rejection.map(|it| it.reason).unwrap_or_default(),
                };
                if rng.u8(..4) > 0 && withdraw(&mut forgery.claims, &reason) {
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
        let mut beginnings = vec![Beginning {
            certificate: self.certificate.clone(),
            machine: honest.model.machine.clone(),
            truth: Truth::of(&self.subject),
            is_mislabelled: false,
        }];
        for attempt in 0..40 {
            let mut near = self.subject.clone();
            (0..rng.usize(1..=2)).for_each(|_| near.nudge(rng));
            let (text, truth) = (near.text(), Truth::of(&near));
            let model = read(text.as_bytes());
            if attempt > 1 && truth.agrees_with(&self.certificate.claims, &model.machine) {
                continue;
            }
            let mut certificate = graft(&self.certificate, text.as_bytes());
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
                machine: model.machine,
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

/// Takes back the part that a rejection names, so that the checker comes to the claims behind it.
fn withdraw(claims: &mut Claims, reason: &str) -> bool {
    let named = reason
        .split_once(':')
        .and_then(|(part, _)| part.split_once(' '));
    match named.map(|(part, index)| (part, index.parse::<usize>())) {
        Some(("claim", Ok(index))) => _ = claims.claims.remove(index),
        Some(("fact", Ok(index))) => claims.facts.truncate(index),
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
