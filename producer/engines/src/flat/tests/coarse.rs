//! Encodings that allow more than the machine does.

use flatcert_formats::read_model;

use super::{are_inductive, is_possible, is_run, system};
use crate::base::budget::Budget;
use crate::flat::encoding::{Encoding, History};
use crate::flat::loops::Links;
use crate::flat::query::settle;
use crate::model::Witness;

/// Six times, `x` grows by 1 and `y` by one of two odd numbers.
fn choices(failure: &str) -> String {
    let mut rules = "start -> p0 { x' = 0 and y' = 0 }".to_owned();
    for place in 0..6 {
        let (next, gain) = (place + 1, 4 * place + 7);
        let choice = format!("x' = x + 1 and (y' = y + 3 or y' = y + {gain})");
        rules += &format!(" p{place} -> a{place} {{ {choice} }} a{place} -> p{next} {{ havoc() }}");
        rules += &format!(" p{place} -> p{next} {{ x' = x + 1 and y' = y + 5 }}");
    }
    system("x, y : int", &format!("{rules} p6 -> bad {{ {failure} }}"))
}

#[test]
fn a_widened_history_is_inductive_and_keeps_bounds_and_parity() {
    for (failure, is_excluded) in [("y < 18", true), ("y % 2 = 1", true), ("y = 18", false)] {
        let mut model = read_model(choices(failure).as_bytes()).unwrap();
        let (graph, machine, budget) = (&mut model.graph, &model.machine, Budget::unlimited());
        let widened = Encoding::of(graph, machine, History::Widened, Links::Kept, &budget).unwrap();
        assert!(
            widened
                .visits
                .iter()
                .flatten()
                .any(|visit| visit.unshrunk.is_some())
        );
        let guided = History::Shrunk(&widened.hulls);
        let guided = Encoding::of(graph, machine, guided, Links::Kept, &budget).unwrap();
        for encoding in [&widened, &guided] {
            let may_fail = is_possible(graph, &[encoding.failures[0].condition]);
            assert_eq!(may_fail, !is_excluded, "{failure}");
            let invariants = encoding.invariants(graph);
            assert_eq!(are_inductive(graph, machine, &invariants), is_excluded);
        }
    }
}

/// What is found with the links dropped, on rings whose first places all stay below `cap`.
fn is_reachable_without_links(cap: u8, failure: &str) -> Option<bool> {
    let (mut names, mut initial, mut round) = (String::new(), String::new(), String::new());
    for length in [3, 4, 5, 7] {
        for place in 0..length {
            let (name, before) = (format!("r{length}_{place}"), (place + length - 1) % length);
            names += &format!(", {name}");
            initial += &format!(" and {name}' = {place}");
            round += &format!(" and {name}' = r{length}_{before}");
        }
        round += &format!(" and r{length}_0 <= cap");
    }
    let rules = format!(
        "start -> run {{ i' = 0 and cap' = {cap}{initial} }}
         run -> run {{ i' = i + 1 and cap' <= cap{round} }}
         run -> bad {{ {failure} }}"
    );
    let text = system(&format!("i, cap{names} : int"), &rules);
    let mut model = read_model(text.as_bytes()).unwrap();
    let (graph, machine) = (&mut model.graph, &model.machine);
    let solution = settle(graph, machine, Links::DroppedIfDear, &Budget::unlimited()).unwrap()?;
    assert!(solution.loops.is_empty(), "the links were kept");
    match &solution.witness {
        Witness::Derivation(runs) => assert!(is_run(graph, machine, &runs.0[0].items)),
        Witness::Invariants(invariants) => assert!(are_inductive(graph, machine, invariants)),
        Witness::Arrival(_) => panic!("no engine gives an arrival"),
    }
    Some(matches!(solution.witness, Witness::Derivation(_)))
}

#[test]
fn without_links_a_refutation_stands_and_a_count_is_tested() {
    assert_eq!(is_reachable_without_links(6, "r7_0 > 6"), Some(false));
    assert_eq!(is_reachable_without_links(6, "i = 5"), Some(true));
    assert_eq!(is_reachable_without_links(5, "i = 5"), None);
}
