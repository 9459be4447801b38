//! Complete unwinding alone, with the checker as the judge.

use fastrand::Rng;
use flatcert_base::budget::Stop;
use flatcert_evidence::testing::Verdict::{Reachable, Unreachable};
use flatcert_execution::testing;
use flatcert_facts::{unwind, unwind_paths};

use super::programs::{by, machine, random_machine};

/// The model is proved with the first text for `EDGE`, and not with the second.
#[track_caller]
fn separates(rules: &str, [safe, failing]: [&str; 2]) {
    for decide in [unwind, unwind_paths] {
        let answer = |edge| by(decide, 1000, &machine(&rules.replace("EDGE", edge)));
        assert_eq!(answer(safe), Ok(Unreachable));
        assert_eq!(answer(failing), Err(Stop::Exhausted));
    }
}

#[test]
fn a_loop_ends_where_an_assumption_bounds_it() {
    separates(
        "s -> l { i' = 0 and x' = 0 and 0 <= n' and n' <= 6 and havoc(i, x, n) }
         l -> l { exists c : int [0, 9] . (i < n and x' = x + c and i' = i + 1 and havoc(i, x)) }
         l -> bad { i >= n and x > EDGE and havoc() }",
        ["54", "53"],
    );
}

#[test]
fn the_inputs_of_nested_loops_are_remembered_round_by_round() {
    separates(
        "s -> o { n' = 0 and x' = 0 and havoc(n, x) }
         o -> l { n < 3 and i' = 0 and havoc(i) }
         l -> m { exists c : int [1, 2] . (i < 2 and a' = a[2 * n + i := c] and havoc(a)) }
         m -> j { a[2 * n + i] = 1 and x' = x + 1 and havoc(x) }
         m -> j { a[2 * n + i] != 1 and x' = x + 2 and havoc(x) }
         j -> l { i' = i + 1 and havoc(i) }
         l -> o { i >= 2 and n' = n + 1 and havoc(n) }
         o -> bad { n >= 3 and x != a[0] + a[1] + a[2] + a[3] + a[4] + a[EDGE] and havoc() }",
        ["5", "4"],
    );
}

#[test]
fn a_jump_into_a_loop_is_one_more_round() {
    separates(
        "s -> l { i' = 0 and x' = 0 and havoc(i, x) }
         s -> m { i' = 0 and x' = 1 and havoc(i, x) }
         l -> m { i < 3 and havoc() }
         m -> l { exists c : int [0, 2] . (x' = x + c and i' = i + 1 and havoc(i, x)) }
         l -> bad { i >= 3 and x > EDGE and havoc() }",
        ["7", "6"],
    );
}

#[test]
fn a_loop_without_a_bound_is_given_up() {
    let text = machine(
        "s -> l { i' = 0 and havoc(i) }
         l -> l { i < n and i' = i + 1 and havoc(i) }
         l -> bad { i >= n and i < 0 and havoc() }",
    );
    assert_eq!(by(unwind, 1000, &text), Err(Stop::Exhausted));
}

#[test]
fn what_unwinding_proves_of_seeded_machines_is_certified() {
    let mut proved = 0;
    for seed in 0..150 {
        let text = random_machine(&mut Rng::with_seed(seed));
        let decide = if seed % 2 == 0 { unwind } else { unwind_paths };
        match (by(decide, 20, &text), by(testing::decide, 2, &text)) {
            (Ok(Unreachable), Err(Stop::Exhausted)) => proved += 1,
            (Err(Stop::Exhausted), Ok(Reachable) | Err(Stop::Exhausted)) => {}
            other => panic!("{other:?} for {text}"),
        }
    }
    assert!(proved > 20, "{proved} proved");
}
