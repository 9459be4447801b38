//! What the end-to-end tests share.

mod features;
pub mod machines;
mod programs;
mod transcripts;

pub use features::features;
pub use programs::{Ran, Sandbox, is_installed, program, repository};
