//! Each way of deciding a machine with arrays, bits or products, alone.

use flatcert_base::budget::Attempt;
use flatcert_driver::schedule::solve;
use flatcert_engines::{Decide, pdr};
use flatcert_evidence::testing::Verdict::{self, Reachable, Unreachable};
use flatcert_evidence::testing::certified;
use flatcert_execution::{testing, unrolling, values};
use flatcert_model::Witness;
use flatcert_passes::abstraction::{self, Cells, Precision};
use flatcert_passes::{Apply, Pipeline, frames, reduce};

fn machine(rules: &str) -> String {
    format!("nts m; a[], b[], i, n, x : int; main {{ initial start; error bad; {rules} }}")
}

/// Writes `value` to the first n cells of a, and fails on a condition about cell x among them.
fn filling(count: &str, value: &str, bad: &str) -> String {
    machine(&format!(
        "start -> l {{ i' = 0 and {count} and havoc(i, n) }}
         l -> l {{ i < n and a' = a[i := {value}] and i' = i + 1 and havoc(a, i) }}
         l -> bad {{ i >= n and 0 <= x and x < n and {bad} }}"
    ))
}

fn by(decide: Decide, text: &str) -> Attempt<Verdict> {
    let found = certified(text, |graph, machine, budget| {
        Ok(decide(graph, machine, budget)?.witness)
    });
    Ok(found?.0)
}

/// Whether the abstraction is precise enough for a proof.
fn is_proved(precision: Precision, text: &str) -> bool {
    let found = certified(text, |graph, machine, budget| {
        let exact: [(&str, Apply); 2] = [("frames", frames::apply), ("reduce", reduce::apply)];
        let mut pipeline = Pipeline::new(machine.clone()).through(&exact, graph, budget)?;
        pipeline.push(abstraction::apply(precision, graph, pipeline.machine(), budget)?.unwrap());
        let pipeline = pipeline.through(&[("tidy", reduce::tidy)], graph, budget)?;
        match pdr::decide(graph, pipeline.machine(), budget)?.witness {
            found @ Witness::Invariants(_) => pipeline.back(graph, found, budget),
            _ => Err(flatcert_base::budget::Stop::Exhausted),
        }
    });
    assert!(
        !matches!(found, Err(flatcert_base::budget::Stop::Fault(_))),
        "{:?}",
        found.err()
    );
    found.is_ok_and(|it| it.0 == Unreachable)
}

#[test]
fn one_cell_stands_for_all_of_any_length() {
    let text = filling("n' >= 0", "7", "a[x] != 7");
    assert!(is_proved(Precision::of(Cells::Shared), &text));
    assert!(!is_proved(Precision::of(Cells::None), &text));
    assert!(!is_proved(
        Precision::of(Cells::Shared),
        &filling("n' >= 0", "7", "a[x] = 7")
    ));
}

#[test]
fn a_copy_is_compared_at_one_index() {
    assert!(is_proved(
        Precision::of(Cells::Shared),
        &filling("n' >= 0", "b[i]", "a[x] != b[x]")
    ));
}

#[test]
fn cells_at_constant_indices_become_variables() {
    let text = machine(
        "start -> l { a' = a[0 := 0][1 := 0] and havoc(a) }
         l -> l { a' = a[0 := a[0] + 1][1 := a[1] + 2] and havoc(a) }
         l -> bad { a[1] < a[0] }",
    );
    assert!(is_proved(Precision::of(Cells::Fixed), &text));
}

#[test]
fn a_run_without_the_contents_is_replayed_with_them() {
    let text = filling("n' = 3", "b[i] + 1", "a[x] = 5");
    assert_eq!(certified(&text, solve).map(|it| it.0), Ok(Reachable));
    assert!(certified(&filling("n' = 3", "7", "a[x] = 5"), solve).is_err());
}

#[test]
fn unrolling_and_testing_find_a_run_through_arrays_and_bits() {
    let text = filling("n' = 20", "bitxor<16>(b[i], x)", "x = 17 and a[x] = 40000");
    assert_eq!(by(unrolling::decide, &text), Ok(Reachable));
    assert_eq!(by(testing::decide, &text), Ok(Reachable));
}

#[test]
fn explicit_values_prove_a_run_without_inputs() {
    let squares = |sum: u32| {
        machine(&format!(
            "start -> l {{ i' = 0 and x' = 0 and havoc(i, x) }}
             l -> l {{ i < 10 and a' = a[i := i * i] and i' = i + 1 and havoc(a, i) }}
             l -> m {{ i >= 10 and havoc() }}
             m -> m {{ i > 0 and x' = x + a[i - 1] and i' = i - 1 and havoc(x, i) }}
             m -> bad {{ i = 0 and x != {sum} }}"
        ))
    };
    assert_eq!(by(values::decide, &squares(285)), Ok(Unreachable));
    assert!(by(values::decide, &squares(284)).is_err());
    assert_eq!(by(testing::decide, &squares(284)), Ok(Reachable));
}
