//! Formulas and terms as text in the user's names: infix for people, SMT-LIB for solvers.

mod infix;
mod names;
mod recover;
mod smtlib;
mod syntax;
#[cfg(test)]
mod tests;
mod text;

pub use infix::{infix, infix_lines, sign};
pub use names::{Names, Notation};
pub use smtlib::{smtlib, sort_name};
pub use text::{columns, counted, printable, short_number};
