//! Forges from the certificates in `spec/conformance`, which have every kind of evidence of version 3.
//!
//! The forger changes a guard of the model, so that a claim is false, or leaves the model as it is and
//! tries to contradict what is known of it.

use std::fs;
use std::path::Path;

use fastrand::Rng;
use flatcert_check::{Answer, Checked, check_any};
use flatcert_formats::certificate::{AnyCertificate, Certificate};

use super::graft::graft;
use super::machines::failed_step;
use super::tally::{Kind, Tally};
use super::tamper;

pub fn forge(attempts: usize) -> Tally {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../spec/conformance/accepted");
    let mut paths = Vec::from_iter(fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()));
    paths.sort();
    let (mut tally, rng) = (Tally::default(), &mut Rng::with_seed(0));
    for bytes in paths.iter().map(|path| fs::read(path).unwrap()) {
        let stored = AnyCertificate::decode(&bytes).unwrap();
        let AnyCertificate::V3(honest) = &stored else {
            continue;
        };
        tally.original(Kind::Conformance, &stored);
        let known = check_any(&stored, None).unwrap();
        let twin = false_twin(honest, &known);
        for _ in 0..attempts {
            let twin = twin.as_ref().filter(|_| rng.bool());
            let mut forgery = twin.map_or(honest, |(twin, _)| twin).clone();
            for _ in 0..rng.usize(1..=3) {
                let confirms = |checked: &Checked| match twin {
                    Some((_, rule)) => claims_about(checked, *rule) == claims_about(&known, *rule),
                    None => contradicts(checked, &known),
                };
                let whole = AnyCertificate::V3(forgery.clone());
                let rejection = tally
                    .judge(Kind::Conformance, &whole, false, confirms)
                    .err();
                match rejection.flatten().and_then(|it| failed_step(&it.reason)) {
                    Some(step) => tamper::proof_step(&mut forgery.proof[step], rng),
                    None => tamper::anywhere(&mut forgery, rng),
                }
            }
        }
    }
    tally
}

/// Whether the rule is shown to fire, and whether it is shown never to.
fn claims_about(checked: &Checked, rule: usize) -> (bool, bool) {
    let known = &checked.established;
    (known.fired[rule].is_some(), known.never.contains(&rule))
}

fn contradicts(checked: &Checked, known: &Checked) -> bool {
    let mut rules = 0..known.established.fired.len();
    let endings = [Answer::Terminating, Answer::Nonterminating];
    rules.any(|rule| {
        let [(fires, never), (did_fire, was_never)] =
            [checked, known].map(|it| claims_about(it, rule));
        (fires || did_fire) && (never || was_never)
    }) || endings
        .iter()
        .all(|it| [checked.answer, known.answer].contains(it))
}

/// The same claims about a model in which the transition into `e` has `true` for its guard if it
/// was shown never to fire, and `false` if it was shown to fire. Also gives that rule.
fn false_twin(honest: &Certificate, known: &Checked) -> Option<(Certificate, usize)> {
    let text = str::from_utf8(&honest.source).unwrap();
    let (before, rest) = text.split_once("a -> e {")?;
    let (_, after) = rest.split_once('}')?;
    let machine = &known.model.machine;
    let is_check = |at: usize| machine.locations[at].name == "e";
    let rule = machine
        .rules
        .iter()
        .position(|it| it.target.is_some_and(is_check))?;
    let guard = match claims_about(known, rule) {
        (true, _) => false,
        (_, true) => true,
        _ => return None,
    };
    let text = format!("{before}a -> e {{ {guard} and havoc() }}{after}");
    Some((graft(honest, text.as_bytes()), rule))
}
