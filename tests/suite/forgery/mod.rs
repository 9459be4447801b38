//! The checker confirms no false verdict, and never panics, however a certificate is changed.
//!
//! The producer makes honest certificates for small random problems. The forgers change them, and
//! explicit search says which of the results claim something false.

mod claimed;
mod claims;
mod closures;
mod conformance;
mod draw;
mod files;
mod graft;
mod machines;
mod programs;
mod subject;
mod tally;
mod tamper;
mod truth;

use std::env;

use fastrand::Rng;

use claims::Subject;
use machines::Original;
use programs::Program;
use subject::Spelled;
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
fn forge_claims<S: Subject>(kind: Kind) -> Tally {
    let mut tally = Tally::default();
    let draw = |mut rng| Some((claims::Original::<S>::draw(&mut rng, kind)?, rng));
    let count = if kind == Kind::Arrivals { 1 } else { 2 };
    for (original, mut rng) in (0..200).map(Rng::with_seed).filter_map(draw).take(count) {
        original.forge(60, &mut rng, &mut tally);
    }
    tally
}

#[test]
fn no_forged_audit_is_confirmed() {
    forge_claims::<Spelled>(Kind::Audit).assert_stopped_by(&["step.false"]);
    forge_claims::<Spelled>(Kind::Waivers).assert_stopped_by(&["certificate.machine"]);
    forge_claims::<Spelled>(Kind::Bools).assert_stopped_by(&["step.false"]);
}

#[test]
fn no_forged_call_is_confirmed() {
    forge_claims::<Spelled>(Kind::Calls).assert_stopped_by(&["step.false"]);
}

#[test]
fn no_forged_answer_about_a_loop_is_confirmed() {
    forge_claims::<Spelled>(Kind::Ranks).assert_stopped_by(&["farkas.cancel"]);
    forge_claims::<Spelled>(Kind::Recurrence).assert_stopped_by(&["farkas.cancel"]);
}

#[test]
fn no_forged_claim_about_arrays_or_words_is_confirmed() {
    for kind in [Kind::Arrays, Kind::Words, Kind::Products] {
        forge_claims::<Program>(kind).assert_stopped_by(&["step.false"]);
    }
}

#[test]
fn no_forged_run_with_kept_variables_is_confirmed() {
    for kind in [Kind::Kept, Kind::Frames, Kind::Procedures] {
        forge_claims::<Program>(kind).assert_stopped_by(&["step.false"]);
    }
}

#[test]
fn no_forged_arrival_is_confirmed() {
    forge_claims::<Program>(Kind::Arrivals).assert_stopped_by(&["moves.step"]);
}

#[test]
fn no_forgery_contradicts_a_conformance_certificate() {
    let tally = conformance::forge(120);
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

/// How many forgeries a campaign makes.
fn campaign_size() -> usize {
    env::var("FLATCERT_CAMPAIGN").map_or(1_000_000, |size| size.parse().unwrap())
}

/// Draws for the kind that has had the fewest forgeries.
fn campaign<S: Subject>(kinds: &[Kind], attempts: usize) -> Tally {
    let mut tally = Tally::default();
    for seed in 10_000.. {
        let rng = &mut Rng::with_seed(seed);
        let kind = kinds.iter().min_by_key(|kind| tally.tried_of(**kind));
        if let Some(original) = claims::Original::<S>::draw(rng, *kind.unwrap()) {
            original.forge(attempts, rng, &mut tally);
        }
        if tally.tried() >= campaign_size() {
            break;
        }
    }
    println!("{tally}");
    tally
}

#[test]
#[ignore = "takes minutes with --release: see docs/assurance.md"]
fn campaign_on_programs() {
    use Kind::*;
    let tally = campaign::<Program>(
        &[Arrays, Words, Products, Kept, Frames, Procedures, Arrivals],
        1200,
    );
    tally.assert_has("index instance assumes leap repeat fork arrives terminates diverges");
    tally.assert_stopped_by(&[
        "axiom.operands",
        "invariant.missing",
        "step.array",
        "leap.ends",
        "repeat.variables",
        "call.arguments",
        "recurrence.start",
    ]);
}

#[test]
#[ignore = "takes minutes with --release: see docs/assurance.md"]
fn campaign_on_conformance() {
    println!("{}", conformance::forge(5_000));
}

#[test]
#[ignore = "takes minutes with --release: see docs/assurance.md"]
fn campaign_on_claims() {
    use Kind::*;
    let tally = campaign::<Spelled>(&[Audit, Waivers, Bools, Calls, Ranks, Recurrence], 600);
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
        if tally.tried() >= campaign_size() {
            break;
        }
    }
    println!("{tally}");
    tally.assert_stopped_by(&[]);
}
