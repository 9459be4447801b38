//! Leaps, from their search to the checker.

use flatcert_formats::certificate::claims::FactItem;
use flatcert_formats::certificate::{Affine, Leap, RunItem, Value};

use crate::base::budget::{Attempt, Stop};
use crate::loops::leap::{Effort, Wanted, leap};
use crate::model::{Item, Witness};
use crate::testing::certified;

fn int(value: i128) -> Value {
    Value::Int(Affine {
        constant: value.into(),
        slopes: Vec::new(),
    })
}

const MANY: i128 = 1_000_000_000_000_000_000;

/// Leaps from `start` over `x`, `y`, `z` and the Bool `b`, to the given `x`, and has the checker
/// confirm the run. The round may use the locals `t`, `u` and the Bool `p`.
fn run(round: &str, start: [i128; 3], count: i128, end: i128) -> Attempt<Vec<RunItem>> {
    let state = "(x Int) (y Int) (z Int) (b Bool)";
    let source = format!(
        "(set-logic HORN) (declare-fun at (Int Int Int Bool) Bool)
         (assert (forall ({state}) (at x y z b)))
         (assert (forall ({state} (X Int) (Y Int) (Z Int) (B Bool) (t Int) (u Int) (p Bool))
           (=> (and (at x y z b) {round}) (at X Y Z B))))
         (assert (forall ({state}) (=> (and (at x y z b) (= x {end})) false)))
         (check-sat)"
    );
    let start = [&start.map(int)[..], &[Value::Bool(false)]].concat();
    let wanted = Wanted {
        cycle: &[1],
        start: &start,
        count: &count.into(),
        end: &[Some(int(end)), None, None, None],
        effort: Effort::thorough(&[1, 2]),
    };
    let (_, claims) = certified(&source, |graph, machine, budget| {
        let mut items = vec![Item::step(0, start.clone())];
        items.extend(leap(graph, machine, &wanted, budget)?);
        items.push(Item::step(2, Vec::new()));
        Ok(Witness::run(items))
    })?;
    // The steps from the entry and into the error are facts of their own.
    let plain = |item: &FactItem| match item {
        FactItem::Run(item) => item.clone(),
        _ => panic!("the machine has no calls"),
    };
    Ok(claims.facts[1].items.iter().map(plain).collect())
}

fn only_leap(items: Attempt<Vec<RunItem>>) -> Leap {
    match &items.unwrap()[..] {
        [RunItem::Leap(leap)] => Leap::clone(leap),
        items => panic!("not one leap: {items:?}"),
    }
}

#[test]
fn a_long_leap_has_a_segment_that_starts_early() {
    let leap = only_leap(run("(= X (+ y 1)) (= Y x)", [0; 3], MANY + 1, MANY / 2 + 1));
    assert_eq!(
        (leap.segment.base, leap.segment.period),
        (1.into(), 2.into())
    );
}

#[test]
fn a_leap_may_end_at_the_last_power_that_is_not_empty() {
    let round = format!("(<= 0 x) (<= (+ x 3) X {MANY})");
    let leap = only_leap(run(&round, [0; 3], MANY / 3, MANY));
    assert!(leap.segment.last.is_some());
}

#[test]
fn locals_get_terms_from_equations_and_from_bounds() {
    only_leap(run(
        "(= t (+ x 1)) (= p (> t 0)) p (<= t X (+ t 1))",
        [0; 3],
        MANY,
        MANY + 7,
    ));
    let squeezed = "(< x t) (< y t) (<= t u) (<= (+ u t) z) (<= t X (+ x 2)) (= Y y) (= Z z)";
    only_leap(run(squeezed, [0, 0, 4 * MANY], MANY, MANY + 7));
}

#[test]
fn constants_held_in_variables_are_fixed() {
    only_leap(run(
        "(<= x X (+ x y)) (= Y y)",
        [0, 3, 0],
        MANY,
        3 * MANY - 1,
    ));
    let gap = "(= X (+ x (- y z))) (= Y (+ y 1)) (= Z (+ z 1))";
    only_leap(run(gap, [0, 5, 3], MANY, 2 * MANY));
}

#[test]
fn the_branch_that_reaches_the_end_is_found() {
    let round = "(or (= X (+ x 1)) (= X (+ x 5)) (= X (+ x 9)))";
    for stride in [1, 5, 9] {
        only_leap(run(round, [0; 3], MANY, stride * MANY));
    }
}

#[test]
fn branches_whose_union_is_an_octagon_are_joined() {
    let round = "(= t (ite p 1 2)) (= X (+ x t))";
    only_leap(run(round, [0; 3], MANY, MANY + 12345));
}

#[test]
fn a_quotient_that_is_only_compared_is_a_bound() {
    let round = "(<= (div (- X x) 5) 1) (>= X x) (= Y y) (= Z z)";
    only_leap(run(round, [0; 3], MANY, 7 * MANY + 12345));
}

#[test]
fn bools_may_settle_or_alternate() {
    for bools in ["B", "(= B (not b))"] {
        let round = format!("(<= (+ x 1) X (+ x 2)) {bools}");
        let items = run(&round, [0; 3], MANY + 1, MANY + 9).unwrap();
        assert!(items.len() > 1 && items.len() < 6);
    }
}

#[test]
fn a_few_rounds_are_steps() {
    assert_eq!(run("(= X (* 2 x))", [1, 0, 0], 2, 4).unwrap().len(), 2);
}

#[test]
fn an_end_out_of_reach_is_an_obstacle() {
    let outcome = run("(<= X (+ x 1))", [0; 3], MANY, MANY + 1);
    assert!(matches!(outcome, Err(Stop::GaveUp(_))));
}
