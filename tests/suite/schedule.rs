//! The methods side by side.

use std::time::Duration;

use fastrand::Rng;
use flatcert::{Engine, Options};
use flatcert_tests::machines::{Shape, SmallMachine};

use crate::library::{self, prove};

fn certificate(model: &str) -> Vec<u8> {
    let mut options = Options::default();
    options.engine = Engine::Lia;
    library::certificate(&prove(model, &options))
}

#[test]
fn with_one_engine_named_the_race_always_ends_the_same_way() {
    for seed in 0..6 {
        let model = SmallMachine::random(&mut Rng::with_seed(seed), Shape::Branching).horn();
        std::thread::scope(|scope| {
            let crowded = [(); 2].map(|()| scope.spawn(|| certificate(&model)));
            let crowded = crowded.map(|thread| thread.join().unwrap());
            assert!(
                crowded == [(); 2].map(|()| crowded[0].clone()),
                "seed {seed}"
            );
            assert!(certificate(&model) == crowded[0], "seed {seed}");
        });
    }
}

#[test]
fn a_machine_that_no_method_decides_is_unknown_at_the_timeout() {
    // Does the Collatz map have a cycle that avoids 1?
    let model = "nts collatz; main { x, seen : int; initial start; error bad;
        start -> step { x' > 4 and seen' = x' }
        step -> look { x % 2 = 0 and x' = x / 2 and seen' = seen }
        step -> look { x % 2 = 1 and x' = 3 * x + 1 and seen' = seen }
        look -> step { havoc() }
        look -> bad { x = seen } }";
    let mut options = Options::default();
    options.timeout = Duration::from_millis(500);
    let obstacles = prove(model, &options).obstacles;
    assert!(
        obstacles
            .last()
            .unwrap()
            .reason
            .contains("the time ran out")
    );
}
