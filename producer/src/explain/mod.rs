//! What a checked certificate says, in the model's own names. Nothing here is trusted.

mod loops;
mod places;
mod run;

pub use loops::{loop_json, loop_rhythm};
pub use run::Run;
