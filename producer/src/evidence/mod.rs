//! From an engine's claim about the reduced machine to a certificate about the user's.

mod builder;
pub mod calls;
mod draft;
mod invariant;
mod leap;
mod run;
mod termination;

use builder::Builder;
pub use builder::{Witness, certify, restated};
pub use draft::{Cursor, Draft, Finished};
pub use invariant::{Exclusions, Lifted, short_invariants};
pub use termination::{RankedLoop, Skeleton};
