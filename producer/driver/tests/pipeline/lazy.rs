//! The lazy explicit-value analysis, alone.

use flatcert_base::budget::Attempt;
use flatcert_engines::lazy;
use flatcert_evidence::testing::Verdict::{self, Reachable, Unreachable};
use flatcert_evidence::testing::{certified, machine, verdict};
use flatcert_passes::{Pipeline, abstraction};

fn unreduced(text: &str) -> Attempt<Verdict> {
    let found = certified(text, |graph, machine, budget| {
        Ok(lazy::decide(graph, machine, budget)?.witness)
    });
    Ok(found?.0)
}

/// A protocol of twelve states beside a counter that never ends. Only the last state closes the valve.
fn protocol(bad: &str) -> String {
    let step = |at: u32| {
        let (next, open) = ((at + 1) % 12, u8::from(at != 11));
        format!("l -> l {{ pc = {at} and pc' = {next} and open' = {open} and n' > n }}\n")
    };
    let steps: String = (0..12).map(step).collect();
    let rules = format!("start -> l {{ pc' = 0 and open' = 0 }} {steps} l -> bad {{ {bad} }}");
    machine("pc, open, n", &rules)
}

#[test]
fn only_the_variables_that_matter_are_listed() {
    let safe = protocol("pc = 0 and open = 1");
    assert_eq!(unreduced(&safe), Ok(Unreachable));
    assert_eq!(verdict(lazy::decide, &safe), Ok(Unreachable));
    assert_eq!(
        unreduced(&protocol("pc = 9 and open = 1 and n = 70")),
        Ok(Reachable)
    );
}

#[test]
fn a_guard_tells_the_value_of_an_input() {
    let text = |key: u32| {
        let rules = format!(
            "start -> a {{ y' = 0 }}
             a -> b {{ (x = 3 and y' = 1 or x = 4 and y' = 2) and havoc(y) }}
             b -> bad {{ y = 2 and x = {key} }}"
        );
        machine("x, y", &rules)
    };
    assert_eq!(unreduced(&text(3)), Ok(Unreachable));
    assert_eq!(unreduced(&text(4)), Ok(Reachable));
}

#[test]
fn a_relation_between_unknown_values_gives_no_verdict() {
    let rules = "start -> a { x' = y' } a -> bad { x != y }";
    assert!(unreduced(&machine("x, y", rules)).is_err());
}

#[test]
fn a_small_call_is_forgotten() {
    let (sorts, rest) = (["Int"; 8].join(" "), "b c d e f g h");
    let bound: String = "a b c d e f g h x"
        .split(' ')
        .map(|it| format!("({it} Int)"))
        .collect();
    let text = format!(
        "(set-logic HORN) (declare-fun input (Int) Bool) (declare-fun wide ({sorts}) Bool)
         (assert (forall ({bound}) (wide 0 {rest})))
         (assert (forall ({bound}) (=> (wide a {rest}) (input x))))
         (assert (forall ({bound}) (=> (and (input x) (wide a {rest})) (wide (- 1 a) x c d e f g h))))
         (assert (forall ({bound}) (=> (and (wide a {rest}) (> a 1)) false))) (check-sat)"
    );
    let found = certified(&text, |graph, machine, budget| {
        let mut pipeline = Pipeline::new(machine.clone());
        pipeline.push(abstraction::keep_widest(graph, machine, budget)?.unwrap());
        let witness = lazy::decide(graph, pipeline.machine(), budget)?.witness;
        pipeline.back(graph, witness, budget)
    });
    assert_eq!(found.map(|it| it.0), Ok(Unreachable));
}
