//! Formulas and terms as text in the user's names: infix for people, SMT-LIB for solvers.

mod arrays;
mod infix;
mod names;
mod recover;
mod smtlib;
mod syntax;
#[cfg(test)]
mod tests;
mod text;

pub use flatcert_check::shell::printable;
pub use infix::{infix, infix_lines};
pub use names::{Names, Notation, quoted};
pub use smtlib::{smtlib, sort_name};
pub use text::{columns, counted, first_of, short_number, weighted_sum};
