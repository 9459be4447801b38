//! The sparse analysis before the search: alone, and beneath what the engines find.

use std::time::Duration;

use flatcert_check::Answer;
use flatcert_driver::decision::{Decision, prove_any};
use flatcert_driver::options::Options;

fn decided(transitions: &str) -> Decision {
    let text =
        format!("nts test; main {{ i, x, y, a[] : int; initial s; error e; {transitions} }}");
    let options = Options::default().lasting(Duration::from_secs(120));
    let decision = prove_any(text.as_bytes(), &options).unwrap();
    assert_eq!(decision.faults, Vec::<String>::new());
    decision
}

/// The stored cell is in range only by the instances at the reads, and `x` only through `i`.
#[test]
fn the_facts_alone_exclude_an_error() {
    let decision = decided(
        "s -> l { i' = 0 and x' = 0 and y' = 1 and a' = [k : 0] }
         l -> m { i < 1000 and a' = a[i := a[i - 1] > 8 ? a[0] : a[i - 1] + 1] and havoc(a) }
         m -> l { i' = unsigned<32>(i + 1) and x' = x + 4 and havoc(i, x) }
         s -> l { i' = 0 and x' = 0 and y' = 7 and a' = [k : 9] }
         m -> e { (x > 3996 or a[x] < 0 or y = 3) and havoc() }",
    );
    assert_eq!(decision.answer, Some(Answer::Unreachable));
    assert_eq!(decision.method, Some("analysis of ranges"));
}

#[test]
fn an_invariant_of_the_simpler_rules_assumes_the_facts() {
    let decision = decided(
        "s -> l { i' = 0 and x' = 0 and y' = 0 and a' = [k : 1] }
         l -> l { i < 1000 and i' = unsigned<32>(i + 1) and x' = x + a[i] and havoc(i, x) }
         l -> l { i < 1000 and i' = unsigned<32>(i + 1) and y' = y + a[i] and havoc(i, y) }
         l -> e { x + y != i and havoc() }",
    );
    assert_eq!(decision.answer, Some(Answer::Unreachable));
    assert_ne!(decision.method, Some("analysis of ranges"));
}

#[test]
fn a_long_run_of_the_simpler_rules_is_one_of_the_model() {
    let decision = decided(
        "s -> l { i' = 0 and x' = 3 and y' = 100000000 and a' = [k : 0] }
         l -> l { i < y and x != 0 and i' = unsigned<32>(i + (x = 3 ? 1 : 2)) and havoc(i) }
         l -> e { i >= y and a[i] = 0 and havoc() }",
    );
    assert_eq!(decision.answer, Some(Answer::Reachable));
}
