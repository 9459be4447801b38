//! Horn models from a few words. A variable whose name starts with `b` is a Bool.

use std::collections::BTreeSet;

/// A model with these predicates, such as `P x b`, and clauses, each a body and a head.
///
/// A clause binds each word in it that is one lower-case letter and perhaps some digits.
pub fn horn(predicates: &[&str], clauses: &[(&str, &str)]) -> String {
    let mut text = "(set-logic HORN)\n".to_owned();
    for predicate in predicates {
        let (name, variables) = predicate.split_once(' ').unwrap_or((predicate, ""));
        let sorts: Vec<&str> = variables.split_whitespace().map(sort).collect();
        text += &format!("(declare-fun {name} ({}) Bool)\n", sorts.join(" "));
    }
    for (body, head) in clauses {
        let clause = format!("(=> {body} {head})");
        let words = clause.split(['(', ')', ' ']);
        let variables: BTreeSet<&str> = words.filter(|word| is_variable(word)).collect();
        let bound = variables.iter().map(|v| format!("({v} {})", sort(v)));
        text += &match bound.collect::<Vec<String>>().join(" ").as_str() {
            "" => format!("(assert {clause})\n"),
            bound => format!("(assert (forall ({bound}) {clause}))\n"),
        };
    }
    text + "(check-sat)\n"
}

/// Rule 0 enters `P`, rule 1 is its loop, and rule 2 is the error. The new value of `x` is `x1`.
pub fn one_loop(variables: &str, start: &str, round: &str, error: &str) -> String {
    let old = format!("(P {variables})");
    let new = format!("(P {}1)", variables.replace(' ', "1 "));
    let clauses = [
        (start, &*old),
        (&*format!("(and {old} {round})"), &*new),
        (&*format!("(and {old} {error})"), "false"),
    ];
    horn(&[&format!("P {variables}")], &clauses)
}

/// Counts from 0 to 10.
pub fn counter(error: &str) -> String {
    one_loop("x", "(= x 0)", "(and (<= x 9) (= x1 (+ x 1)))", error)
}

fn is_variable(word: &str) -> bool {
    let rest = word.strip_prefix(|letter: char| letter.is_ascii_lowercase());
    rest.is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
}

fn sort(variable: &str) -> &'static str {
    if variable.starts_with('b') {
        "Bool"
    } else {
        "Int"
    }
}
