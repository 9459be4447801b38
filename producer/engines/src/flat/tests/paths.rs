//! Long machines, and machines with many paths.

use super::{decide, examine, is_reachable, system};
use crate::base::budget::{Budget, Stop};

/// Each loop makes two rounds, in which `y` grows by up to 3 a round.
fn chain(loops: usize, bound: usize) -> String {
    let mut rules = "start -> p0 { y' = 0 and i' = 0 }".to_owned();
    for at in 0..loops {
        let next = at + 1;
        rules += &format!(" p{at} -> p{at} {{ i < 2 and i' = i + 1 and y' > y and y' <= y + 3 }}");
        rules += &format!(" p{at} -> p{next} {{ i >= 2 and i' = 0 and y' = y }}");
    }
    system(
        "y, i : int",
        &format!("{rules} p{loops} -> bad {{ y > {bound} }}"),
    )
}

/// Each diamond goes one of two ways, with one or more equal steps on the way.
fn diamonds(count: usize, steps: impl Fn(usize) -> [usize; 2], failure: &str) -> String {
    let mut rules = "start -> p0 { x' = 0 and y' = 0 }".to_owned();
    for at in 0..count {
        for (way, step) in ["a", "b"].into_iter().zip(steps(at)) {
            let round = format!("{{ x' = x + 1 and y' = y + {step} }}");
            rules += &format!(" p{at} -> {way}{at} {round} {way}{at} -> {way}{at} {round}");
            rules += &format!(" {way}{at} -> p{} {{ havoc() }}", at + 1);
        }
    }
    system(
        "x, y : int",
        &format!("{rules} p{count} -> bad {{ {failure} }}"),
    )
}

fn work(text: &str) -> u64 {
    let mut model = flatcert_formats::read_model(text.as_bytes()).unwrap();
    let budget = Budget::unlimited();
    decide(&mut model.graph, &model.machine, &budget).unwrap();
    budget.spent()
}

#[test]
fn a_chain_is_decided_at_its_edge() {
    assert!(is_reachable(&chain(9, 53)));
    assert!(!is_reachable(&chain(9, 54)));
}

#[test]
fn the_work_on_a_chain_is_linear() {
    for beyond in [0, 1] {
        let [short, long] = [15, 60].map(|loops| work(&chain(loops, 6 * loops - 1 + beyond)));
        assert!(long < 5 * short, "{short} and {long}");
    }
}

#[test]
fn diamonds_keep_a_parity() {
    let alike = |_| [3, 5];
    assert!(is_reachable(&diamonds(12, alike, "x = 14 and y = 60")));
    assert!(!is_reachable(&diamonds(12, alike, "(y - x) % 2 = 1")));
}

#[test]
fn nested_loops_are_refused_by_name() {
    let rules = "start -> a { x' = 0 } a -> b { x' = x } b -> b { x' = x + 1 } b -> a { x' = x }";
    let Err(Stop::GaveUp(obstacle)) = examine(&system("x : int", rules)) else {
        panic!("the machine is not flat");
    };
    assert!(obstacle.reason.contains("not flat"), "{}", obstacle.reason);
}

#[test]
fn no_way_into_the_error_is_lost_when_there_are_many() {
    let text = |hit: usize| {
        let way = |n| format!("x = {} and y = {}", 2 * n, 3 * n + usize::from(n != hit));
        let ways = Vec::from_iter((0..150).map(way)).join(" or ");
        let rules = "start -> l { x' = 0 and y' = 0 } l -> l { x' = x + 2 and y' = y + 3 }";
        system("x, y : int", &format!("{rules} l -> bad {{ {ways} }}"))
    };
    let verdicts = [0, 70, 149, 150].map(|hit| is_reachable(&text(hit)));
    assert_eq!(verdicts, [true, true, true, false]);
}
