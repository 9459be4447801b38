//! What the end-to-end tests share.

pub mod machines;
mod programs;
mod transcripts;

pub use programs::{Ran, Sandbox, is_installed, program, repository};
