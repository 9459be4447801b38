//! From an engine's claim about the reduced machine to a certificate about the user's.

mod builder;
pub mod calls;
mod draft;
mod invariant;
mod leap;
mod run;
mod termination;
pub mod testing;

use flatcert_base as base;
use flatcert_logic as logic;
use flatcert_loops as loops;
use flatcert_model as model;
use flatcert_solver as solver;

use builder::Builder;
pub use builder::{Witness, restated};
pub use draft::{Cursor, Draft, Finished};
pub use invariant::{Exclusions, Lifted, short_invariants};
pub use termination::{RankedLoop, Skeleton};
