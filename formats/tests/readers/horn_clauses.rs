//! From commands to locations and rules.

use flatcert_formats::machine::Language;

use crate::semantics::reached;
use crate::support::{arrows, digest, names, read};

const P_AND_Q: &str = "(declare-fun p (Int) Bool) (declare-fun q (Int Int) Bool)";

#[test]
fn predicates_are_locations_and_clauses_are_rules() {
    let model = read(
        "(set-logic HORN) (set-info :source |a ; ( b|) (echo \"a \"\") ; b\")
         (declare-fun p (Int Bool) Bool)
         (declare-const |the end| Bool)
         (assert (p 0 true)) ; a comment (
         (assert (! (forall ((n Int) (on Bool)) (=> (p n on) (p (+ n 1) (not on)))) :named flip))
         (assert (=> (p 2 true) |the end|))
         (assert (not (|the end|)))
         (assert (> 0 1))
         (check-sat) (get-model) (exit) (assert false) )",
    );
    assert_eq!(model.language, Language::Horn);
    assert_eq!(
        arrows(&model),
        ["-> p", "p -> p", "p -> the end", "the end ->", "->"]
    );
    assert_eq!(reached(&model, "p", -1..=2), [[0, 1], [1, 0], [2, 1]]);
    let rules = &model.machine.rules;
    assert!(rules.iter().map(|rule| rule.line).eq(4..=8));
    let labels: Vec<_> = rules.iter().map(|rule| rule.label.as_deref()).collect();
    assert_eq!(labels, [None, Some("flip"), None, None, None]);
    assert_eq!(model.machine.locations[1].line, 3);
}

#[test]
fn every_spelling_of_a_clause_is_the_same_rule() {
    let machine = |clause: &str| digest(format!("{P_AND_Q} (assert {clause}) (check-sat)"));
    let plain = machine("(forall ((x Int) (y Int)) (=> (and (p x) (> y x)) (q x y)))");
    for spelling in [
        "(forall ((x Int) (y Int)) (=> (p x) (> y x) (q x y)))",
        "(forall ((x Int)) (=> (p x) (forall ((y Int)) (=> (> y x) (q x y)))))",
        "(forall ((y Int) (x Int)) (or (q x y) (not (> y x)) (not (p x))))",
        "(not (exists ((x Int) (y Int)) (and (p x) (> y x) (not (q x y)))))",
        "(forall ((x Int) (y Int)) (=> (or (and (p x) (> y x))) (and (q x y))))",
        "(forall ((x Int) (y Int)) (let ((it (p x))) (=> (and it it (> y x)) (q x y))))",
        "(forall ((x Int) (y Int) (idle Int)) (=> (and true (|p| x) (> y x)) (q x y)))",
    ] {
        assert_eq!(machine(spelling), plain, "{spelling}");
    }
}

#[test]
fn repeated_and_compound_arguments_are_equations() {
    let model = read(format!(
        "{P_AND_Q}
         (assert (forall ((x Int)) (q x x)))
         (assert (forall ((x Int)) (=> (q (* 2 x) (+ x 1)) (p x))))
         (check-sat)"
    ));
    assert_eq!(reached(&model, "q", 0..=1), [[0, 0], [1, 1]]);
    assert_eq!(reached(&model, "p", -3..=3), [[1]]);
}

#[test]
fn locals_are_the_other_used_variables_in_their_order() {
    let model = read(format!(
        "{P_AND_Q} (define-fun odd ((n Int)) Bool (exists ((k Int)) (= n (+ k k 1))))
         (assert (forall ((first Int) (x Int) (idle Int) (second Bool))
           (=> (and second (odd first) (odd first) (p x)) false)))
         (check-sat)"
    ));
    let locals = names(&model.machine.rules[0].locals);
    assert_eq!(locals, ["first", "second", "k", "k"]);
}

#[test]
fn rules_and_queries_are_read_like_assertions() {
    let rules = read(
        "(declare-rel p (Int)) (declare-rel fail ()) (declare-var x Int)
         (define-fun small () Bool (< x 2))
         (rule (p 0) start)
         (rule (=> (and (p x) small) (p (+ x 1))))
         (rule (=> (p 5) fail))
         (check-sat)
         (query fail :print-certificate true)
         (query p)
         (query (and (p x) (> x 7)))",
    );
    assert_eq!(reached(&rules, "p", -1..=4), [[0], [1], [2]]);
    assert_eq!(
        arrows(&rules),
        ["-> p", "p -> p", "p -> fail", "fail ->", "p ->", "p ->"]
    );
    assert_eq!(rules.machine.rules[0].label.as_deref(), Some("start"));
    assert_eq!(
        digest("(declare-rel p (Int)) (declare-var x Int) (query (and (p x) (> x 7)))"),
        digest(
            "(declare-fun p (Int) Bool)
             (assert (forall ((x Int)) (=> (and (p x) (> x 7)) false))) (check-sat)"
        )
    );
}

#[test]
fn a_function_may_wrap_a_predicate() {
    let model = read(format!(
        "{P_AND_Q} (define-fun both ((n Int)) Bool (q n n))
         (assert (forall ((x Int)) (=> (and (both x) (both x)) (p x)))) (check-sat)"
    ));
    assert_eq!(arrows(&model), ["q -> p"]);
}

#[test]
fn arguments_are_named_after_the_fullest_application() {
    let named = |clauses: &[&str]| {
        let variables = "((i Int) (j Int) (i1 Int) (j1 Int) (arg1 Int))";
        let assertion = |clause| format!("(assert (forall {variables} {clause}))");
        let clauses: String = clauses.iter().map(assertion).collect();
        let model = read(format!("{P_AND_Q} {clauses} (check-sat)"));
        names(&model.machine.locations[1].variables).join(" ")
    };
    assert_eq!(named(&[]), "arg1 arg2");
    assert_eq!(named(&["(q i i)"]), "i arg2");
    assert_eq!(named(&["(q 0 arg1)"]), "arg1_ arg1");
    assert_eq!(named(&["(q i 0)", "(q 0 j)"]), "i arg2");
    assert_eq!(named(&["(not (q i 0))", "(q i1 j1)"]), "i1 j1");
    assert_eq!(named(&["(q i1 j1)", "(not (q i j))", "(q j i)"]), "i j");
}
