//! Reading 3: products, division by a variable, operations on words, and `let`.

use crate::semantics::{Case, assert_means};
use crate::support::{assert_refused_by, read_three, reading_three, reading_two};

fn nts(formula: &str) -> String {
    format!(
        "nts m; const ZERO = 0; x, y, z : int; a, b, c : bool; init {formula}; main {{ initial s; }}"
    )
}

fn shifted(amount: i64, width: i64, inside: impl Fn(i64) -> i64, outside: i64) -> i64 {
    if (0..width).contains(&amount) {
        inside(amount)
    } else {
        outside
    }
}

#[test]
fn each_operator_has_its_value() {
    let cases: [Case; 19] = [
        ("z = x * y", |it| it.z == it.x * it.y),
        ("z = (x + 1) * (y - x) * x", |it| {
            it.z == (it.x + 1) * (it.y - it.x) * it.x
        }),
        ("z = x * x * x * x * x * x * x * x * y", |it| {
            it.z == it.x.pow(8) * it.y
        }),
        ("z = x / y", |it| {
            it.z == it.x.checked_div_euclid(it.y).unwrap_or(0)
        }),
        ("z = x % y", |it| {
            it.z == it.x.checked_rem_euclid(it.y).unwrap_or(it.x)
        }),
        ("z = x % (0) + y / (0)", |it| it.z == it.x),
        ("z = unsigned<2>(x - 5 * y)", |it| {
            it.z == (it.x - 5 * it.y).rem_euclid(4)
        }),
        ("z = signed<2>(unsigned<3>(x) + 2 * y)", |it| {
            it.z == (it.x + 2 * it.y + 2).rem_euclid(4) - 2
        }),
        ("z = unsigned<3>(unsigned<2>(x))", |it| it.z == it.x & 3),
        ("z = signed<1>(x)", |it| it.z == -(it.x & 1)),
        ("z = bitand<2>(x, y)", |it| it.z == it.x & it.y & 3),
        ("z = bitor<2>(x, y)", |it| it.z == (it.x | it.y) & 3),
        ("z = bitxor<2>(x, y)", |it| it.z == (it.x ^ it.y) & 3),
        ("z = bitand<5>(0b11010, 7 * x + y) % 3", |it| {
            it.z == ((7 * it.x + it.y) & 26) % 3
        }),
        ("z = bitxor<4>(5 * x + y, -3) - 8", |it| {
            it.z == (((5 * it.x + it.y) ^ -3) & 15) - 8
        }),
        ("z = shl<2>(x, y)", |it| {
            it.z == shifted(it.y, 2, |by| it.x << by, 0)
        }),
        ("z = shr<2>(x, y)", |it| {
            it.z == shifted(it.y, 2, |by| it.x >> by, it.x >> 9)
        }),
        (
            "let t = x + y; let t = t * t; let p = t > 1; p and z = (let x = 1; x) + x",
            |it| (it.x + it.y).pow(2) > 1 && it.z == 1 + it.x,
        ),
        (
            "exists k : int [0, 1] . let t = k + x; y = t and z = t",
            |it| it.y == it.z && (0..=1).contains(&(it.y - it.x)),
        ),
    ];
    for case in cases {
        assert_means(&read_three(&nts(case.0)), case);
        assert!(reading_two(nts(case.0).as_bytes()).is_err());
    }
}

#[test]
fn long_chains_of_products_and_lets_stay_small() {
    let steps = "let t = t * (t + y) + t;".repeat(300);
    let model = read_three(&nts(&format!("let t = x; {steps} z = t")));
    assert!(model.graph.node_count() < 300 * 30);
}

#[test]
fn the_new_words_are_still_names() {
    read_three(
        "nts m; let, as, at, signed : int; init let = as and signed < 8;
         main { initial at; at -> as { let' = bitand(at) } at -> at { } }
         bitand { in n : int; out r : int; initial s; s -> t { shared() } }
         shared { initial s; }",
    );
}

#[test]
fn refusals_name_the_cause() {
    for (formula, cause) in [
        ("x ‸/ 0 = 1", "by zero"),
        ("x ‸% ZERO = 1", "by zero"),
        ("x ‸<< y = 1", "shl"),
        ("x = ‸bitand<8>(x)", "takes two Int operands"),
        ("x = ‸signed<8>(a)", "takes one Int operand"),
        ("x = signed<‸0>(x)", "at least 1"),
        ("x = signed<‸4097>(x)", "4096 bits"),
        ("x = signed<8>(x‸]", "expected `)`"),
        ("a and ‸let t = 1; b", "in parentheses"),
        ("(let t = 1; a) and ‸t = 1", "not declared"),
        ("let t = ‸t; a", "not declared"),
    ] {
        assert_refused_by(reading_three, &nts(formula), cause);
    }
}
