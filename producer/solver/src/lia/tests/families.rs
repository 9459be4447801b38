//! Queries with known answers, each of a kind that plain branching does not end on.

use super::{all, decide};

fn coins(values: &[u64], target: u64) -> Option<usize> {
    let indices = 0..values.len();
    let sum: String = (indices.clone())
        .map(|index| format!("(* {} x{index})", values[index]))
        .collect();
    let counts = indices.map(|index| format!("(>= x{index} 0)"));
    decide(
        values.len(),
        &all(counts.chain([format!("(= (+ {sum}) {target})")])),
    )
}

#[test]
fn parity() {
    assert!(decide(3, "(and (= x0 (* 2 x1)) (= x0 (+ (* 2 x2) 1)))").is_some());
    let step = "(and (= (mod x0 6) 1) (= x1 (+ x0 (* 12 x2) 6)) (distinct (mod x1 3) 1))";
    assert!(decide(3, step).is_some());
}

#[test]
fn chinese_remainders() {
    let remainders = [2, 3, 5, 7, 11, 13].map(|p| format!("(= (mod x0 {p}) {})", p - 1));
    let below = |limit: u32| all([all(remainders.clone()), format!("(<= 0 x0 {limit})")]);
    assert!(decide(1, &below(30_028)).is_some());
    assert!(decide(1, &below(30_029)).is_none());
}

#[test]
fn ten_coins() {
    let values = [592, 316, 519, 547, 595, 307, 405, 536, 551, 442];
    let steps = coins(&values, 2232).expect("no sum of the coins");
    assert!(steps < 5_000, "{steps}");
    assert!(coins(&values, 2233).is_none());
}

/// Each coin is close to a multiple of the first, so the relaxation is a thin sliver.
#[test]
fn five_large_coins() {
    let values = [20_011, 20_012, 60_035, 80_051, 140_087];
    let steps = coins(&values, 228_845_795).expect("no sum of the coins");
    assert!(steps < 100, "{steps}");
    assert!(coins(&values, 228_845_796).is_none());
}

/// A triangle in `x0 - x2` and `x1 - x2`, drawn out without end along the diagonal.
#[test]
fn prisms() {
    let prism = |reach: u32| {
        let (u, v) = ("(- x0 x2)", "(- x1 x2)");
        all([
            format!("(>= (- (* 1009 {u}) (* 613 {v})) 1)"),
            format!("(>= (- (* 614 {v}) (* 1009 {u})) 1)"),
            format!("(<= (+ (* 2 {u}) {v}) {reach})"),
        ])
    };
    let is_inside = |u: u32, v: u32| 613 * v < 1009 * u && 1009 * u < 614 * v;
    let points = (0..100).flat_map(|u| (0..200).map(move |v| (u, v)));
    let reaches = points
        .filter(|(u, v)| is_inside(*u, *v))
        .map(|(u, v)| 2 * u + v);
    let least = reaches.min().expect("the triangle widens");
    assert!(decide(3, &prism(least - 1)).is_some());
    assert!(decide(3, &prism(least)).is_none());
}

#[test]
fn an_option_that_implies_the_other() {
    for options in [
        "(<= x0 0) (<= x0 9)",
        "(not (> x0 9)) (< x0 1)",
        "(<= x0 9) (not (> x0 9))",
    ] {
        for context in ["true", "(<= x0 0)", "(> x0 0)"] {
            let query = |least: u32| {
                let either = format!("(or (and p (or {options})) (and q (or {options})))");
                format!("(and {context} {either} (>= x0 {least}))")
            };
            assert!(decide(1, &query(10)).is_some());
            assert_eq!(decide(1, &query(9)).is_some(), context == "(<= x0 0)");
        }
    }
}

/// Loops in a row, each of which makes no round or up to 50, and gains 1 to 3 in each.
#[test]
fn a_chain_of_disjunctions() {
    const LOOPS: usize = 40;
    let link = |place: usize| {
        let [before, rounds, after] = [0, 1, 2].map(|offset| format!("x{}", 2 * place + offset));
        let gain = format!("(<= {rounds} (- {after} {before}) (* 3 {rounds}))");
        format!("(or (and (= {rounds} 0) (= {after} {before})) (and (<= 1 {rounds} 50) {gain}))")
    };
    let gains = |least: usize| {
        let total = format!("(>= (- x{} x0) {least})", 2 * LOOPS);
        decide(2 * LOOPS + 1, &all((0..LOOPS).map(link).chain([total]))).is_none()
    };
    assert!(gains(150 * LOOPS));
    assert!(!gains(150 * LOOPS + 1));
}
