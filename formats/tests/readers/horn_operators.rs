//! The meaning of every SMT-LIB term, against Rust's own arithmetic.

use crate::semantics::{Case, assert_means};
use crate::support::read;

#[track_caller]
fn check(definitions: &str, cases: &[Case]) {
    for case in cases {
        let model = read(format!(
            "(declare-fun p (Int Int Int Bool Bool Bool) Bool) {definitions}
             (assert (forall ((x Int) (y Int) (z Int) (a Bool) (b Bool) (c Bool))
               (=> {} (p x y z a b c))))
             (check-sat)",
            case.0
        ));
        assert_means(&model, *case);
    }
}

#[test]
fn connectives() {
    let cases: &[Case] = &[
        ("true", |_| true),
        ("false", |_| false),
        ("(and)", |_| true),
        ("(or)", |_| false),
        ("(not a)", |p| !p.a),
        ("(and a b c)", |p| p.a && p.b && p.c),
        ("(not (and a b c))", |p| !(p.a && p.b && p.c)),
        ("(not (and a))", |p| !p.a),
        ("(or a b c)", |p| p.a || p.b || p.c),
        ("(not (or a b c))", |p| !(p.a || p.b || p.c)),
        ("(or a)", |p| p.a),
        ("(or (not a) (and b false))", |p| !p.a),
        ("(=> a b)", |p| !p.a || p.b),
        ("(=> a b c)", |p| !p.a || !p.b || p.c),
        ("(not (=> a b c))", |p| p.a && p.b && !p.c),
        ("(xor a b)", |p| p.a != p.b),
        ("(xor a b c)", |p| p.a ^ p.b ^ p.c),
        ("(= a b c)", |p| p.a == p.b && p.b == p.c),
        ("(distinct a b)", |p| p.a != p.b),
        ("(distinct a b c)", |_| false),
        ("(ite a b c)", |p| if p.a { p.b } else { p.c }),
        ("(not (ite a b c))", |p| if p.a { !p.b } else { !p.c }),
    ];
    check("", cases);
}

#[test]
fn comparisons() {
    let cases: &[Case] = &[
        ("(< x y z)", |p| p.x < p.y && p.y < p.z),
        ("(<= x y z)", |p| p.x <= p.y && p.y <= p.z),
        ("(> x y z)", |p| p.x > p.y && p.y > p.z),
        ("(>= x y z)", |p| p.x >= p.y && p.y >= p.z),
        ("(= x y z)", |p| p.x == p.y && p.y == p.z),
        ("(not (= x y z))", |p| p.x != p.y || p.y != p.z),
        ("(distinct x y z)", |p| {
            p.x != p.y && p.y != p.z && p.x != p.z
        }),
        ("(<= (* 2 x) (- 1))", |p| p.x <= -1),
        ("(<= (* 2 x) 1)", |p| p.x <= 0),
        ("(= (* 4 x) (+ (* 6 y) 2))", |p| 4 * p.x == 6 * p.y + 2),
        ("(= (* 4 x) (+ (* 6 y) 1))", |_| false),
        ("(and (<= 0 0) (< 0 1) (not (< 0 0)))", |_| true),
    ];
    check("", cases);
}

#[test]
fn arithmetic() {
    let cases: &[Case] = &[
        ("(= z (+ x y 1))", |p| p.z == p.x + p.y + 1),
        ("(= y (+ x))", |p| p.y == p.x),
        ("(= y (- x))", |p| p.y == -p.x),
        ("(= z (- x y 1))", |p| p.z == p.x - p.y - 1),
        ("(= z (- 1 (- x (- y))))", |p| p.z == 1 - p.x - p.y),
        ("(= x -2)", |p| p.x == -2),
        ("(= x 002)", |p| p.x == 2),
        ("(= y (* 3 x (- 1)))", |p| p.y == -3 * p.x),
        ("(= z (* (- x x 1) y))", |p| p.z == -p.y),
        ("(= y (* x))", |p| p.y == p.x),
        ("(= y (abs (+ x 1)))", |p| p.y == (p.x + 1).abs()),
        ("(= x (abs (- 2)))", |p| p.x == 2),
        ("(= z (ite a x y))", |p| p.z == if p.a { p.x } else { p.y }),
        ("(= x (+ (ite true 1 5) (ite false 5 2)))", |p| p.x == 3),
    ];
    check("", cases);
}

#[test]
fn a_remainder_is_never_negative() {
    let cases: &[Case] = &[
        ("(= y (div x 2))", |p| p.y == p.x.div_euclid(2)),
        ("(= y (div x (- 2)))", |p| p.y == p.x.div_euclid(-2)),
        ("(= y (mod x 3))", |p| p.y == p.x.rem_euclid(3)),
        ("(= y (mod x (- 3)))", |p| p.y == p.x.rem_euclid(3)),
        ("(= y (div (* 5 x) 2 3))", |p| {
            p.y == (5 * p.x).div_euclid(6)
        }),
        ("(= x (div (- 5) 2))", |p| p.x == -3),
        ("(= x (div (- 5) (- 2)))", |p| p.x == 3),
        ("(= x (div 5 (- 2)))", |p| p.x == -2),
        ("(= x (mod (- 5) (- 3)))", |p| p.x == 1),
        ("((_ divisible 3) (+ x 1))", |p| (p.x + 1) % 3 == 0),
    ];
    check("", cases);
}

#[test]
fn bindings() {
    let cases: &[Case] = &[
        ("(let ((x y) (y x)) (< x y))", |p| p.y < p.x),
        ("(let ((x (+ x 1))) (let ((x (* 2 x))) (= x y)))", |p| {
            p.y == 2 * p.x + 2
        }),
        ("(and (let ((x 0)) (= x y)) (> x 0))", |p| {
            p.y == 0 && p.x > 0
        }),
        ("(let ((s (- x 1))) (= y (+ s s)))", |p| p.y == 2 * p.x - 2),
        ("(let ((s (- x 1))) (and (> s 0) (= y (+ s 2))))", |p| {
            p.x > 1 && p.y == p.x + 1
        }),
        ("(let ((and a)) and)", |p| p.a),
        ("(let ((unused (* x y))) a)", |p| p.a),
        ("(let ((|let| x)) (> |let| |y|))", |p| p.x > p.y),
        ("(! (> x 0) :named n :weight 3)", |p| p.x > 0),
    ];
    check("", cases);
}

#[test]
fn quantifiers_that_ask_for_a_witness() {
    let cases: &[Case] = &[
        ("(exists ((k Int)) (= x (* 2 k)))", |p| p.x % 2 == 0),
        ("(not (forall ((k Int)) (distinct x (* 2 k))))", |p| {
            p.x % 2 == 0
        }),
        ("(or a (exists ((k Int)) (= x (* 3 k))))", |p| {
            p.a || p.x % 3 == 0
        }),
        ("(=> (forall ((k Int)) (distinct x (* 3 k))) a)", |p| {
            p.a || p.x % 3 == 0
        }),
        ("(ite a (exists ((k Bool)) (and k b)) c)", |p| {
            if p.a { p.b } else { p.c }
        }),
        ("(and (exists ((x Int)) (= x 1)) (= x 2))", |p| p.x == 2),
    ];
    check("", cases);
}

#[test]
fn defined_functions() {
    let definitions = "
        (define-fun one () Int 1)
        (define-fun less ((y Int) (x Int)) Int (- y x one))
        (define-fun next ((n Int)) Int (less n (- 2)))
        (define-fun even ((n Int)) Bool (exists ((k Int)) (= n (* 2 k))))
        (define-fun some ((n Int)) Bool (exists ((k Bool)) (= k (> n 0))))
        (define-fun before ((n Int)) Int (abs n))
        (define-fun abs ((n Int)) Int 3)";
    let cases: &[Case] = &[
        ("(= z (less x y))", |p| p.z == p.x - p.y - 1),
        ("(= z (+ (next x) (next x) (next y)))", |p| {
            p.z == 2 * p.x + p.y + 3
        }),
        ("(let ((one 2)) (= y (+ (next x) one)))", |p| p.y == p.x + 3),
        ("(let ((one 2)) (= y (less x one)))", |p| p.y == p.x - 3),
        ("(and (even x) (even y))", |p| p.x % 2 == 0 && p.y % 2 == 0),
        ("(and (some x) (some y))", |_| true),
        ("(= y (- (abs x) (before x)))", |p| p.y == 3 - p.x.abs()),
    ];
    check(definitions, cases);
}
