//! The evidence of an `unreachable` certificate in standard SMT-LIB, for any solver to re-check.

mod horn_model;
mod obligations;

use flatcert_formats::graph::Sort;
use flatcert_formats::machine::Declaration;

use crate::logic::print::sort_name;
pub use horn_model::{asks_for_model, horn_model};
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
