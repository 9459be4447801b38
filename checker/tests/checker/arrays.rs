//! The arrays that a run computes, against plain functions, on seeded programs.

use std::rc::Rc;

use fastrand::Rng;

use crate::builder::Encode;
use crate::builder::latest::nts;
use crate::cases::outcome;

type Cells = Rc<dyn Fn(i64) -> i64>;

/// The body of a lambda over the arrays p and q, as NTS and as a function.
fn body(rng: &mut Rng, depth: u32, arrays: &[Cells; 2]) -> (String, Cells) {
    let (a, b) = (rng.i64(-4..=4), rng.i64(-4..=4));
    let which = rng.usize(..2);
    let (name, array) = (["p", "q"][which], arrays[which].clone());
    if depth == 0 {
        return match rng.bool() {
            true => (format!("({a})"), Rc::new(move |_| a)),
            false => (format!("{name}[k + ({a})]"), Rc::new(move |k| array(k + a))),
        };
    }
    let (t, first) = body(rng, depth - 1, arrays);
    let lower = rng.u32(..depth);
    let (u, second) = body(rng, lower, arrays);
    let choose = |test: String, holds: Box<dyn Fn(i64) -> bool>| -> (String, Cells) {
        let (first, second) = (first.clone(), second.clone());
        let cells = move |k| if holds(k) { first(k) } else { second(k) };
        (format!("({test} ? {t} : {u})"), Rc::new(cells))
    };
    match rng.u8(..11) {
        0 | 1 => choose(format!("k = ({a})"), Box::new(move |k| k == a)),
        2 | 3 => choose(
            format!("({a}) <= k and k < ({b})"),
            Box::new(move |k| a <= k && k < b),
        ),
        4 => choose(
            format!("k < ({a}) or ({b}) < k"),
            Box::new(move |k| k < a || b < k),
        ),
        5 => choose(
            format!("({a}) * k <= {name}[k] + ({b})"),
            Box::new(move |k| a * k <= array(k) + b),
        ),
        6 => (
            format!("(({t} - 2 * {u}) % 5)"),
            Rc::new(move |k| (first(k) - 2 * second(k)).rem_euclid(5)),
        ),
        7 => (
            format!("bitand<3>({t}, {u})"),
            Rc::new(move |k| first(k) & second(k) & 7),
        ),
        8 => (format!("{name}[{t}]"), Rc::new(move |k| array(first(k)))),
        9 => (
            format!("({t} * {u} % 7)"),
            Rc::new(move |k| (first(k) * second(k)).rem_euclid(7)),
        ),
        _ => {
            let cells = move |k| first(k).checked_div_euclid(second(k)).unwrap_or(0);
            (format!("({t} / ({u}))"), Rc::new(cells))
        }
    }
}

#[test]
fn each_cell_has_its_value_and_no_other() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let mut arrays: [Cells; 2] = [Rc::new(|_| 1), Rc::new(|_| 2)];
        let mut transitions = Vec::new();
        for _ in 0..4 {
            let (text, cells) = body(rng, 2, &arrays);
            let which = rng.usize(..2);
            let name = ["p", "q"][which];
            transitions.push(assignment(name, &format!("[k : {text}]")));
            arrays[which] = cells;
        }
        let cell = |k| {
            format!(
                "p[{k}] = ({}) and q[{k}] = ({})",
                arrays[0](k),
                arrays[1](k)
            )
        };
        let cells = Vec::from_iter((-25..=25).map(cell)).join(" and ");
        assert_holds_after(&transitions, &cells);
    }
}

#[test]
fn arrays_are_the_same_only_if_each_cell_is() {
    for (value, relation) in [
        ("[4, 6]", "!="),
        ("[k : p[k + 1]]", "!="),
        ("[k : k < 0 ? 1 : p[k]]", "!="),
        ("[4, 5, 6]", "!="),
        ("[k : p[k]]", "="),
        ("[4, 5, 0]", "="),
    ] {
        let transitions = [assignment("p", "[4, 5]"), assignment("q", value)];
        assert_holds_after(&transitions, &format!("p {relation} q"));
    }
}

#[test]
fn a_shifted_array_is_overwritten_in_the_right_cells() {
    let transitions = [
        assignment("p", "[1, 2, 3, 4, 5, 6, 7, 8, 9]"),
        assignment("q", "[k : 2 <= k and k < 5 ? p[k + 4] : p[k + 3]]"),
    ];
    assert_holds_after(&transitions, "q = [k : [1, 2, 3, 4, 5, 7, 8, 9, 9][k + 3]]");
}

#[test]
fn a_bitand_has_only_the_bits_of_its_width() {
    assert_holds_after(&[assignment("p", "[-1, 14]")], "bitand<3>(p[0], p[1]) = 6");
}

fn assignment(name: &str, value: &str) -> String {
    format!("a -> a {{ {name}' = {value} and havoc({name}) }}")
}

/// A run by these transitions may pass the test, and not its negation. At first p is 1, and q is 2.
fn assert_holds_after(transitions: &[String], test: &str) {
    for (sign, expected) in [
        ("", "accepted\treachable failed"),
        ("not ", "rejected\tstep.false"),
    ] {
        let check = format!("a -> e {{ {sign}({test}) and havoc() }}");
        let all = Vec::from_iter(transitions.iter().chain([&check]).map(String::as_str));
        let mut model = nts("p[], q[] : int", &all);
        let last = transitions.len();
        let mut items = vec![format!("0: {}, {}", model.lambda("1"), model.lambda("2"))];
        items.extend((1..=last).map(|rule| format!("{rule}: {}", model.computed(rule))));
        items.extend([last + 1, last + 2].map(|rule| format!("{rule}:")));
        let model = model.run(None, &Vec::from_iter(items.iter().map(String::as_str)));
        assert_eq!(outcome(&model.encode()), expected, "{all:#?}");
    }
}
