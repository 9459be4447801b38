//! The evidence of a certificate in standard SMT-LIB, for any solver to re-check.

mod claims;
mod facts;
mod horn_model;
mod invariant;
mod obligations;

use flatcert_formats::graph::Sort;
use flatcert_formats::machine::Declaration;

use crate::logic::print::sort_name;
pub use horn_model::{has_own_predicates, horn_model};
pub use obligations::obligations;

/// `(define-fun name ((x Int) …) Sort body)`, and the end of the line.
fn definition(name: &str, parameters: &[(String, Sort)], sort: Sort, body: &str) -> String {
    let parameter = |(name, sort): &(String, Sort)| format!("({name} {})", sort_name(*sort));
    let parameters: Vec<String> = parameters.iter().map(parameter).collect();
    let (parameters, sort) = (parameters.join(" "), sort_name(sort));
    format!("(define-fun {name} ({parameters}) {sort}\n  {body})\n")
}

/// Each name with the sort of its variable.
fn with_sorts(names: &[String], declared: &[Declaration]) -> impl Iterator<Item = (String, Sort)> {
    names.iter().cloned().zip(declared.iter().map(|it| it.sort))
}

fn constant((name, sort): (String, Sort)) -> String {
    format!("(declare-const {name} {})\n", sort_name(sort))
}

/// Asks whether the assertions can all hold. They must not.
fn query(
    title: &str,
    constants: impl IntoIterator<Item = (String, Sort)>,
    assertions: &[String],
) -> String {
    let mut text = format!("\n; {title}\n(push 1)\n");
    text.extend(constants.into_iter().map(constant));
    text.extend(assertions.iter().map(|it| format!("(assert {it})\n")));
    text + "(check-sat)\n(pop 1)\n"
}

fn application(function: &str, arguments: &[String]) -> String {
    match arguments {
        [] => function.into(),
        _ => format!("({function} {})", arguments.join(" ")),
    }
}

fn negation(formula: &str) -> String {
    format!("(not {formula})")
}

pub(crate) fn conjunction(parts: &[String]) -> String {
    match parts {
        [] => "true".into(),
        [only] => only.clone(),
        _ => application("and", parts),
    }
}

/// The body with values in the place of some names.
fn bound(names: &[String], values: &[String], body: &str) -> String {
    let binding = |(name, value)| format!("({name} {value})");
    match Vec::from_iter(names.iter().zip(values).map(binding)).join(" ") {
        bindings if bindings.is_empty() => body.into(),
        bindings => format!("(let ({bindings}) {body})"),
    }
}
