//! From an engine's claim about the reduced machine to a certificate about the user's.

mod builder;
mod invariant;
mod leap;
mod run;

use builder::Builder;
pub use builder::certify;
