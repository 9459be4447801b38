//! The machine as the engines see it, and what they claim about it.

pub mod calls;
mod claims;
mod finding;
mod flow;
mod late_guards;
pub mod moves;
pub mod reduce;
mod termination;
mod unfolding;
mod unwrapping;

use flatcert_base as base;
use flatcert_logic as logic;
use flatcert_solver as solver;

pub use claims::{AcceleratedLoop, Invariants, Summary, TraceItem};
pub use finding::{Claim, Finding, LoopNote};
pub use flow::{ControlFlow, Premise, components, heights, premises};
pub use late_guards::late_guards;
pub use termination::{Ranking, StateSet, states_at};
pub use unfolding::Unfolding;
pub use unwrapping::Unwrapping;
