//! What a loop does in any number of rounds, exactly or from above.

pub mod affine;
pub mod domains;
pub mod folding;
pub mod leap;
pub mod octagon;
pub mod projection;

use flatcert_base as base;
use flatcert_logic as logic;
use flatcert_model as model;
use flatcert_solver as solver;
