//! The checker confirms no false verdict, and never panics, however a certificate is changed.
//!
//! The producer makes honest certificates for small random problems. The forgers change them, and
//! explicit search says which of the results claim something false.

mod closures;
mod draw;
mod graft;
mod machines;
mod tally;
mod tamper;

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

#[test]
#[ignore = "takes minutes with --release: see docs/assurance.md"]
fn campaign() {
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
