//! From a witness about the user's machine to the claims and proofs of a certificate.

mod draft;
mod invariant;
mod termination;
pub mod testing;

use flatcert_base as base;
use flatcert_logic as logic;
use flatcert_loops as loops;
use flatcert_model as model;
use flatcert_passes as passes;
use flatcert_solver as solver;

pub use draft::{Draft, Finished, Reply};
pub use invariant::short_invariants;
pub use termination::{RankedLoop, Skeleton, View};
