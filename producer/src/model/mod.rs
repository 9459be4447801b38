//! The machine as the engines see it, and what they claim about it.

mod claims;
mod finding;
pub mod reduce;

pub use claims::{Invariants, Leg, Summarised};
pub use finding::{Claim, Finding, LoopNote};
