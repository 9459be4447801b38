//! From an engine's claim about the reduced machine to a certificate about the user's.

mod builder;
pub mod calls;
#[allow(dead_code)]
mod draft;
mod invariant;
mod leap;
mod run;

use builder::Builder;
pub use builder::{Witness, certify, restated};
#[allow(unused_imports)]
pub use draft::{Draft, Finished, State};
pub use invariant::Lifted;
