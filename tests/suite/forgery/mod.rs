//! The checker confirms no false verdict, and never panics, however a certificate is changed.
//!
//! The producer makes honest certificates for small random problems. The forgers change them, and
//! explicit search says which of the results claim something false.

mod claims;
mod closures;
mod conformance;
mod draw;
mod files;
mod graft;
mod machines;
mod subject;
mod tally;
mod tamper;
mod truth;

use fastrand::Rng;

use machines::Original;
use tally::{Kind, Tally};

/// Forges from the first few originals of each of these kinds.
fn forge_machines(kinds: &[Kind], is_reachable: bool) -> Tally {
    const ORIGINALS: usize = 3;
    let mut tally = Tally::default();
    let mut wanted = kinds.repeat(ORIGINALS);
    for seed in 0..500 {
        let mut rng = Rng::with_seed(seed);
        let Some(original) = Original::draw(&mut rng, is_reachable) else {
            continue;
        };
        if let Some(place) = wanted.iter().position(|kind| *kind == original.kind()) {
            wanted.remove(place);
            original.forge(120, &mut rng, &mut tally);
        }
        if wanted.is_empty() {
            return tally;
        }
    }
    panic!("the producer gave too few certificates of these kinds: {wanted:?}");
}

#[test]
fn no_forged_invariant_is_confirmed() {
    let tally = forge_machines(&[Kind::Invariant, Kind::Ghosts], false);
    tally.assert_stopped_by(&["farkas.sum", "farkas.cancel", "invariant.step"]);
}

#[test]
fn no_forged_run_is_confirmed() {
    let tally = forge_machines(&[Kind::Steps, Kind::Repeats, Kind::Leaps], true);
    tally.assert_stopped_by(&["step.false", "step.unknown", "leap.step"]);
}

#[test]
fn no_forged_closure_is_confirmed() {
    let mut tally = Tally::default();
    for seed in 0..16 {
        closures::forge(60, &mut Rng::with_seed(seed), &mut tally);
    }
    tally.assert_stopped_by(&["ind.step", "closure.cover", "closure.empty"]);
}

/// Forges from the first few originals of this kind.
fn forge_claims(kind: Kind) -> Tally {
    let mut tally = Tally::default();
    let rngs = (0..200).map(Rng::with_seed);
    let drawn = rngs.filter_map(|mut rng| Some((claims::Original::draw(&mut rng, kind)?, rng)));
    for (original, mut rng) in drawn.take(3) {
        original.forge(60, &mut rng, &mut tally);
    }
    tally
}

#[test]
fn no_forged_audit_is_confirmed() {
    forge_claims(Kind::Audit).assert_stopped_by(&["step.false"]);
    forge_claims(Kind::Waivers).assert_stopped_by(&["certificate.machine"]);
    forge_claims(Kind::Bools).assert_stopped_by(&["step.false"]);
}

#[test]
fn no_forged_call_is_confirmed() {
    forge_claims(Kind::Calls).assert_stopped_by(&["step.false"]);
}

#[test]
fn no_forged_answer_about_a_loop_is_confirmed() {
    forge_claims(Kind::Ranks).assert_stopped_by(&["farkas.cancel"]);
    forge_claims(Kind::Recurrence).assert_stopped_by(&["farkas.cancel"]);
}

#[test]
fn no_forgery_contradicts_a_conformance_certificate() {
    let tally = conformance::forge(40);
    let stops = [
        "axiom.operands",
        "invariant.missing",
        "step.array",
        "moves.step",
    ];
    tally.assert_stopped_by(&stops);
}

#[test]
fn strict_passes_no_changed_file() {
    files::forge(60);
}

#[test]
#[ignore = "takes minutes with --release: see docs/assurance.md"]
fn campaign_on_files() {
    println!("{:?}", files::forge(10_000));
}

#[test]
#[ignore = "takes minutes with --release: see docs/assurance.md"]
fn campaign_on_claims() {
    let mut tally = Tally::default();
    for (seed, kind) in (10_000..).zip(claims::KINDS.into_iter().cycle()) {
        let rng = &mut Rng::with_seed(seed);
        if let Some(original) = claims::Original::draw(rng, kind) {
            original.forge(600, rng, &mut tally);
        }
        if tally.tried() >= 1_000_000 {
            break;
        }
    }
    println!("{tally}");
    tally.assert_stopped_by(&[
        "never.step",
        "moves.step",
        "stuck.step",
        "rank.step",
        "recurrence.start",
        "call.arguments",
    ]);
}

#[test]
#[ignore = "takes minutes with --release: see docs/assurance.md"]
fn campaign_on_verdicts() {
    let mut tally = Tally::default();
    for seed in 10_000.. {
        let rng = &mut Rng::with_seed(seed);
        if seed % 6 == 0 {
            closures::forge(200, rng, &mut tally);
        } else if let Some(original) = Original::draw(rng, seed % 2 == 0) {
            original.forge(400, rng, &mut tally);
        }
        if tally.tried() >= 1_000_000 {
            break;
        }
    }
    println!("{tally}");
    tally.assert_stopped_by(&[]);
}
