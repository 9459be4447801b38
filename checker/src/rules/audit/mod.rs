//! What true claims add up to: the answers, and whether an audit has passed. See `spec/audit.md`.

mod answers;
mod demands;
mod loops;
mod status;
mod zone;

use flatcert_formats::limits::{CHECKER_OPERATIONS, Work};

pub use answers::{endings, of_the_program, proviso, reachability, termination};
pub use demands::{Demand, Demands};
pub use loops::{Loop, loops, resumptions};
pub use status::Status;
pub use zone::Zone;

/// The work that adding up may take, besides that of the other rules.
pub fn allowance() -> Work {
    Work::new(CHECKER_OPERATIONS.what, CHECKER_OPERATIONS.most)
}
