//! The meaning of every NTS expression, against Rust's own arithmetic.

use flatcert_formats::machine::Language;
use flatcert_formats::read_relation;

use crate::semantics::{Case, assert_means, leads};
use crate::support::{arrows, assert_refused_by, names, read};

#[track_caller]
fn check(cases: &[Case]) {
    for case in cases {
        let model = read(format!(
            "nts m; x, y, z : int, a, b, c : bool; init {}; main {{ initial s; }}",
            case.0
        ));
        assert_means(&model, *case);
    }
}

#[test]
fn connectives_in_both_spellings() {
    check(&[
        ("true", |_| true),
        ("false", |_| false),
        ("not a", |p| !p.a),
        ("!!a", |p| p.a),
        ("a and b && c", |p| p.a && p.b && p.c),
        ("a or b || c", |p| p.a || p.b || p.c),
        ("a imply b", |p| !p.a || p.b),
        ("a -> b", |p| !p.a || p.b),
        ("a equiv b", |p| p.a == p.b),
        ("a<->b", |p| p.a == p.b),
        ("a = b", |p| p.a == p.b),
        ("a != b", |p| p.a != p.b),
    ]);
}

#[test]
fn comparisons_and_arithmetic() {
    check(&[
        ("x < y", |p| p.x < p.y),
        ("x <= y", |p| p.x <= p.y),
        ("x > y", |p| p.x > p.y),
        ("x >= y", |p| p.x >= p.y),
        ("x != y", |p| p.x != p.y),
        ("x<-y", |p| p.x < -p.y),
        ("z = 2 * x + y * -1", |p| p.z == 2 * p.x - p.y),
        ("y = x / 2", |p| p.y == p.x.div_euclid(2)),
        ("y = x / -2", |p| p.y == p.x.div_euclid(-2)),
        ("y = x % -3", |p| p.y == p.x.rem_euclid(3)),
        ("x = 010 - 8", |p| p.x == 2),
        ("x /* > * / */ = // 1\n 2", |p| p.x == 2),
        ("x = /**/ 2 /*/ + 1 */", |p| p.x == 2),
    ]);
}

#[test]
fn precedence() {
    check(&[
        ("a <-> b -> c", |p| p.a == (!p.b || p.c)),
        ("a -> b <-> c", |p| (!p.a || p.b) == p.c),
        ("a or b -> c", |p| !(p.a || p.b) || p.c),
        ("a or b and c", |p| p.a || (p.b && p.c)),
        ("a and b or c", |p| (p.a && p.b) || p.c),
        ("(a or b) and c", |p| (p.a || p.b) && p.c),
        ("not a and b", |p| !p.a && p.b),
        ("!x > 0", |p| p.x <= 0),
        ("a = not b and c", |p| p.a != p.b && p.c),
        ("a = (x < y)", |p| p.a == (p.x < p.y)),
        ("y = 1 + x * 2", |p| p.y == 1 + p.x * 2),
        ("y = 1 + x % 2", |p| p.y == 1 + p.x.rem_euclid(2)),
        ("y = -x % 3", |p| p.y == (-p.x).rem_euclid(3)),
        ("y = - -x - -1", |p| p.y == p.x + 1),
    ]);
}

#[test]
fn operators_group_from_the_left() {
    check(&[
        ("a -> b -> c", |p| (p.a && !p.b) || p.c),
        ("a <-> b <-> c", |p| (p.a == p.b) == p.c),
        ("z = x - y - 1", |p| p.z == p.x - p.y - 1),
        ("z = x - y + 1", |p| p.z == p.x - p.y + 1),
        ("y = x / 2 * 2", |p| p.y == p.x.div_euclid(2) * 2),
        ("y = 3 * x % 2", |p| p.y == p.x.rem_euclid(2)),
    ]);
}

#[test]
fn quantifiers() {
    check(&[
        ("exists k : int . x = 2 * k", |p| p.x % 2 == 0),
        ("exists k : bool . (k and a)", |p| p.a),
        ("exists k : int [0, y + 1] . x = k", |p| {
            0 <= p.x && p.x <= p.y + 1
        }),
        ("exists k, l : int [0, 1] . x = k - 2 * l", |p| {
            (-2..=1).contains(&p.x)
        }),
        ("exists x : int [x, 1] . x = y", |p| p.x <= p.y && p.y <= 1),
        ("not forall k, l : int [0, 1] . x != k + l", |p| {
            (0..=2).contains(&p.x)
        }),
        ("a or exists k : int . x = 3 * k", |p| p.a || p.x % 3 == 0),
        ("exists x : int . x = 1 and x = 2", |p| p.x == 2),
        (
            "exists k : int . (exists k : int . k = 1 and k = x)",
            |_| true,
        ),
    ]);
}

#[test]
fn a_relation_declares_its_variables_by_use() {
    let model = read_relation(b"\n y' = x + 1 and havoc(y) and z < 1").unwrap();
    assert_eq!(model.language, Language::Relation);
    assert_eq!(arrows(&model), ["loop -> loop"]);
    let rule = &model.machine.rules[0];
    assert_eq!(names(model.machine.variables(rule.source)), ["y", "x", "z"]);
    assert_eq!(rule.line, 2);
    assert!(leads(&model, rule, &[9, 1, 0], &[2, 1, 0]));
    assert!(!leads(&model, rule, &[9, 1, 0], &[3, 1, 0]));
    assert!(!leads(&model, rule, &[9, 1, 0], &[2, 2, 0]));
    assert!(!leads(&model, rule, &[9, 1, 1], &[2, 1, 1]));
}

#[test]
fn a_relation_is_one_formula_without_quantifiers() {
    for (relation, cause) in [
        ("‸", "expected a term or a formula, but the text ends"),
        ("‸x + 1", "expected a formula, found a term"),
        ("x' = 1‸, y' = 2", "an operator or the end of the relation"),
        ("‸exists k : int . x' = k", "a relation with a quantifier"),
    ] {
        assert_refused_by(read_relation, relation, cause);
    }
}
