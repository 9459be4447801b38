//! Whole verdicts on seeded random machines, against explicit search.
//!
//! `FLATCERT_SEEDS=0..100000` in the environment makes a long campaign of each test.

use std::ops::Range;
use std::time::Duration;

use fastrand::Rng;
use flatcert::{Engine, Options};
use flatcert_tests::machines::{Shape, SmallMachine};

use crate::library::{Reachable, Unreachable, prove};

/// A machine that is not flat may wander without any pattern, and then costs a lemma a state.
pub const MOST_STATES: usize = 300;

pub fn seeds(usual: u64) -> Range<u64> {
    let Ok(range) = std::env::var("FLATCERT_SEEDS") else {
        return 0..usual;
    };
    let (first, end) = range.split_once("..").unwrap();
    first.parse().unwrap()..end.parse().unwrap()
}

/// How many machines were certified as unreachable and as reachable, and the seeds left open.
fn compare(shape: Shape, engine: Engine, seeds: Range<u64>) -> ([usize; 2], Vec<u64>) {
    let mut options = Options::default();
    options.engine = engine;
    options.timeout = Duration::from_secs(120);
    let (mut certified, mut open) = ([0, 0], Vec::new());
    for seed in seeds {
        let machine = SmallMachine::random(&mut Rng::with_seed(seed), shape);
        if shape != Shape::Flat && machine.states().len() > MOST_STATES {
            continue;
        }
        let text = if seed % 2 == 0 {
            machine.horn()
        } else {
            machine.nts()
        };
        let is_reachable = machine.reaches_error();
        if engine == Engine::Sat && !is_reachable {
            continue;
        }
        let decision = prove(&text, &options);
        match (decision.answer, is_reachable) {
            (Some(Unreachable), false) | (Some(Reachable), true) => {
                certified[usize::from(is_reachable)] += 1;
            }
            (None, _) => {
                eprintln!("seed {seed} is open: {:?}\n{text}", decision.obstacles);
                open.push(seed);
            }
            _ => panic!("seed {seed} has the wrong verdict\n{text}"),
        }
    }
    (certified, open)
}

#[track_caller]
fn all_are_decided(shape: Shape, seeds: Range<u64>) {
    let fair_share = seeds.clone().count() / 8;
    let (certified, open) = compare(shape, Engine::Lia, seeds);
    assert!(open.is_empty(), "open: {open:?}");
    assert!(
        certified.iter().all(|count| *count >= fair_share),
        "{certified:?}"
    );
}

#[test]
fn flat_machines() {
    all_are_decided(Shape::Flat, seeds(100));
}

#[test]
fn branching_machines() {
    all_are_decided(Shape::Branching, seeds(40));
}

#[test]
fn nested_machines() {
    all_are_decided(Shape::Nested, seeds(40));
}

#[test]
fn bit_blasting_alone_finds_the_runs_of_flat_machines() {
    let (certified, open) = compare(Shape::Flat, Engine::Sat, seeds(20));
    assert!(open.is_empty(), "open: {open:?}");
    assert!(certified[1] > 0);
}
