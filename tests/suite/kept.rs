//! Verdicts about machines with many variables, of which each rule changes few.

use flatcert::{Options, audit, prove_any, terminates};
use flatcert_check::Answer;
use flatcert_check::audit::AuditVerdict;

/// With so many idle variables, the engines see only the live ones.
fn wide(systems: &str) -> String {
    let idle = Vec::from_iter((0..12_000).map(|index| format!("idle{index}"))).join(", ");
    format!("nts m; {idle}, x, y, t : int; f : bool; {systems}")
}

fn counting(round: &str, bad: &str) -> String {
    wide(&format!(
        "main {{ initial a; final c; error e;
            a -> b {{ x' = 0 and y' = 7 and f' and havoc(x, y, f) }}
            {round}
            b -> c {{ x >= 1000000 and f and havoc() }}
            c -> e {{ {bad} and havoc() }} }}"
    ))
}

fn answer(text: &str) -> Option<Answer> {
    let decision = prove_any(text.as_bytes(), &Options::default()).unwrap();
    assert_eq!(decision.faults, Vec::<String>::new());
    assert!(decision.answer.is_some(), "{:?}", decision.obstacles);
    decision.answer
}

const STEADY: &str =
    "b -> d { x < 1000000 and t' = x + 1 and havoc(t) } d -> b { x' = t and havoc(x) }";

#[test]
fn invariants_and_long_runs_come_back() {
    let wavering =
        "b -> b { x < 1000000 and x' >= x + 1 and x' <= x + 2 and t' = t + 1 and havoc(x, t) }";
    // So many rules that the loop is not small, and `t` is dead at its head.
    let writes = (0..6000)
        .map(|index| format!("idle{index}"))
        .collect::<Vec<_>>()
        .join(", ");
    let idling = "d -> d { false and havoc() } ".repeat(8);
    let large = format!("{STEADY} {idling} d -> d {{ false and havoc({writes}) }}");
    for round in [STEADY, wavering, &large] {
        assert_eq!(
            answer(&counting(round, "y != 7 or x > 1000001")),
            Some(Answer::Unreachable)
        );
        assert_eq!(answer(&counting(round, "y = 7")), Some(Answer::Reachable));
    }
}

#[test]
fn an_audit_passes() {
    let mut options = Options::default();
    options.audits_loops = true;
    let decision = audit(counting(STEADY, "y != 7").as_bytes(), &options).unwrap();
    assert_eq!(decision.faults, Vec::<String>::new());
    assert_eq!(decision.audit.unwrap().verdict, AuditVerdict::Passed);
}

fn ends(text: &str) -> Option<Answer> {
    let decision = terminates(text.as_bytes(), &Options::default()).unwrap();
    assert_eq!(decision.faults, Vec::<String>::new());
    decision.answer
}

#[test]
fn a_loop_ends_whatever_it_does_to_arrays_and_bits() {
    let text = "nts m; main { i, sum, log[] : int; initial a;
        a -> b { i < 100 and sum' = bitxor<8>(sum, log[i]) * i and havoc(sum) }
        b -> a { log' = log[i := sum] and i' = i + 1 and havoc(log, i) } }";
    assert_eq!(ends(text), Some(Answer::Terminating));
}

#[test]
fn a_loop_that_keeps_its_condition_is_endless() {
    let round = "b -> b { y = 7 and t' = t + 1 and havoc(t) }";
    assert_eq!(
        ends(&counting(round, "false")),
        Some(Answer::Nonterminating)
    );
}

#[test]
fn a_recursion_ends_if_its_argument_falls() {
    let recursion = |argument: &str| {
        format!(
            "nts m; sum {{ in n : int; out r : int; initial a; final z;
                a -> z {{ n <= 0 and r' = 0 and havoc(r) }}
                a -> b {{ n > 0 and havoc() }}
                b -> c {{ r' = sum({argument}) }}
                c -> z {{ r' = r + n and havoc(r) }} }}
             main {{ x, y : int; initial a; final b; a -> b {{ y' = sum(x) }} }}"
        )
    };
    assert_eq!(ends(&recursion("n - 1")), Some(Answer::Terminating));
    assert_eq!(ends(&recursion("n + 1")), Some(Answer::Nonterminating));
}
