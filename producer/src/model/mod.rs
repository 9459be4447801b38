//! The machine as the engines see it, and what they claim about it.

pub mod calls;
mod claims;
mod finding;
mod flow;
#[allow(dead_code)]
pub mod moves;
pub mod reduce;
mod unfolding;

pub use claims::{AcceleratedLoop, Invariants, Summary, TraceItem};
pub use finding::{Claim, Finding, LoopNote};
pub use flow::{ControlFlow, components, components_with_calls};
pub use unfolding::Unfolding;
