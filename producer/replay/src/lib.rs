//! Two ways to compare the translator with a compiler. No verdict rests on either.
//!
//! [`replay_test`] writes a failing run as a C program, and [`interpret`] runs a program as it
//! is translated.

mod interpreter;
mod test;

pub use self::interpreter::{Ending, interpret};
pub use self::test::replay_test;
